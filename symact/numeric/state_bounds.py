"""Bounds on a transition probability, from which the tail of an annuity or insurance is bounded.

To be in a state, a life must have stayed among the states that lead to it. It leaves those at no
less than the least of their forces of exit.
"""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.terms import terms
from symact.arithmetic.placeholders import Between
from symact.laws.formula import FormulaLaw
from symact.laws.law import AGE
from symact.laws.states import MultiState
from symact.numeric.kolmogorov import is_solved
from symact.symbols.routes import IN_STATE, Routed
from symact.symbols.statuses import Life


def _ways(symbol: Routed) -> tuple[int, ...]:
    return tuple(symbol.life.law.graph.between(symbol.route.start, symbol.route.end))


def chance_bound(symbol: Routed) -> Expr:
    model, age, time = symbol.life.law, symbol.life.age, symbol.plain.time
    if symbol.route.step:
        return Between.of(-sp.oo, sp.oo, *symbol.free_symbols)
    ways = _ways(symbol)
    forces = (law.force_formula(Life(age)) for edge, law in model.forces.items() if edge[0] in ways)
    # The second term shows the quadrature how quickly the probability can move at first.
    quick = Between.of(-1, 1, *symbol.free_symbols) * sp.exp(-time * sp.Add(*filter(None, forces)))
    bound = Between.of(0, 1, *symbol.free_symbols) + quick
    ends = [law.omega for edge, law in model.forces.items() if edge[0] == symbol.route.end]
    if (omega := sp.Min(*ends)) is not S.Infinity:
        return sp.Piecewise((bound, age + time < omega), (0, True))
    if (found := _least_exit(model, ways)) is None:
        return bound
    scale, rate, first = found
    start = sp.Max(first, age) if first else age
    rise = (
        (sp.exp(rate * (age + time)) - sp.exp(rate * start)) / rate if rate else age + time - start
    )
    later = sp.exp(-scale * rise)
    return bound * (sp.Piecewise((1, age + time < start), (later, True)) if first else later)


def with_mean_entries(product: Expr) -> Expr | None:
    """Entries to a state that cannot be entered twice are fewer than the lives that are left to make them.

    So over a year they are bounded as the chance is, however large the force gets.
    """
    for chance in filter(is_solved, product.args):
        life, source = chance.life, chance.route.end
        for force in (each for each in product.args if isinstance(each, Routed)):
            is_exit = (force.name, *force.route[:2]) == ("mu", IN_STATE, source)
            if not is_exit or force.life != life.aged(chance.plain.time) or chance.route.step:
                continue
            if not life.law.graph.can_return(force.route.end):
                return product / (chance * force) * chance_bound(chance)
    return None


@lru_cache(maxsize=256)
def _least_exit(model: MultiState, ways: tuple[int, ...]) -> tuple[Expr, Expr, Expr] | None:
    """(c, r, first): from the age `first`, the force of leaving `ways` is at least c·exp(r·age)."""
    laws: dict[Any, Any] = {
        e: law for e, law in model.forces.items() if e[0] in ways and e[1] not in ways
    }
    growths = [
        [part for edge, law in laws.items() if edge[0] == state for part in _growths(law)]
        for state in ways
    ]
    if not all(growths):
        return None
    rate = sp.Min(*(sp.Max(*(rate for rate, _ in parts)) for parts in growths))
    scales = [sp.Add(*(c for r, c in parts if (r - rate).is_nonnegative)) for parts in growths]
    first = sp.Max(*(law.segments[-1].start for law in laws.values() if _growths(law)))
    return (sp.Min(*scales), rate, first) if all(scales) else None


def _growths(law: Any) -> list[tuple[Expr, Expr]]:
    """Terms c·exp(r·age), as (r, c), whose sum the force is never below."""
    if not isinstance(law, FormulaLaw):
        return []
    parts = terms(law.segments[-1].force, AGE)
    if not all(shape.elementary and scale.is_nonnegative for shape, scale in parts.items()):
        return []
    steady = ((shape.rate, scale) for shape, scale in parts.items() if not shape.degree)
    return [(rate, scale) for rate, scale in steady if rate.is_positive or rate is S.Zero]
