"""Whether a symbol under a law moves only one way as one of its letters grows."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import rebuilt
from symact.algebra.facts import Facts
from symact.algebra.signs import sign
from symact.budget import within
from symact.deciding.proving import proof_of
from symact.definition.benefits import is_level
from symact.definition.meaning import define
from symact.definition.probabilities import split_limit
from symact.errors import SymactError
from symact.laws.formula import FormulaLaw
from symact.laws.law import AGE
from symact.problem.posing import pose
from symact.solving.givens import Exercise
from symact.solving.numbers import Source, Valued
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial, Label
from symact.symbols.builders import diff
from symact.symbols.statuses import Life, Ordered
from symact.symbols.variables import delta, i, named

_SECONDS_FOR_A_SLOPE = 0.7


def restated(part: Valued, typed: Expr) -> Valued:
    """Another symbol under the same law, with the same letters."""
    source = replace(part.source, typed=typed, text=f"{part.source.text}: {typed}")
    return Valued(source, *part.args[1:])


def in_benefits(expr: Expr) -> Expr:
    """Premiums, policy values and variances as the benefits and means that they are made of."""

    def opened(typed: Any, part: Valued) -> Expr:
        if isinstance(typed, (quantities.Contract, quantities.Variance)):
            return opened(define(typed), part)
        if isinstance(typed, Actuarial):
            return restated(part, typed)
        if isinstance(typed, (sp.Add, sp.Mul, sp.Pow)):
            return rebuilt(typed, lambda arg: opened(arg, part))
        return typed if typed.is_number else restated(part, typed)

    return expr.xreplace({part: opened(part.source.typed, part) for part in expr.atoms(Valued)})


def moves_with(part: Valued, unknown: Expr) -> bool:
    """Judged by the symbol itself, since a part of a premium holds all the premium's letters."""
    typed = part.source.typed
    names = {s.name for s in typed.free_symbols}
    in_law = part.source.law and {s.name for s in part.source.law.free_symbols}
    return part.has(unknown) and (
        unknown.name in names | (in_law or set()) or unknown == delta and typed.has(i)
    )


def is_discounted(part: Valued, unknown: Expr) -> bool:
    """A sum of positive multiples of powers of v, which is monotone and convex in δ."""
    symbol = part.source.typed
    if unknown != delta or not isinstance(symbol, quantities.Benefit) or symbol.rate != i:
        return False
    others = sp.Tuple(*symbol.args[:-1])
    fixed = others.free_symbols.isdisjoint((i, delta)) and not (
        part.source.law and part.source.law.free_symbols & {i, delta}
    )
    return fixed and bool(isinstance(symbol.pays, Label) or symbol.pays.is_nonnegative)


def _has_level_payments(part: Valued) -> bool:
    """And interest is not negative, so that a payment is worth less the later it is."""
    symbol, force = part.source.typed, _force(part)
    if not isinstance(symbol, quantities.Benefit) or isinstance(symbol, quantities.Accumulation):
        return isinstance(symbol, quantities.Expectation)
    rate = symbol.rate.xreplace({i: sp.exp(force) - 1})
    return bool(is_level(symbol) and symbol.after is ABSENT and rate.is_nonnegative)


def _force(part: Valued) -> Expr:
    return dict(zip(part.source.names, part.args[1:], strict=True)).get("delta", S.One)


def _is_the_term(part: Valued, unknown: Expr) -> bool:
    """A longer time only adds payments, or puts one off."""
    symbol = part.source.typed
    if isinstance(symbol, (quantities.Survival, quantities.Failure)):
        return _alone_in(symbol.time, unknown, symbol) and not symbol.status.members
    return _has_level_payments(part) and _alone_in(split_limit(symbol.status)[1], unknown, symbol)


def _moves_the_force(part: Valued, unknown: Expr) -> bool:
    """It moves one life's force the same way at every age, and the payoff is monotone in T."""
    symbol, law = part.source.typed, part.source.law
    is_chance = isinstance(symbol, (quantities.Survival, quantities.Failure))
    if not (is_chance or _has_level_payments(part)) or getattr(symbol, "defer", 0) != 0:
        return False
    life = split_limit(symbol.status)[0]
    life = life.member if isinstance(life, Ordered) else life
    if not isinstance(life, Life) or life.is_select or life.law or part.source.assume:
        return False
    elsewhere = symbol.xreplace({life: Life(S.Zero)}).free_symbols
    if not isinstance(law, FormulaLaw) or len(law.segments) > 1:
        return False
    if unknown.name in {s.name for s in elsewhere}:
        return False
    age = life.age + AGE
    force, left = (
        each.xreplace(
            {s: unknown for s in each.free_symbols if s.name == unknown.name and not s.is_Dummy}
        )
        for each in (law.force_formula(Life(age)), law.omega - age)
    )
    facts = Facts().given(*law.conditions, *[left > 0] * (law.omega is not S.Infinity))
    found = sign(force.diff(unknown), facts)
    reach = S.Zero if law.omega is S.Infinity else left.diff(unknown)
    return bool(found and (found.side * reach).is_nonpositive)


def _alone_in(time: Expr, letter: Expr, symbol: Expr) -> bool:
    named_once = sum(getattr(n, "name", "") == letter.name for n in sp.preorder_traversal(symbol))
    in_time = {s for s in time.free_symbols if s.name == letter.name}
    return named_once == 1 and bool(in_time) and time.diff(*in_time).is_number


def _has_a_proved_slope(expr: Expr, unknown: Expr, exercise: Exercise) -> bool:
    """The slope in the unknown is never 0, for any positive rate of interest."""
    if unknown.is_integer:
        return False
    with suppress(SymactError):
        slope = diff(expr, named(unknown.name))
        problem = pose((slope, S.Zero), exercise.law, exercise.assume, exercise.where)
        proof = within(_SECONDS_FOR_A_SLOPE, lambda: proof_of("!=", problem, lambda gap: True))
        return bool(proof and not proof.conditions)
    return False


def is_monotone(part: Valued, unknown: Expr, exercise: Exercise) -> bool:
    if any(amount.has(unknown) and amount != unknown for amount in part.args[1:]):
        return False
    if sum(amount == unknown for amount in part.args[1:]) > 1:
        return False
    if any(rule(part, unknown) for rule in (is_discounted, _is_the_term, _moves_the_force)):
        return True
    force = _force(part)
    return bool(force.is_positive or force == unknown) and _has_a_proved_slope(
        part.source.typed, unknown, exercise
    )


def has_one_root(gap: Expr, unknown: Expr, force: Expr, exercise: Exercise) -> bool:
    """`gap` is a given as typed, in which the unknown and the rate are the only letters."""
    _, moving = gap.as_independent(Actuarial, *gap.free_symbols, as_Add=True)
    symbol = moving.as_coeff_Mul()[1]
    if not isinstance(symbol, Actuarial):
        return bool(force.is_positive or force == unknown) and _has_a_proved_slope(
            gap, unknown, exercise
        )
    letters = {unknown.name: unknown, "delta": force}
    source = Source(str(symbol), symbol, tuple(letters), exercise.law, exercise.assume)
    return is_monotone(Valued(source, *letters.values()), unknown, exercise)
