"""The solutions of an exercise that lie in its domain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp
from sympy import Expr, Rational, S

from symact.algebra.rational import lowest_terms
from symact.algebra.systems import Branch, Equation
from symact.errors import DomainError
from symact.problem.lives import laws_in
from symact.search.samples import NUMERICAL_FAILURES
from symact.solving.givens import Exercise, counted_letters
from symact.solving.isolation import Isolator
from symact.solving.numbers import (
    Function,
    Root,
    Valued,
    approximately,
    bracketed,
    polynomial_roots,
    range_of,
)
from symact.solving.systems import System, given_force, in_general, posed, under_the_law
from symact.solving.trends import has_one_root
from symact.symbols.statuses import Life
from symact.symbols.unicode import unicode
from symact.symbols.variables import RATE_NAMES, STANDARD, delta

_DIGITS = 25
_NOISE = Rational(1, 10**14)
_SIMPLEST_DENOMINATOR = 1000


@dataclass(frozen=True)
class Solution:
    system: System
    branch: Branch
    roots: dict[Expr, Root] = field(default_factory=dict)
    limits: tuple[str, ...] = ()
    """The range in which each numerical root was isolated."""

    def exactly(self, expr: Expr) -> Expr:
        """With the unknowns that were solved for put in. A numerical root stays a letter."""
        known = {u: number for u, number in self.branch.constants.items() if u not in self.roots}
        expr = self.branch.of(expr)
        return (lowest_terms(expr) if self.branch.unknowns_in(expr) else expr).xreplace(known)

    def number(self, expr: Expr, digits: int = _DIGITS) -> Rational:
        roots = {unknown: root.at(digits) for unknown, root in self.roots.items()}
        return approximately(self.exactly(expr), digits, roots)

    def is_constant(self, expr: Expr) -> bool:
        return self.exactly(expr).free_symbols <= self.roots.keys()

    @cached_property
    def free(self) -> set[Expr]:
        """What the answer still depends on."""
        return self.exactly(self.system.target).free_symbols - self.roots.keys()

    @property
    def is_tied_up(self) -> bool:
        """An equation that could not be solved bears on the answer."""
        return any(equation.expr.free_symbols & self.free for equation in self.branch.left)


class NoRootError(DomainError):
    """It is no proof that the givens conflict."""


def solutions(exercise: Exercise) -> list[Solution]:
    """Empty if the givens conflict. Each way is tried until one leaves no symbol unknown."""
    problem, first = posed(exercise), None
    ways = [lambda: [in_general(exercise, problem)]]
    if (force := given_force(exercise)) not in (None, S.Zero):
        ways.append(lambda: [in_general(exercise, problem.at_force(force))])
    both = sp.Tuple(*problem.expressions)
    if laws_in(both) and all(life.law and not life.law.is_unknown for life in both.atoms(Life)):
        ways.insert(0, lambda: under_the_law(exercise, problem))
    for way in ways:
        systems = way()
        found = [s for system in systems for s in _of(system, system.start, exercise)]
        if not found and any(system.was_searched for system in systems):
            raise NoRootError("a search found no solution of these givens; check them")
        if not any(s.free for s in found):
            return _distinct(found)
        if first is None or _needs_a_symbol(found) < _needs_a_symbol(first):
            first = found
    return _distinct(first or [])


def _needs_a_symbol(found: list[Solution]) -> bool:
    return any(s.free & set(s.system.marks.values()) for s in found)


def _distinct(found: list[Solution]) -> list[Solution]:
    """A special case of a formula, on which a divisor is zero, is covered by its condition."""
    if any(s.free for s in found):
        fewest = min(len(s.branch.values) for s in found)
        found = [s for s in found if len(s.branch.values) == fewest]
    by_value: dict[Expr, Solution] = {}
    for each in found:
        target = each.system.target
        by_value.setdefault(
            each.exactly(target) if each.free else sp.Float(each.number(target), 18), each
        )
    return [by_value[key] for key in sp.ordered(by_value)]


def _of(
    system: System, start: Branch, exercise: Exercise, earlier: Solution | None = None
) -> Iterator[Solution]:
    for branch in system.solver.branches(start):
        solution = replace(earlier, branch=branch) if earlier else Solution(system, branch)
        if not _may_hold(solution):
            continue
        single = next((e for e in branch.left if len(branch.unknowns_in(e.expr)) == 1), None)
        if single is None:
            yield from _with_whole_letters(solution, exercise)
            continue
        for rooted in _with_a_root(solution, single, exercise):
            yield from _of(system, rooted.branch, exercise, rooted)


def _may_hold(solution: Solution) -> bool:
    """By the constants that exact algebra could not sign."""
    branch = solution.branch

    def size(expr: Expr) -> tuple[Rational, Rational]:
        terms = [solution.number(term) for term in sp.Add.make_args(expr)]
        return sum(terms), _NOISE * max(map(abs, terms))

    def constants(exprs: list[Expr]) -> Iterator[tuple[Rational, Rational]]:
        return (size(expr) for expr in exprs if not branch.unknowns_in(expr))

    try:
        return (
            all(abs(value) <= noise for value, noise in constants([e.expr for e in branch.left]))
            and all(abs(value) > noise for value, noise in constants([*branch.nonzero]))
            and all(
                value >= -noise for value, noise in constants([e for e, _ in branch.facts.bounds])
            )
        )
    except NUMERICAL_FAILURES:
        return False


def _with_a_root(solution: Solution, equation: Equation, exercise: Exercise) -> Iterator[Solution]:
    branch, sources = solution.branch, equation.sources
    (unknown,) = branch.unknowns_in(equation.expr)
    rest = replace(branch, left=tuple(other for other in branch.left if other is not equation))
    expr = solution.exactly(equation.expr)

    def function(point: Rational, digits: int) -> Rational:
        roots = {other: root.at(digits) for other, root in solution.roots.items()}
        return approximately(expr, digits, {unknown: point, **roots})

    roots = None if expr.has(Valued) else polynomial_roots(expr, unknown, function)
    may_jump, limits = roots is None, solution.limits
    if roots is None:
        roots, window = _roots(solution, expr, function, exercise, unknown, sources)
        limits += window
        solution.system.was_searched = True
    for root in roots:
        found = replace(solution, limits=limits)
        jump, near = may_jump and root.is_a_jump(), root.at(12)
        near = near if jump else root.at(_DIGITS)
        simple = near.limit_denominator(_SIMPLEST_DENOMINATOR)
        if jump and unknown.is_integer:
            # A yearly symbol is flat from just past one whole term up to the next.
            for whole in (simple, simple + 1):
                yield replace(found, branch=rest.with_value(unknown, whole, sources))
        elif abs(simple - near) < _NOISE * abs(near) and _is_zero(function, simple):
            yield replace(found, branch=rest.with_value(unknown, simple, sources))
        elif not jump:
            yield replace(
                found,
                branch=rest.with_constant(unknown, near, sources),
                roots=solution.roots | {unknown: root},
            )


def _is_zero(function: Function, point: Rational) -> bool:
    with suppress(*NUMERICAL_FAILURES):
        return bool(function(point, _DIGITS) == 0)
    return False


def _roots(
    solution: Solution, expr: Expr, function: Function, exercise: Exercise, unknown: Expr,
    sources: frozenset[int],
) -> tuple[list[Root], tuple[str, ...]]:  # fmt: skip
    """Every root, and in words the part of the unknown's range to which that is limited."""
    ends = range_of(unknown, solution.branch.facts)
    others = {other: root.at(_DIGITS + 10) for other, root in solution.roots.items()}
    if _has_one_root(solution, exercise, unknown, sources):
        return list(bracketed(function, *ends)), ()
    isolator = Isolator(expr.xreplace(others), unknown, exercise)
    low, high = isolator.window(*ends)
    roots = [Root(function, *pair) for pair in isolator.brackets(low, high)]
    name = unicode(unknown)
    return roots, (f"{name} lies between {float(low):.4g} and {float(high):.4g}",)


