"""Symbols about states and causes: an ordinary symbol of one life, with the route that it follows.

They are no subclass of the ordinary symbols, so no rule for one lifetime can be applied to them.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.errors import NotationError
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial, Label
from symact.symbols.statuses import Life, Term, joint_members

IN_STATE, STAYS, CAUSE, ALONE, SHARE = "states", "stays", "cause", "alone", "share"
_BENEFITS = ("a", "adue", "abar", "A", "Abar")
_TAKEN_BY = {
    IN_STATE: ("p", "mu", "Ex", "ering", "e", *_BENEFITS),
    STAYS: ("p", "Ex", "ering", "e", "a", "adue", "abar"),
    CAUSE: ("q", "mu", "dx", "A", "Abar"),
    ALONE: ("p", "q"),
    SHARE: ("mu",),
}
_KINDS = {
    kind.name: kind
    for kind in (
        quantities.Survival, quantities.Failure, quantities.Force, quantities.Deaths,
        quantities.ImmediateAnnuity, quantities.DueAnnuity, quantities.ContinuousAnnuity,
        quantities.DiscreteInsurance, quantities.ContinuousInsurance, quantities.PureEndowment,
        quantities.CompleteExpectation, quantities.CurtateExpectation,
    )
}  # fmt: skip


class Route(NamedTuple):
    """With `SHARE`, the symbol is the part of a year's exits that go to `end`."""

    manner: str
    start: int
    end: int
    step: Fraction = Fraction(0)
    """Unless 0, the probabilities come from Euler steps of this length."""


class Routed(Actuarial):
    """Its arguments are the ordinary symbol's name, the route, and that symbol's own."""

    def __new__(cls, name: Label, route: Label, *args: Basic) -> Expr:
        symbol = Expr.__new__(cls, name, route, *args)
        people = [m for m in joint_members(symbol.plain.status) if not isinstance(m, Term)]
        if len(people) != 1 or not isinstance(people[0], Life) or people[0].is_select:
            raise NotationError("a symbol with states or a cause takes one age; give one, as in x")
        if getattr(symbol.plain, "after", ABSENT) is not ABSENT:
            raise NotationError("a symbol with states has no after=; add a state for that death")
        return symbol

    @staticmethod
    def of(plain: Any, route: Route) -> Expr:
        if plain.name not in _TAKEN_BY[route.manner]:
            takers = ", ".join(_TAKEN_BY[route.manner])
            raise NotationError(f"{plain.name} takes no {route.manner}=; it goes on {takers}")
        return Routed(Label(plain.name), Label(route), *plain.args)

    @property
    def name(self) -> str:  # type: ignore[override]
        return str(self.args[0].value)

    @property
    def route(self) -> Route:
        route: Route = self.args[1].value
        return route

    @property
    def plain(self) -> Any:
        return _KINDS[self.name](*self.args[2:])

    @property
    def for_all_causes(self) -> Any:
        return self.plain if self.route.manner == CAUSE else None

    @property
    def life(self) -> Any:
        return joint_members(self.args[2])[0]

    @property
    def slots(self) -> tuple[str, ...]:  # type: ignore[override]
        return "kind", "route", "person", *_KINDS[self.name].slots[1:]

    @property
    def discounted(self) -> bool:  # type: ignore[override]
        return _KINDS[self.name].discounted

    @property
    def place_in_product(self) -> int:  # type: ignore[override]
        return _KINDS[self.name].place_in_product

    @classmethod
    def class_key(cls) -> tuple[int, int, str]:
        return 5, 4, cls.__name__


def transition(life: Life, start: int, end: int, time: Expr, step: Fraction = Fraction(0)) -> Expr:
    return Routed.of(quantities.Survival(life, time), Route(IN_STATE, start, end, step))


def staying(life: Life, state: int, time: Expr) -> Expr:
    return Routed.of(quantities.Survival(life, time), Route(STAYS, state, state))


def moving(life: Life, start: int, end: int) -> Expr:
    return Routed.of(quantities.Force(life), Route(IN_STATE, start, end))


def is_transition(node: Basic) -> bool:
    return isinstance(node, Routed) and node.name == "p" and node.route.manner == IN_STATE


def is_share(node: Basic) -> bool:
    return isinstance(node, Routed) and node.route.manner == SHARE


def edge_name(edge: tuple[int, int]) -> str:
    return ("," if max(edge) > 9 else "").join(map(str, edge))


def _state(value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 0:
        raise NotationError(f"a state or cause cannot be {value!r:.30}; give a whole number from 0")
    return int(value)


def routed(
    plain: Expr, states: Any = None, stays: Any = None, cause: Any = None, alone: Any = False,
    step: Any = None,
) -> Expr:  # fmt: skip
    """The symbol that these keywords make of an ordinary one."""
    given = [part for part in (states, stays, cause) if part is not None]
    if alone not in (True, False, S.true, S.false):
        raise NotationError(f"alone cannot be {alone!r:.30}; give True or False")
    if not given and not alone and step is None:
        return plain
    if len(given) != 1 or (alone and stays is not None):
        raise NotationError("give one of states=, stays= and cause=; alone=True goes with cause=")
    if states is not None:
        if not isinstance(states, (tuple, list, sp.Tuple)) or len(states) != 2:
            raise NotationError(f"states cannot be {states!r:.30}; give two, as in states=(0, 1)")
        route = Route(IN_STATE, _state(states[0]), _state(states[1]))
    elif stays is not None:
        route = Route(STAYS, _state(stays), _state(stays))
    else:
        route = Route(CAUSE, 0, _state(cause))
    if step is not None:
        if not (step.is_Rational and step > 0) or route.manner != IN_STATE or alone:
            raise NotationError("step= needs states= and a positive number, as in step=1/12")
        route = route._replace(step=Fraction(step.p, step.q))
    return Routed.of(plain, route._replace(manner=ALONE) if alone else route)


def keywords_of(route: Route) -> dict[str, Any]:
    """The keywords that give the route."""
    if route.manner == STAYS:
        return {"stays": S(route.start)}
    by_cause = route.manner != IN_STATE and route.start == 0
    found = {"cause": S(route.end)} if by_cause else {"states": sp.Tuple(route.start, route.end)}
    found |= {"alone": S.true} if route.manner == ALONE else {}
    return found | ({"step": sp.Rational(route.step)} if route.step else {})
