"""An exercise as equations in plain variables: for every law, or under the one that is given."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S
from sympy.core.relational import Relational

from symact.algebra.binders import Binder, rebuilt
from symact.algebra.facts import Facts
from symact.algebra.kinks import STEPS, cases
from symact.algebra.systems import Branch, Equation, Solver, denominators
from symact.budget import within
from symact.definition.means import for_every_lifetime
from symact.errors import SymactError
from symact.kernel.identities import opened
from symact.kernel.normal_form import NormalForm
from symact.kernel.relations import Relation, Relations, is_symbol
from symact.problem.ends import extinct
from symact.problem.posing import Problem, pose
from symact.solving.givens import Exercise
from symact.solving.numbers import Source, Valued
from symact.symbols.base import Actuarial, outermost, uses_interest
from symact.symbols.quantities import Column
from symact.symbols.statuses import Life
from symact.symbols.variables import RATE_NAMES, RATES, STANDARD, delta, rates_at

_SECONDS_FOR_A_FORMULA = 1.0


@dataclass
class System:
    """The first equations are the givens, in order. Each of the others is a relation."""

    problem: Problem
    target: Expr
    gaps: tuple[Expr, ...]
    start: Branch
    solver: Solver
    marks: dict[Expr, Expr]
    relations: list[Relation]
    conditions: tuple[Any, ...] = ()
    was_searched: bool = False
    """A root was sought in only a part of its range."""

    def unmasked(self, expr: Expr) -> Expr:
        back = {mark: symbol for symbol, mark in self.marks.items()}
        return expr.xreplace(back).xreplace(back)


def given_force(exercise: Exercise) -> Expr | None:
    """δ, if one given says plainly what the rate is."""
    for rate, number in (given.equation.args for given in exercise.givens):
        if rate in RATES and number.is_number:
            return rates_at(rate, number)[delta]
    return None


def posed(exercise: Exercise) -> Problem:
    typed, where = (exercise.expr, *(given.gap for given in exercise.givens)), exercise.where
    where = sp.And(where, *(g.equation for g in exercise.givens if extinct(g.equation)))
    force = given_force(exercise)
    if force is not None and force.is_nonpositive:
        where = sp.And(where, delta < 0 if force.is_negative else sp.Eq(delta, 0))
    problem = pose(typed, exercise.law, exercise.assume, where)
    return problem.at_force(S.Zero) if force == 0 else problem


def _solver(exercise: Exercise, problem: Problem, marks: list[Expr]) -> Solver:
    """A letter that stands alone as a value is solved for last, so that the answer is in it."""
    values = {g.equation.rhs.name for g in exercise.givens if g.equation.rhs.is_Symbol}
    parameters = {s.name for s in exercise.law.free_symbols} if exercise.law else set()

    def tier(letter: Expr) -> int:
        if letter.name == str(exercise.expr) or (
            letter == delta and str(exercise.expr) in RATE_NAMES
        ):
            return 1
        if letter.name in values or letter == delta:
            return 3 + 2 * (letter != delta)
        return 4 if letter.name in STANDARD and letter.name not in parameters else 2

    letters = sp.Tuple(*problem.expressions).free_symbols - set(RATES) | {delta}
    tiers = [[s for s in sp.ordered(letters) if tier(s) == n] for n in range(1, 6)]
    return Solver([marks, *tiers], frozenset([delta]))


def _start(equations: list[Expr], target: Expr, facts: Facts) -> Branch:
    numbered = (Equation(expr, frozenset([n])) for n, expr in enumerate(equations))
    return Branch(tuple(numbered), facts, denominators(target, *equations))


def in_general(exercise: Exercise, problem: Problem) -> System:
    exprs = tuple(for_every_lifetime(sp.Tuple(*problem.expressions)))
    bounds = [c for c in problem.domain.hypotheses if isinstance(c, Relational)]
    web = Relations((*exprs, *(c.lhs - c.rhs for c in bounds)), problem, exercise.period)
    target, *gaps = web.plain[: len(exprs)]
    sides = zip(bounds, web.plain[len(exprs) :], strict=True)
    start = web.start(target, gaps, [c.func(gap, 0, evaluate=False) for c, gap in sides])
    solver = _solver(exercise, problem, list(web.marks.values())[::-1])
    return System(
        problem, target, tuple(gaps), start, solver, web.marks, web.found, tuple(web.conditions)
    )


def under_the_law(exercise: Exercise, problem: Problem) -> list[System]:
    """One system for each case of the closed forms, such as an age before ω or past it."""
    with suppress(SymactError):
        return list(_by_cases(exercise, problem, closed_forms=True))
    return list(_by_cases(exercise, problem, closed_forms=False))


def _by_cases(exercise: Exercise, problem: Problem, closed_forms: bool) -> Iterator[System]:
    rate_is_given = any(
        uses_interest(gap) and gap.free_symbols <= set(RATES) and not gap.has(Life)
        for gap in problem.expressions[1:]
    )
    known, formulas = set(RATES) if rate_is_given else set(), dict[Expr, Expr]()

    # An exercise that gives an l has a radix of its own.
    has_radix = any(
        isinstance(s, Column) for gap in problem.expressions[1:] for s in outermost(gap)
    )
    radix = (
        sp.Dummy(positive=True)
        if has_radix
        and all(
            isinstance(s, Column) or not s.has(Column)
            for s in outermost(sp.Tuple(*problem.expressions), (Actuarial, Binder))
        )
        else S.One
    )

    def plain(expr: Basic, close: bool) -> Basic:
        if not is_symbol(expr):
            return rebuilt(expr, lambda arg: plain(arg, close))
        if close and expr.free_symbols - known and expr not in formulas:
            formula = within(_SECONDS_FOR_A_FORMULA, lambda: _elementary(expr, problem.facts))
            formulas.update({} if formula is None else {expr: formula})
        value = formulas[expr] if expr in formulas else _valued(expr, problem)
        return radix * value if isinstance(expr, Column) else value

    gaps = [plain(gap, closed_forms) for gap in problem.expressions[1:]]
    start, facts = opened(sp.Tuple(plain(problem.expr, False), *gaps), problem.facts, "general", {})
    relations = [Relation(symbol, value, "under the law") for symbol, value in formulas.items()]
    for parts, case in cases(start, facts):
        form = NormalForm(case)
        target, *gaps = (_normal(part, form) for part in parts)
        solver = _solver(exercise, problem, [radix] * radix.is_Symbol)
        yield System(
            problem, target, tuple(gaps), _start(gaps, target, case), solver, {}, relations
        )


def _normal(expr: Expr, form: NormalForm) -> Expr:
    marks = {part: sp.Dummy(real=True) for part in expr.atoms(Valued)}
    return form.normal(expr.xreplace(marks)).xreplace({mark: part for part, mark in marks.items()})


def _elementary(symbol: Expr, facts: Facts) -> Expr | None:
    with suppress(SymactError):
        formula = opened(symbol, facts, "law", {})[0]
        if not formula.has(Actuarial, Binder, sp.uppergamma, sp.hyper, sp.erfc, sp.expint, *STEPS):
            return formula
    return None


def _valued(symbol: Expr, problem: Problem) -> Expr:
    letters = list(sp.ordered(symbol.free_symbols - set(RATES))) + [delta] * uses_interest(symbol)
    names = tuple(letter.name for letter in letters)
    typed, law, assume = problem.public(symbol), problem.law, problem.assume
    text = repr((str(typed), names, law and law.identity, assume))
    return Valued(Source(text, typed, names, law, assume), *letters)