def _has_one_root(
    solution: Solution, exercise: Exercise, unknown: Expr, sources: frozenset[int]
) -> bool:
    """The one given that holds the unknown has a slope of one sign in it."""
    gaps = [given.gap for n, given in enumerate(exercise.givens) if n in sources]
    others = {s.name for gap in gaps for s in gap.free_symbols} - RATE_NAMES - {unknown.name}
    force = (
        delta if unknown == delta else solution.exactly(delta).xreplace(solution.branch.constants)
    )
    return (
        len(sources) == len(gaps) == 1
        and not others
        and has_one_root(gaps[0], unknown, force, exercise)
    )


def _with_whole_letters(solution: Solution, exercise: Exercise) -> Iterator[Solution]:
    """A term that counts yearly payments to a life is whole, and must fit the givens as printed."""
    system, branch = solution.system, solution.branch
    counted = counted_letters(sp.Tuple(*system.problem.expressions))
    whole = [
        s
        for s in sp.ordered(counted & branch.values.keys())
        if s.is_integer and STANDARD.get(s.name) == s
    ]
    for letter in (letter for letter in whole if solution.is_constant(letter)):
        nearest = sp.floor(solution.number(letter) + S.Half)
        values = branch.values | {letter: branch.values[letter]._replace(expr=nearest)}
        constants = {u: number for u, number in branch.constants.items() if u != letter}
        roots = {u: root for u, root in solution.roots.items() if u != letter}
        branch = replace(branch, values=values, constants=constants)
        solution = replace(solution, branch=branch, roots=roots)
    for gap, given in zip(system.gaps, exercise.givens, strict=True) if whole else ():
        if solution.is_constant(gap) and abs(solution.number(gap)) > given.rounding + _NOISE * abs(
            given.equation.rhs.as_coeff_Mul()[0]
        ):
            return
    yield solution
