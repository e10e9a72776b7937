"""The sign of an expression in l and μ at a few ages, from the way in which a law falls.

Between two neighbouring ages l falls by exp(−gap × mean force). If the force never falls, that
mean lies between the forces at the two ages. So the expression is elementary in positive variables.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.facts import Facts
from symact.algebra.linear import slope_and_offset
from symact.algebra.probing import sides_seen
from symact.algebra.rational import factors
from symact.algebra.signs import Sign, overall_sign, sign, sign_of_product, sum_of_signs
from symact.kernel.atoms import Alive, Atom, Hazard, OfLife, surface
from symact.laws.formula import FormulaLaw
from symact.laws.law import AGE
from symact.problem.letters import AGE_LETTERS
from symact.symbols.statuses import Life

_MOST_AGES = 7
_RISING = Sign(1, False)


def _force_varies(life: Life, by: Expr, facts: Facts) -> Sign | None:
    """The sign of the derivative of a named law's force, in the age or in a parameter."""
    law = life.law
    if (
        not isinstance(law, FormulaLaw)
        or len(law.segments) > 1
        or (life.is_select and law.has_selection)
    ):
        return None
    ages = facts.given(*law.conditions).bounded((AGE, True), (law.omega - AGE, True))
    found = sign(sp.factor_terms(law.segments[0].force.diff(by)), ages)
    return found and Sign(found.side, found.strict and law.omega is S.Infinity)


@lru_cache(maxsize=256)
def force_trend(life: Life, facts: Facts, ageing: bool) -> Sign | None:
    """How the force moves with age, if that is known. A named law inherits it from its formula."""
    if life.law is None:
        return _RISING if ageing and not life.is_select else None
    return _force_varies(life, AGE, facts)


def force_sensitivity(life: Life, increment: Expr, facts: Facts) -> Sign | None:
    """How the force at every age moves with the increment of a parameter."""
    return (
        None
        if life.law is None or life.law.omega.has(increment)
        else _force_varies(life, increment, facts)
    )


@dataclass(frozen=True)
class Ladder:
    """Ages of one survival function, in order."""

    tag: Any
    ages: tuple[Expr, ...]
    trend: Sign | None

    def values(self) -> dict[Expr, Expr]:
        gaps = [later - earlier for earlier, later in pairwise(self.ages)]
        if self.trend is None:
            rates = [sp.Dummy(positive=True) for _ in range(2 * len(gaps) + 1)]
        else:
            # Forces at the ages and mean forces between them, each a step above its neighbour.
            steps = [
                gap * sp.Dummy(positive=True)
                if self.trend.strict
                else sp.Dummy(nonnegative=True) * abs(self.trend.side)
                for gap in gaps
                for _ in range(2)
            ]
            lowest, rising = sp.Dummy(positive=True), self.trend.side >= 0
            rates = [
                lowest + sp.Add(*(steps[:n] if rising else steps[n:]))
                for n in range(len(steps) + 1)
            ]
        found, alive = dict[Expr, Expr](), sp.Dummy(positive=True)
        for number, age in enumerate(self.ages):
            found |= {Alive(self.tag, age): alive, Hazard(self.tag, S.Zero, age): rates[2 * number]}
            if number < len(gaps):
                alive *= sp.exp(sp.expand_mul(-gaps[number] * rates[2 * number + 1]))
        return found


def _groups(expr: Expr, facts: Facts, ageing: bool, trends_count: bool) -> list[Ladder]:
    """Ages are compared only within one life, or where a trend links two lives of known order."""
    groups: dict[tuple[Any, Expr], list[Expr]] = {}
    trends = {}
    for atom in sp.ordered(surface(expr, OfLife)):
        life = Life(S.Zero, *atom.life.args[1:])
        trend = trends[atom.tag] = force_trend(life, facts, ageing) if trends_count else None
        base = sp.Add(*(term for term in sp.Add.make_args(atom.at) if str(term) in AGE_LETTERS))
        linked = (
            other
            for tag, other in groups
            if tag == atom.tag
            and trend
            and (facts.nonnegative(base - other) or facts.nonnegative(other - base))
        )
        groups.setdefault((atom.tag, next(linked, base)), []).append(atom.at)
    return [
        Ladder(tag, tuple(dict.fromkeys(ages)), trends[tag]) for (tag, _), ages in groups.items()
    ]


def _in_order(ladders: list[Ladder], facts: Facts) -> Iterator[tuple[list[Ladder], Facts]]:
    """Cases that cover the domain, in each of which the ages are in a known order."""
    for ladder in ladders:
        for first in ladder.ages:
            for second in ladder.ages:
                if not (facts.nonnegative(first - second) or facts.nonnegative(second - first)):
                    yield from _in_order(ladders, facts.bounded((first - second, False)))
                    yield from _in_order(ladders, facts.bounded((second - first, True)))
                    return

    def place(age: Expr, ladder: Ladder) -> int:
        return sum(facts.nonnegative(age - other) for other in ladder.ages)

    yield (
        [
            Ladder(each.tag, tuple(sorted(each.ages, key=lambda a: place(a, each))), each.trend)
            for each in ladders
        ],
        facts,
    )


def _with_gaps_as_letters(expr: Expr, gaps: list[Expr], facts: Facts) -> tuple[Expr, Facts]:
    """A sum of products shows its sign only if each factor does: t − s becomes one letter."""
    for number in range(len(gaps)):
        gap = sp.expand_mul(gaps[number])
        letters = (
            s
            for s in sp.ordered(gap.free_symbols)
            if gap.coeff(s) == 1 and slope_and_offset(gap, s)
        )
        if not gap.is_nonnegative and (letter := next(letters, None)) is not None:
            width = sp.Dummy(**{"positive" if facts.positive(gap) else "nonnegative": True})
            change = {letter: letter - gap + width}
            expr, facts = expr.xreplace(change), facts.replaced(change)
            gaps = [each.xreplace(change) for each in gaps]
    return expr, facts


def _by_factors(expr: Expr, facts: Facts) -> Sign | None:
    """These expressions are long, so the floats and the factors go before any other rule."""
    if len(sides_seen(expr, facts)) == 2:
        return None
    constant, parts = factors(expr)
    return sign_of_product([(constant, 1), *parts], facts)


def pointwise_sign(
    expr: Expr, facts: Facts, ageing: bool, gaps: tuple[Expr, ...] = (), trends_count: bool = True
) -> Sign | None:
    """`expr` is a normal form. A strict sign holds where l and μ are positive."""
    ladders, signs = _groups(expr, facts, ageing, trends_count), []
    if any(len(ladder.ages) > _MOST_AGES for ladder in ladders):
        return None
    for ordered, case in _in_order(ladders, facts):
        plain = expr.xreplace(
            {atom: value for ladder in ordered for atom, value in ladder.values().items()}
        )
        if plain.has(Atom):
            return None
        widths = [*gaps, *(b - a for ladder in ordered for a, b in pairwise(ladder.ages))]
        plain, case = _with_gaps_as_letters(plain, widths, case)
        signs.append(
            _by_factors(plain.replace(sp.exp, lambda power: sp.exp(sp.expand(power))), case)
        )
        if sum_of_signs(signs) is None:
            return None
    return overall_sign(signs)
