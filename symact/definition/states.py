"""States and causes, in terms of one independent clock for each transition.

A clock is an ordinary life whose force is that of the transition. To stay in a state is to outlive
all its clocks. Only a graph with a cycle needs more: there ₜpʲᵏ is a primitive.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Product, Series, new_index, new_time, rebuilt
from symact.definition.benefits import value_at
from symact.definition.columns import define_expectation
from symact.definition.probabilities import split_limit
from symact.errors import LawError, NotationError, UnsupportedError
from symact.laws.states import Graph, MultiState
from symact.laws.yearly import underlying
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Label
from symact.symbols.quantities import Failure, Force, Survival, Survivors
from symact.symbols.routes import (
    ALONE,
    CAUSE,
    IN_STATE,
    SHARE,
    STAYS,
    Route,
    Routed,
    is_share,
    is_transition,
    moving,
    staying,
    transition,
)
from symact.symbols.statuses import Joint, LawKey, LawLabel, Life, Ordered, Term

OfTime = Callable[[Expr], Expr]


class NoModelError(LawError):
    """A symbol has states or a cause, and its life has no graph."""


def graph_of(life: Life) -> Graph:
    if life.law is None or life.law.graph is None:
        raise NoModelError(
            'states and causes need a model; give one such as MultiState({"01": None, "02": None})'
        )
    graph: Graph = life.law.graph
    return graph


def has_clocks(life: Basic) -> bool:
    return isinstance(life, Life) and isinstance(life.law, MultiState)


def require_route(symbol: Routed) -> None:
    graph, route = graph_of(symbol.life), symbol.route
    if route.step and not has_clocks(symbol.life):
        raise LawError("Euler's steps need a MultiState with no assumption of its own; give one")
    if route.manner in (IN_STATE, STAYS) and symbol.name != "mu":
        graph.require_state(route.start)
        graph.require_state(route.end)
    else:
        graph.require_edge(route.start, route.end)


def clock(life: Life, start: int, end: int) -> Life:
    """Its identity says which transition it is, so that it can be written as that again."""
    label = LawLabel(LawKey(life.law.forces[start, end], None, True))
    return Life(life.entry + (life.duration if life.is_select else 0), ABSENT, label,
                sp.Tuple(Label((start, end)), life.label))  # fmt: skip


def clocks(life: Life, state: int = 0) -> list[Life]:
    return [clock(life, state, end) for end in graph_of(life).exits(state)]


def all_clocks(symbol: Routed) -> list[Expr]:
    """For a transition probability, the survival of each clock that bears on it."""
    life, route = symbol.life, symbol.route
    ways = graph_of(life).between(route.start, route.end)
    return [Survival(each, symbol.plain.time) for state in ways for each in clocks(life, state)]


def define_by_clocks(symbol: Any) -> Expr | None:
    """p, μ or l of a life that stays in state 0."""
    life = symbol.status
    if not has_clocks(life):
        return None
    if isinstance(symbol, Force):
        return sp.Add(*map(Force, clocks(life)))
    if isinstance(symbol, Survival):
        return sp.Mul(*(Survival(each, symbol.time) for each in clocks(life)))
    first, radix = life.law.origin()
    starts = clocks(Life(first, ABSENT, life.label))
    return radix * sp.Mul(*map(Survivors, clocks(life))) / sp.Mul(*map(Survivors, starts))


def with_routes(expr: Basic) -> Basic:
    """Each clock as the transition that it stands for, and each share as a ratio of rates."""
    if not expr.has(Life):
        return expr
    if is_share(expr):
        rate = Failure(expr.life, S.One, S.Zero)
        return Routed.of(rate, expr.route._replace(manner=CAUSE)) / rate
    each = getattr(expr, "status", None)
    if isinstance(each, Life) and isinstance(each.identity, sp.Tuple):
        (start, end), label = each.identity[0].value, each.identity[1]
        life = Life(each.age, ABSENT, label)
        if isinstance(expr, Force):
            by_cause = graph_of(life).is_decrements
            return Routed.of(Force(life), Route(CAUSE if by_cause else IN_STATE, start, end))
        if isinstance(expr, Survivors):
            origin = life.law.origin()[0]
            expr, life = Survival(life, each.age - origin), Life(origin, ABSENT, label)
        if isinstance(expr, (Survival, Failure)):
            alone = len(graph_of(life).exits(start)) == 1 and isinstance(expr, Survival)
            route = Route(STAYS, start, start) if alone else Route(ALONE, start, end)
            return Routed.of(expr.with_slots(status=life), route)
    return rebuilt(expr, with_routes)


def with_chances(plain: Any, holding: OfTime, density: OfTime | None) -> Expr:
    """The definition of a benefit on some other event than one life's death.

    `holding` is the chance of being paid at a time. An insurance pays at the rate `density`.
    """
    marker, term = Life(sp.Dummy(nonnegative=True)), split_limit(plain.status)[1]
    subject = Ordered(S.One, marker) if isinstance(plain, quantities.Insurance) else marker
    stand_in = plain.with_slots(status=marker if term is S.Infinity else Joint(subject, Term(term)))
    is_benefit = isinstance(plain, quantities.Benefit)

    def replaced(node: Basic) -> Basic:
        if not node.has(marker.entry):
            return node
        if isinstance(node, Failure):
            assert density is not None
            time = new_time()
            return Area(density(time), time, node.defer, node.defer + node.time)
        if isinstance(node, Survival):
            return S.One if density else holding(node.time)
        if isinstance(node, Force):
            assert density is not None
            return density(node.status.age - marker.entry)
        return rebuilt(node, replaced)

    return replaced(value_at(stand_in) if is_benefit else define_expectation(stand_in))


def _chance(life: Life, route: Route, time: Expr) -> Expr:
    once = route.start == route.end and not (graph_of(life).can_return(route.start) or route.step)
    if route.manner == STAYS or once:
        return staying(life, route.start, time)
    return transition(life, route.start, route.end, time, route.step)


def _entering(life: Life, route: Route, time: Expr) -> Expr:
    """The rate of entries to the last state of the route."""
    if route.manner == CAUSE:
        return Survival(life, time) * Routed.of(Force(life.aged(time)), route)
    graph = graph_of(life)
    sources = [m for m in graph.entries(route.end) if m in graph.reachable(route.start)]
    return sp.Add(
        *(
            _chance(life, route._replace(end=m), time) * moving(life.aged(time), m, route.end)
            for m in sources
        )
    )


def has_a_cycle(symbol: Routed) -> bool:
    """Some way between the two states of a probability can come back on itself."""
    graph = graph_of(symbol.life)
    return any(map(graph.can_return, graph.between(symbol.route.start, symbol.route.end)))


def _transition(symbol: Routed) -> Expr | None:
    life, time, (_, start, end, step) = symbol.life, symbol.plain.time, symbol.route
    graph = graph_of(life)
    if time == 0 or not graph.between(start, end) or not graph.exits(start):
        return S(int(start == end))
    if time is S.Infinity and (graph.exits(end) or step):
        raise UnsupportedError(
            "only a state that nobody leaves has a chance at t = oo; give a time"
        )
    if step or (has_a_cycle(symbol) and time is not S.Infinity):
        return None
    if start == end:
        return staying(life, start, time)
    last = new_time()
    stays = staying(life.aged(last), end, time - last) if graph.exits(end) else S.One
    return Area(_entering(life, symbol.route, last) * stays, last, 0, time)


def _share(life: Life, cause: int) -> Expr:
    """In the year of age that holds the life's age. The last cause takes what is left."""
    year = Life(sp.floor(life.age), ABSENT, life.label)
    *others, last = graph_of(life).exits(0)
    if cause == last:
        return 1 - sp.Add(*(_share(life, other) for other in others))
    return Routed.of(Force(year), Route(SHARE, 0, cause))


