"""A solution as the user sees it: a number or a formula, with its steps and conditions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.binders import Binder
from symact.algebra.facts import Facts
from symact.algebra.kinks import resolved
from symact.algebra.signs import is_nonzero
from symact.budget import within
from symact.closed.deriving import Deriver
from symact.closed.worksheet import Worksheet
from symact.errors import SymactError
from symact.explanation.relations import neatly, step_of
from symact.laws.law import Law
from symact.problem.operators import moved
from symact.problem.posing import made_explicit
from symact.solving.conflicts import reconciled
from symact.solving.givens import Exercise, Given
from symact.solving.numbers import Valued, approximately, certain
from symact.solving.solutions import Solution
from symact.solving.systems import given_force
from symact.symbols.figures import Numeral, in_decimals
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, Step, equation, listed
from symact.symbols.unicode import unicode
from symact.symbols.variables import RATES, delta, i, named

_SECONDS_FOR_A_CLOSED_FORM = 0.25
_SECONDS_FOR_HYPOTHESES = 8.0
_LONGEST_EXACT = 60
_SHOWN_DIGITS = 7
_LONGEST_QUOTED = 30


def rounded(number: Expr, digits: int) -> Expr:
    return number if number.is_Float else certain(partial(approximately, number), digits)


def figure(amount: Expr, digits: int = _SHOWN_DIGITS) -> Basic:
    """For show: a number as a decimal, and a formula with decimals in it."""
    if not amount.is_number or amount.is_Integer:
        return in_decimals(amount)
    short = in_decimals(amount)
    if isinstance(short, Numeral) and len(short.name.replace(".", "").strip("-0")) <= digits:
        return short
    return Numeral(str(rounded(amount, digits)))


def formula(solution: Solution, expr: Expr) -> Expr:
    system = solution.system
    plain = _closed(solution.exactly(expr), system.problem.facts)
    numbers = {unknown: sp.Float(root.at(20), 15) for unknown, root in solution.roots.items()}
    tidied = neatly(plain, list(system.marks.values()), system.problem.facts)
    return system.problem.public(system.unmasked(tidied)).xreplace(numbers)


def _closed(expr: Expr, facts: Facts) -> Expr:
    """Each symbol under the law by its closed form, or else as the symbol itself."""

    def closed(part: Valued) -> Expr:
        symbol = made_explicit(part.source.typed, part.source.law, part.source.assume)
        for name, amount in part.given.items():
            symbol = (
                moved(symbol, named(name), amount)
                if str(amount) != name or name != "delta"
                else symbol
            )
        with suppress(SymactError):
            found = Deriver(symbol, Worksheet(facts, abbreviate=False, cover_all=True)).run()
            return symbol if found.has(Binder) else found
        return symbol

    return expr.replace(lambda node: isinstance(node, Valued), closed)


def answer(solution: Solution, digits: int) -> Expr:
    """Exact where that is short enough to read."""
    target = solution.system.target
    if solution.free:
        return formula(solution, target)
    exact = solution.exactly(target)
    if exact.has(Valued) and not exact.free_symbols:
        closed = within(_SECONDS_FOR_A_CLOSED_FORM, partial(_closed, exact, Facts()))
        elementary = closed is not None and not closed.has(sp.uppergamma, sp.hyper, sp.expint)
        exact = closed if elementary and sp.count_ops(closed) < _LONGEST_EXACT else exact
    return exact if exact.is_number else certain(partial(solution.number, target), digits)


def conditions_of(found: list[Solution]) -> tuple[Any, ...]:
    first = found[0]
    system, branch = first.system, first.branch
    listed = [*system.problem.conditions, *map(system.problem.public, system.conditions)]
    solved = {unknown.name for unknown in branch.values}
    # A condition on letters that have been solved for has been met.
    listed = [
        c
        for c in listed
        if not (isinstance(c, Basic) and {s.name for s in c.free_symbols} <= solved)
    ]
    for divisor in branch.nonzero:
        letters = branch.unknowns_in(divisor)
        if letters and letters <= first.free and not is_nonzero(divisor, branch.facts):
            listed.append(sp.Ne(formula(first, divisor), 0, evaluate=False))
    listed += [limit for each in found for limit in each.limits]
    return tuple(dict.fromkeys(listed))


def steps_of(solution: Solution, exercise: Exercise, subject: Expr | None) -> Iterator[Step]:
    """The relations that were used, and with a subject the values that lead to it."""
    system, branch = solution.system, solution.branch
    public, used = system.problem.public, branch.sources_of(system.target)
    for number, relation in enumerate(system.relations, len(exercise.givens)):
        if number in used or not system.marks:
            relation = relation._replace(value=resolved(relation.value, branch.facts))
            step = step_of(relation, system.marks, system.problem.facts)
            yield Step(public(step.expr), step.reason, in_decimals(public(step.expr)))
    if subject is None:
        return
    known = {str(subject), *(str(given.equation.lhs) for given in exercise.givens)}
    known |= {"i"} if subject in RATES or given_force(exercise) is not None else set()
    for unknown, found in sorted(branch.values.items(), key=lambda pair: len(pair[1].sources)):
        name = i if unknown == delta else public(system.unmasked(unknown))
        amount = sp.exp(delta) - 1 if unknown == delta else unknown
        if (
            str(name) not in known
            and not name.is_Dummy
            and found.sources <= used
            and solution.is_constant(amount)
        ):
            yield _solved(name, solution, amount, exercise)
    if not (solution.free and str(formula(solution, system.target)) == str(subject)):
        yield _solved(subject, solution, system.target, exercise)


def _solved(name: Expr, solution: Solution, amount: Expr, exercise: Exercise) -> Step:
    sources, exact = solution.branch.sources_of(amount), solution.exactly(amount)
    quoted = [
        shown
        if len(unicode(shown := in_decimals(given.equation))) < _LONGEST_QUOTED
        else Note("the equation for {}", in_decimals(given.equation.lhs))
        for number, given in enumerate(exercise.givens)
        if number in sources
    ]
    numerical = not exact.free_symbols.isdisjoint(solution.roots)
    how = "solved numerically from {}" if numerical else "from {}"
    reason = Note(how, listed(quoted)) if quoted else "by the above"
    if not solution.is_constant(amount):
        exact = formula(solution, amount)
    elif not exact.is_number:
        exact = certain(partial(solution.number, amount), _SHOWN_DIGITS)
    return Step(equation(name, exact), reason, equation(in_decimals(name), figure(exact)))


def under_hypotheses(
    expr: Expr, law: Law | None, assume: str | None, where: Basic
) -> tuple[Expr, str, tuple[Any, ...]] | None:
    """For `derive`: the value, its reason and its conditions. None if the hypotheses add nothing."""
    parts = sp.And.make_args(where)
    equations = [part for part in parts if isinstance(part, sp.Eq)]
    others = sp.And(*(part for part in parts if part not in equations))
    exercise = Exercise(expr, tuple(map(Given, equations)), law, assume, others)
    found = within(_SECONDS_FOR_HYPOTHESES, lambda: reconciled(exercise)[1]) or []
    if len(found) != 1 or found[0].is_tied_up or found[0].roots:
        return None
    (solution,), used = found, found[0].branch.sources_of(found[0].system.target)
    if not any(n in used and each.has(Life) for n, each in enumerate(equations)):
        return None
    result = formula(solution, solution.system.target)
    if result.has(expr):
        return None
    relations = [
        step.expr for step in steps_of(solution, exercise, None) if not step.expr.rhs.is_number
    ]
    reason = (
        Note("by the hypotheses, with {}", listed(relations)) if relations else "by the hypotheses"
    )
    return result, reason, (*parts, *conditions_of(found))
