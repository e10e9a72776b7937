"""Where each slot of a symbol stands in International Actuarial Notation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact.symbols import quantities
from symact.symbols.base import ABSENT, Label
from symact.symbols.routes import ALONE, IN_STATE, STAYS, Route, Routed, edge_name
from symact.symbols.statuses import Joint, Status, Term, joint_members
from symact.symbols.variables import i

_ACCENTS = {"bar": "bar", "due": "ddot", "ring": "ring"}


@dataclass
class Layout:
    """A letter and the scripts round it. `None` leaves a place empty."""

    letter: str
    accent: str = ""
    pattern: str = ""
    status: Status | None = None
    after: Status | None = None
    defer: Expr | None = None
    span: Expr | None = None
    upper_left: Expr | None = None
    frequency: Expr | None = None
    argument: Expr | None = None
    route: Route | None = None
    primed: bool = False
    remarks: dict[str, Expr] = field(default_factory=dict)


def _unless(value: Basic, default: Any) -> Any:
    return None if value is ABSENT or value == default else value


def route_script(parts: Layout, barred: Callable[[str], str]) -> str:
    """01 for two states, with a bar for staying, and (2) for a cause."""
    route = parts.route
    if route is None:
        return ""
    if route.manner not in (IN_STATE, STAYS) and route.start == 0:
        # A⁽²⁾ is paid half-yearly, so there the cause is named by its random variable.
        return f"(J={route.end})" if parts.letter == "A" and not parts.accent else f"({route.end})"
    pair = edge_name((route.start, route.end))
    return barred(pair) if route.manner == STAYS else pair


def layout(symbol: Any) -> Layout:
    if isinstance(symbol, Routed):
        found = layout(symbol.plain)
        found.route, found.primed = symbol.route, symbol.route.manner == ALONE
        if (
            symbol.name == "p"
            and symbol.route.start
            and symbol.route.end in (0, 5)
            and found.span is None
        ):
            # Without its left script, p¹⁰ is a power.
            found.span = sp.S.One
        found.remarks |= {"h": sp.Rational(symbol.route.step)} if symbol.route.step else {}
        return found
    found = Layout(symbol.name[0], _ACCENTS.get(symbol.name[1:], ""))
    slots = dict(zip(symbol.slots, symbol.args, strict=True))
    found.status = slots.get("status")
    found.span = _unless(slots.get("time", ABSENT), 1)
    found.defer = _unless(slots.get("defer", ABSENT), 0)
    found.frequency = _unless(slots.get("m", ABSENT), 1)
    found.after = _unless(slots.get("after", ABSENT), None)
    found.upper_left = _unless(slots.get("moment", ABSENT), 1)
    if isinstance(symbol, quantities.Benefit):
        if isinstance(symbol.pays, Label):
            found.pattern = symbol.pays.value
        elif symbol.pays != 1:
            found.remarks["b_t"] = symbol.pays
    if isinstance(symbol, quantities.PureEndowment) and isinstance(symbol.status, Joint):
        *others, last = joint_members(symbol.status)
        if isinstance(last, Term):
            found.status, found.span = Joint(*others), last.length
    elif isinstance(symbol, quantities.UniformFactor):
        found.letter, found.frequency, found.argument = symbol.name, None, symbol.m
    elif isinstance(symbol, quantities.Nominal):
        found.frequency = symbol.m
    elif isinstance(symbol, quantities.Premium):
        found.argument, found.span = symbol.benefit, _unless(symbol.h, None)
    elif isinstance(symbol, quantities.PolicyValue):
        found.argument, found.span = symbol.benefit, symbol.time
        found.upper_left = _unless(symbol.h, None)
    elif isinstance(symbol, quantities.Density):
        found.letter, found.span, found.argument = "f", None, symbol.time
    elif isinstance(symbol, quantities.Force):
        found.letter = "mu"
    elif isinstance(symbol, quantities.Lasting):
        found.accent = "hat"
    if symbol.discounted and symbol.rate != i:
        found.remarks["i"] = symbol.rate
    return found


def run_together(members: tuple[Status, ...]) -> bool:
    """Lives with one-letter ages need no colon between them: xy, not x:y."""
    people: list[Any] = [getattr(member, "member", member) for member in members]
    return all(
        hasattr(person, "entry")
        and person.entry.is_Symbol
        and len(person.entry.name) == 1
        and not person.is_select
        and person.written_law is None
        for person in people
    )