def _known_share(symbol: Routed) -> Expr | None:
    model = underlying(symbol.life.law)
    if model.is_unknown or not isinstance(model, MultiState):
        return None
    exact = Life(symbol.life.age, ABSENT, LawLabel(LawKey(model, None, False)))
    rate = Failure(exact, S.One, S.Zero)
    return Routed.of(rate, symbol.route._replace(manner=CAUSE)) / rate


def _alone_by_shares(life: Life, cause: int, time: Expr) -> Expr:
    """Within each year the cause has one share of the force, so it survives by that power of p."""
    index, start = new_index(), sp.floor(life.age)
    low, high = sp.Max(start + index, life.age), sp.Min(start + index + 1, life.age + time)
    later = life.aged(low - life.age)
    years = Survival(later, high - low) ** _share(life.aged(index), cause)
    return sp.Piecewise(
        (Survival(life, time) ** _share(life, cause), life.age - start + time <= 1),
        (Product(years, index, S.Zero, sp.ceiling(life.age + time) - start), True),
    )


def _probability(symbol: Routed) -> Expr | None:
    """p or μ."""
    life, route, plain = symbol.life, symbol.route, symbol.plain
    if route.manner == SHARE:
        return _known_share(symbol)
    if is_transition(symbol):
        return _transition(symbol)
    if has_clocks(life):
        own = clocks(life, route.start) if route.manner == STAYS else [clock(life, *route[1:3])]
        return sp.Mul(*(plain.with_slots(status=each) for each in own))
    if route.manner == STAYS:
        return plain if route.start == 0 else S.One
    if route.manner == ALONE:
        return _alone_by_shares(life, route.end, plain.time)
    return plain * _share(life, route.end)


