"""The proof of a claim, by the kernel or the rules for inequalities. Nothing numerical decides here."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Binder, Slope
from symact.algebra.kinks import KINKS, STEPS
from symact.algebra.signs import ZERO, is_nonzero
from symact.budget import within
from symact.definition.benefits import rates_divided_by
from symact.definition.means import for_every_lifetime
from symact.definition.quantiles import in_force_of_interest
from symact.errors import SymactError
from symact.inequalities.prover import Prover
from symact.inequalities.shown import Shown
from symact.inequalities.strictness import NOT_CONSTANT, SPREAD_OUT
from symact.kernel.hypotheses import Consequences, consequences
from symact.kernel.identities import Identity, identity
from symact.kernel.normal_form import CONVERGENCE
from symact.problem.lives import laws_in
from symact.problem.posing import Problem
from symact.symbols import quantities
from symact.symbols.base import Actuarial, outermost, uses_interest
from symact.symbols.statuses import Life, Term
from symact.symbols.steps import Step, equation
from symact.symbols.variables import RATES, delta, i

DERIVATIVE_EXISTS = "the derivative exists"
_SECONDS_FOR_A_SIGN = 0.6
_NOMINAL_RATES = (quantities.NominalInterest, quantities.NominalDiscount)
Plausible = Callable[[Expr], bool]
"""Says whether an expression may be nonnegative. It only spares the rules hopeless work."""


Argument = Identity | Shown | Consequences


class Proof(NamedTuple):
    parts: tuple[tuple[Problem, Argument], ...]
    """The argument on each part of the domain."""
    conditions: tuple[Any, ...]


def proof_of(relation: str, problem: Problem, plausible: Plausible) -> Proof | None:
    """A proof that the problem's two expressions stand in `relation` on its whole domain."""
    if (force := problem.fixed_force) is not None:
        problem = problem.at_force(force)
    conditions = [*_denominators(problem), *_for_derivatives(problem)]
    divisors = rates_divided_by(sp.Tuple(*problem.expressions))
    if relation != "==":
        others = (
            rate
            for rate in divisors
            if rate.free_symbols <= _difference(problem).free_symbols - set(RATES)
        )
        conditions += [sp.Ne(r, 0) for r in sp.ordered(others) if not is_nonzero(r, problem.facts)]
        conditions += [CONVERGENCE] * _may_be_infinite(problem)
    found = _on_one_part(relation, problem, plausible)
    parts = [(problem, found)] if found else []
    unsigned = uses_interest(_difference(problem)) and not is_nonzero(delta, problem.facts)
    if unsigned and not found:
        sides = [problem.given(delta > 0), problem.given(delta < 0)]
        for side in (side for side in sides if not side.domain.is_empty):
            if not (argument := _on_one_part(relation, side, plausible)):
                return None
            parts.append((side, argument))
    if not parts:
        return None
    # The formula for an annuity certain is 0/0 at zero interest, where it says nothing.
    if unsigned and (not found or any(map(uses_interest, divisors))):
        at_zero = _at_zero_interest(relation, problem)
        if (
            at_zero is None
            and relation != "=="
            and not any(uses_interest(c) for c in _denominators(problem))
        ):
            return None
        conditions += [sp.Ne(delta, 0)] if at_zero is None else at_zero
    conditions += [condition for _, argument in parts for condition in argument.conditions]
    return Proof(tuple(parts), tuple(conditions))


def _may_be_infinite(problem: Problem) -> bool:
    """An expectation of life can be infinite, and then no strict inequality holds."""
    return any(
        not symbol.has(Term)
        and any(not (life.law and life.law.omega.is_finite) for life in symbol.atoms(Life))
        for symbol in sp.Tuple(*problem.expressions).atoms(quantities.Expectation)
    )


def _difference(problem: Problem) -> Expr:
    left, right = for_every_lifetime(sp.Tuple(*problem.expressions))
    return left - right


