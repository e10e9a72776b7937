"""Actuarial symbols as plain formulas or bounds, for the outline of an integrand."""

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.arithmetic.placeholders import Between
from symact.closed.insertion import inserted
from symact.definition.benefits import complete_from_continuous, has_formula
from symact.definition.meaning import define
from symact.definition.probabilities import falling
from symact.definition.states import has_clocks
from symact.laws.table import LifeTable
from symact.laws.yearly import underlying
from symact.numeric.kolmogorov import is_solved
from symact.numeric.stages import Bereaved
from symact.numeric.state_bounds import chance_bound, with_mean_entries
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial
from symact.symbols.quantities import Density, Force, Survival, Survivors
from symact.symbols.routes import is_share
from symact.symbols.statuses import Exactly, Joint, Life, Term, has_order, joint_members, lives

_MOST_LIVES_TO_EXPAND = 4


def stand_in(expr: Basic) -> Expr | None:
    if expr.is_Mul:
        return with_mean_entries(expr) or _with_mean_forces(expr)
    if not isinstance(expr, Actuarial):
        return None
    if isinstance(expr, Bereaved):
        return expr.bound
    if is_share(expr):
        return Between.of(0, 1, *expr.free_symbols)
    if is_solved(expr):
        return chance_bound(expr)
    if isinstance(expr, (Survival, Force, Survivors)) and isinstance(expr.status, Life):
        if has_clocks(expr.status):
            return define(expr)
        if getattr(expr, "time", None) is S.Infinity:
            return Between.of(0, 1, *expr.free_symbols)
        return _between_birthdays(expr) if expr.status.assume else _formula(expr)
    crowd = (
        isinstance(expr, (Survival, Density)) and len(lives(expr.status)) > _MOST_LIVES_TO_EXPAND
    )
    if crowd and not has_order(expr.status):
        return _of_a_crowd(expr)
    complete = isinstance(expr, quantities.CompleteAnnuity)
    meaning = complete_from_continuous(expr) if complete else define(expr)
    if (complete or isinstance(expr, quantities.Annuity) and has_formula(expr)) and expr.rate != 0:
        return sp.Piecewise((expr.with_slots(rate=S.Zero), sp.Eq(expr.rate, 0)), (meaning, True))
    return _anything(expr) if meaning is None else meaning


def _anything(expr: Expr) -> Expr:
    return Between.of(-sp.oo, sp.oo, *expr.free_symbols)


def _formula(symbol: Expr) -> Expr:
    formula = inserted(symbol)
    return _anything(symbol) if formula == symbol else formula


def _between_birthdays(symbol: Any) -> Expr:
    life, share = symbol.status, Between.of(0, 1, *symbol.free_symbols)
    law = life.law
    if isinstance(symbol, Survival):
        bound = law.survival_bound(life, symbol.time)
        ends = law.omega is not S.Infinity
        return share * (bound if ends else sp.Piecewise((1, symbol.time < 2), (bound, True)))
    if isinstance(symbol, Force):
        # Each assumption keeps the force below 1/p of its year.
        years = underlying(law).survival_formula(life.aged(sp.floor(life.age) - life.age), S.One)
        return _anything(symbol) if years is None or law.omega.is_finite else share / years
    first = law.origin()[0] if isinstance(underlying(law), LifeTable) else S.Zero
    start = (
        Life(life.entry, S.Zero, life.label) if life.is_select else Life(first, ABSENT, life.label)
    )
    if start.age == life.age:
        return _anything(symbol)
    return Survivors(start) * Survival(start, life.age - start.age)


def _with_mean_forces(product: Expr) -> Expr | None:
    """Over a year, ₜp μ adds up to no more than ₜp at its start, however large μ gets."""
    dying = []
    for factor in product.args:
        if isinstance(factor, Survival) and not factor.time.is_integer:
            people = [life for life in joint_members(factor.status) if isinstance(life, Life)]
            dying += [life.aged(factor.time) for life in people]
        elif isinstance(factor, Survivors) and not factor.status.age.is_integer:
            dying.append(factor.status)
    for force in (factor for factor in product.args if isinstance(factor, Force)):
        members = joint_members(force.status)
        if all(life in dying for life in members) and any(life.assume for life in members):
            means = (
                Between.of(0, 1, *life.free_symbols) if life.assume else Force(life)
                for life in members
            )
            return product / force * sp.Add(*means)
    return None


def _of_a_crowd(symbol: Any) -> Expr:
    """A group needs one member to hold, and fails no faster than all its lives together."""
    time = symbol.time

    def at_most(status: Any) -> Expr:
        if isinstance(status, Life):
            return Survival(status, time)
        if isinstance(status, Term):
            return sp.Piecewise((1, time <= status.length), (0, True))
        parts = map(at_most, status.members)
        if isinstance(status, Exactly) and status.number == 0:
            return S.One
        return sp.Mul(*parts) if isinstance(status, Joint) else sp.Add(*parts)

    if isinstance(symbol, Survival):
        return Between.of(0, 1, *symbol.free_symbols) * at_most(symbol.status)
    densities = (falling(life, time) for life in lives(symbol.status))
    return Between.of(-1, 1, *symbol.free_symbols) * sp.Add(*densities)