def _failure(symbol: Routed) -> Expr:
    life, route, plain = symbol.life, symbol.route, symbol.plain
    start, end = plain.defer, plain.defer + plain.time
    if route.manner == ALONE:
        before, after = (Routed.of(Survival(life, time), route) for time in (start, end))
        return (1 if start == 0 else before) - after
    if life.assume and life.age.is_integer and start.is_integer and plain.time.is_integer:
        index = new_index()
        year = Failure(life, S.One, index) * _share(life.aged(index), route.end)
        return year.xreplace({index: start}) if plain.time == 1 else Series(year, index, start, end)
    time = new_time()
    return Area(_entering(life, route, time), time, start, end)


def define_routed(symbol: Routed) -> Expr | None:
    require_route(symbol)
    life, route, plain = symbol.life, symbol.route, symbol.plain
    if symbol.name in ("p", "mu"):
        return _probability(symbol)
    if symbol.name == "q":
        return _failure(symbol)
    if symbol.name == "dx":
        return Survivors(life) * Routed.of(Failure(life, S.One, S.Zero), route)
    if not isinstance(plain, quantities.Insurance):
        return with_chances(plain, lambda time: _chance(life, route, time), None)
    if plain.moment != 1 and route.manner == IN_STATE and graph_of(life).can_return(route.end):
        raise NotationError(
            f"state {route.end} can be entered twice, so moment= gives no moment; change i instead"
        )
    return with_chances(plain, lambda time: S.One, lambda time: _entering(life, route, time))


def reason_for_route(symbol: Routed) -> str:
    manner = symbol.route.manner
    if is_transition(symbol):
        if symbol.route.start == symbol.route.end:
            return "a life that leaves this state never returns"
        return "add up over the time of entry to the last state"
    if symbol.name in ("p", "mu") and not has_clocks(symbol.life):
        return "each cause keeps its share of the force within a year"
    if symbol.name == "p" and manner == STAYS:
        return "to stay is to escape each transition"
    return "" if symbol.name in ("p", "mu") else "definition"