def _on_one_part(relation: str, problem: Problem, plausible: Plausible) -> Argument | None:
    try:
        difference = _difference(problem)
        if difference.has(S.NaN, S.ComplexInfinity):
            return None
        difference, signs = _with_known_signs(difference, problem)
        if signs:
            rest = _on_one_part(relation, problem.about(difference, S.Zero), plausible)
            steps = (
                step for shown in (*signs, rest) if isinstance(shown, Shown) for step in shown.steps
            )
            conditions = (c for shown in (*signs, rest) if shown for c in shown.conditions)
            return rest and Shown(ZERO, tuple(steps), tuple(conditions), "put this in")
        if relation == "==" and (plain := identity(difference, problem)):
            return plain
        for with_law in (
            (False, True)[: 1 + bool(laws_in(difference))] if problem.domain.hypotheses else ()
        ):
            if (found := consequences(difference, problem, with_law)).show(relation):
                return found
        if relation == "==":
            return None
        sides = {"<": (-1,), "<=": (-1,), ">": (1,), ">=": (1,), "!=": (1, -1)}[relation]
        strict = relation in ("<", ">", "!=")
        attempts = (
            Prover(problem, plausible).nonnegative(side * difference, strict) for side in sides
        )
        shown = next(filter(None, attempts), None)
        # A hypothesis or an end may be just what makes the two sides equal.
        confined = problem.domain.ends or problem.domain.hypotheses
        if shown and strict and confined and {SPREAD_OUT, NOT_CONSTANT} & set(shown.conditions):
            return None
        return shown
    except SymactError:
        return None


def _with_known_signs(expr: Expr, problem: Problem) -> tuple[Expr, list[Shown]]:
    """Each |g| as g or -g, where the rules prove which. SymPy writes the root of a square so."""
    changes, signs = {}, []
    for size in outermost(expr, (sp.Abs, Actuarial, Binder)):
        if isinstance(size, sp.Abs) and size.has(Life):
            for side in (size.args[0], -size.args[0]):
                prover = Prover(problem, lambda gap: True)
                if shown := within(_SECONDS_FOR_A_SIGN, partial(prover.nonnegative, side, False)):
                    step = Step(equation(size, side), "it is never negative")
                    changes[size] = side
                    signs.append(replace(shown, steps=(*shown.steps, step)))
                    break
    return expr.xreplace(changes), signs


def _at_zero_interest(relation: str, problem: Problem) -> list[Any] | None:
    """The conditions under which the claim holds there too, or None if that is not shown."""
    try:
        there = problem.at_force(S.Zero)
    except (SymactError, TypeError):
        return None
    if there.domain.is_empty:
        return []
    argument = _on_one_part(relation, there, lambda expr: True)
    return None if argument is None else list(argument.conditions)


def _denominators(problem: Problem) -> list[Basic]:
    found, sides = [], sp.Tuple(*problem.expressions)
    for power in sp.ordered(sides.atoms(sp.Pow)):
        base = power.base
        if not power.exp.is_negative or not base.free_symbols <= sides.free_symbols:
            continue
        nominal = isinstance(base, _NOMINAL_RATES) and base.rate == i
        if quantities.free_lifetimes(base) or (nominal and is_nonzero(delta, problem.facts)):
            continue
        if base.has(Actuarial) or not is_nonzero(in_force_of_interest(base), problem.facts):
            found.append(sp.Ne(base, 0, evaluate=False))
    return found


def _for_derivatives(problem: Problem) -> list[str]:
    for slope in sp.Tuple(*problem.expressions).atoms(Slope):
        lives = slope.atoms(Life)
        jumps = any(
            life.assume or (life.law and not life.law.has_smooth_force(life)) for life in lives
        )
        if jumps or slope.has(Term, *KINKS, *STEPS) or slope.body.atoms(sp.Piecewise):
            return [DERIVATIVE_EXISTS]
    return []
