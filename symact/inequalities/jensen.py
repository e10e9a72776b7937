"""Choosing g and the random time for a symbol, and the bounds that follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr, S

from symact.closed.tidy import in_discounts
from symact.definition.benefits import is_level
from symact.definition.interest import discount, force_of_interest
from symact.definition.means import with_lifetimes
from symact.definition.probabilities import FOR_EVER, split_limit
from symact.errors import SymactError
from symact.inequalities.random_times import FromLifetime, PaymentTime, RandomTime
from symact.inequalities.strictness import NOT_CONSTANT, all_may_die_at
from symact.inequalities.taylor import Expansion, expand, proved_equal, relation
from symact.problem.posing import Problem
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import ABSENT
from symact.symbols.statuses import Ordered, Term, fails_once, has_order, lives
from symact.symbols.steps import Step, equation
from symact.symbols.variables import BY_FORCE, delta, i

TIME = sp.Dummy("t", nonnegative=True)


class Reading(NamedTuple):
    """symbol = constant + weight * E[g(time)], with a weight that is never negative."""

    g: Expr
    time: RandomTime
    weight: Expr = S.One
    constant: Expr = S.Zero


@dataclass(frozen=True)
class Lemma:
    """`symbol - bound` has the sign `sign`."""

    symbol: Expr
    bound: Expr
    sign: Any
    steps: tuple[Step, ...]
    reading: Reading | None = None
    expansion: Expansion | None = None
    strict_if: str = NOT_CONSTANT


def readings(symbol: Any) -> Iterator[Reading]:
    """Guesses, each of which the normal form must confirm."""
    if (
        isinstance(symbol, quantities.Mean)
        and len(variables := quantities.free_lifetimes(symbol.payoff)) == 1
    ):
        g = with_lifetimes(symbol.payoff, {variables[0]: TIME})
        yield Reading(g, FromLifetime(variables[0], symbol.given))
    if not isinstance(symbol, (quantities.Annuity, quantities.Insurance)) or isinstance(
        symbol, quantities.Accumulation
    ):
        return
    if not (is_level(symbol) and symbol.pays.is_positive and lives(symbol.status)):
        return
    amount, insures = symbol.pays**symbol.moment, isinstance(symbol, quantities.Insurance)
    present_value = discount(symbol.rate, symbol.moment * TIME)
    g = amount * present_value if insures else symbol.with_slots(status=Term(TIME))
    core, term = split_limit(symbol.status)
    ordered = isinstance(core, Ordered)
    core = core.member if ordered else core
    if symbol.defer == 0 and symbol.after is ABSENT and fails_once(core) and not has_order(core):
        if not ordered:
            yield Reading(g, FromLifetime(_paid_until(symbol, core, term)))
        if term is not S.Infinity and core != FOR_EVER and term.is_integer:
            early = FromLifetime(_paid_until(symbol, core, S.Infinity), b.T(core) < term)
            rest = S.Zero if ordered else b.p(core, t=term) * g.xreplace({TIME: term})
            yield Reading(g, early, b.q(core, t=term), rest)
    if not isinstance(symbol, quantities.CompleteAnnuity):
        undiscounted = symbol.with_slots(rate=S.Zero, pays=S.One, moment=S.One)
        plain = symbol.continuous and not insures and symbol.defer == 0 and symbol.after is ABSENT
        total = b.ering(symbol.status) if plain else undiscounted
        yield Reading(amount * present_value, PaymentTime(undiscounted), total)
        if symbol.rate not in (0, i):
            usual = undiscounted.with_slots(rate=i)
            extra = (
                sp.expand_log(force_of_interest(symbol.rate).xreplace(BY_FORCE), force=True)
                * symbol.moment
                - delta
            )
            yield Reading(amount * in_discounts(sp.exp(-extra * TIME)), PaymentTime(usual), usual)


def _paid_until(symbol: Any, core: Any, term: Expr) -> Expr:
    """The time that decides what the benefit is worth."""
    if symbol.continuous or isinstance(symbol, quantities.CompleteAnnuity):
        return b.T(core, n=term)
    in_arrear = isinstance(symbol, quantities.ImmediateAnnuity)
    if symbol.m != 1:
        return (sp.floor if in_arrear else sp.ceiling)(symbol.m * b.T(core, n=term)) / symbol.m
    return b.K(core, n=term) if in_arrear else b.K(core, n=term - 1) + 1


def jensen_lemmas(
    symbol: Expr,
    problem: Problem,
    order: int = 1,
    with_bounds: bool = False,
    unsigned: bool = False,
) -> Iterator[Lemma]:
    """With `unsigned`, an expansion whose remainder has no proved sign is given too."""
    try:
        guesses = list(readings(symbol))
    except SymactError:
        return
    for reading in guesses:
        g, time, weight, constant = reading
        as_mean = constant + weight * time.mean_of(g, TIME)
        found = expand(g, TIME, time, problem, order, with_bounds=with_bounds)
        if (found.sign is None and not unsigned) or not proved_equal(symbol, as_mean, problem):
            continue
        if found.sign and not all(
            problem.facts.positive(t.length)
            for t in symbol.atoms(Term)
            if not t.has(quantities.Lifetime)
        ):
            # A term of zero leaves nothing to average.
            found = replace(found, sign=found.sign._replace(strict=False))
        continuous = time.continuous or isinstance(
            getattr(time, "expr", None), quantities.ExactLifetime
        )
        start = time.support()[0] if isinstance(symbol, quantities.Mean) else S.Zero
        if found.sign and not all_may_die_at(symbol, start + int(not continuous), problem.facts):
            found = replace(found, sign=found.sign._replace(strict=False))
        bound = constant + weight * found.approximation
        link = (
            []
            if as_mean == symbol
            else [Step(equation(symbol, as_mean), "the value is the mean of a present value")]
        )
        end = [Step(relation(symbol, bound, found.sign), found.rule)] if found.sign else []
        yield Lemma(symbol, bound, found.sign, (*link, *found.steps, *end), reading, found)
