"""`bound` and `taylor`."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact import limits
from symact.algebra.signs import Sign
from symact.definition.meaning import unfolded
from symact.display.page import (
    Block,
    Headline,
    Prose,
    small_print,
    step_fields,
    working,
)
from symact.display.results import Displayed
from symact.errors import NotationError, UnsupportedError
from symact.inequalities.jensen import Lemma, jensen_lemmas
from symact.inequalities.random_times import FromLifetime, RandomTime
from symact.inequalities.strictness import NOT_CONSTANT
from symact.inequalities.taylor import FINITE_MOMENTS, Expansion, expand, relation
from symact.problem.posing import Problem, pose
from symact.symbols import quantities
from symact.symbols.base import outermost
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, Step
from symact.text.arguments import as_basic, as_condition, as_expression, in_standard_letters
from symact.verbs.checking import check


@dataclass(frozen=True, repr=False)
class Bound(Displayed):
    """expr = approximation + remainder, exactly. It is true only if the remainder's sign is proved.

    Otherwise `inequality` is None, and `obstacle` says why.
    """

    expr: Expr
    approximation: Expr
    remainder: Expr
    inequality: Basic | None
    steps: tuple[Step, ...]
    point: Expr | None = None
    remainder_bounds: tuple[Expr, Expr] | None = None
    conditions: tuple[Any, ...] = ()
    obstacle: str = ""
    assumptions: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.inequality is not None

    @property
    def strict(self) -> bool:
        return isinstance(self.inequality, (sp.Lt, sp.Gt))

    def _closing(self) -> list[Note]:
        notes = [Note("remainder: {}", self.remainder)]
        if self.remainder_bounds is not None:
            notes.append(Note("it lies between {} and {}", *self.remainder_bounds))
        if self.obstacle:
            notes.append(Note("nothing is claimed: {}", self.obstacle))
        return notes

    def _blocks(self) -> list[Block]:
        about = Prose(Note("{} is about {}", self.expr, self.approximation))
        return [
            Headline(self.inequality) if self else about,
            *working(self.steps),
            *map(Prose, self._closing()),
            *small_print(self.conditions, self.assumptions),
        ]

    def as_dict(self) -> dict[str, Any]:
        return {
            "expr": str(self.expr),
            "inequality": str(self.inequality) if self else None,
            "approximation": str(self.approximation),
            "remainder": str(self.remainder),
            "remainder_bounds": self.remainder_bounds and [*map(str, self.remainder_bounds)],
            "steps": [step_fields(step) for step in self.steps],
            "conditions": [str(condition) for condition in self.conditions],
            "assumptions": [str(assumption) for assumption in self.assumptions],
            "obstacle": self.obstacle,
        }


def _order(order: Any) -> int:
    if isinstance(order, bool) or not isinstance(order, int) or order < 1:
        raise NotationError(f"the order is {order!r:.30}; give a whole number from 1")
    limits.require_at_most(order, limits.DERIVATIVE_ORDER, "the order of an expansion")
    return order


def _posed(expr: Expr, where: Any) -> Problem:
    problem = pose((expr,), where=as_condition(where))
    return problem if problem.fixed_force is None else problem.at_force(problem.fixed_force)


def _result(
    expr: Expr, found: Expansion, steps: tuple[Step, ...], problem: Problem,
    weight: Expr = S.One, constant: Expr = S.Zero,
) -> Bound:  # fmt: skip
    approximation, side = constant + weight * found.approximation, found.sign
    conditions = (*problem.conditions, FINITE_MOMENTS, *[NOT_CONSTANT] * bool(side and side.strict))
    ends = found.bounds and tuple(end if end.is_infinite else weight * end for end in found.bounds)
    return Bound(
        expr,
        approximation,
        weight * found.remainder,
        side and relation(expr, approximation, side),
        tuple(Step(problem.public(step.expr), step.reason) for step in steps),
        found.point,
        ends,
        conditions if side else (),
        found.obstacle,
        problem.assumptions if side else (),
    )


def taylor(
    g: Any,
    variable: Any,
    lifetime: Any,
    *,
    given: Any = None,
    order: int = 1,
    about: Any = None,
    where: Any = None,
) -> Bound:
    """Olson's argument for E[g(X)]: g(X) = g(r) + (X − r) g′(r) + (X − r)² g″(ξ)/2, with r = E[X].

    `g` is an expression in `variable`. `lifetime` is X: an expression in T or K, or `stationary(x)`.
    An odd `order` can give an inequality. An even one gives an approximation, whose error the
    next order signs.

    >>> taylor(v**t, t, T(x)).inequality
    mean(v**T(x)) > v**ering(x)
    >>> taylor((t - 10)**3, t, T(x)).obstacle
    'the sign of derivative 2 of g changes, or could not be shown'
    """
    letter = as_expression(variable)
    if not letter.is_Symbol:
        raise NotationError(f"{letter} is not a variable; write taylor(v**t, t, T(x))")
    # It takes the values of the lifetime, whatever the letter means elsewhere.
    g, variable = as_expression(g, frozenset([letter.name])), sp.Dummy(letter.name, real=True)
    g = in_standard_letters(
        g.xreplace({s: variable for s in g.free_symbols if s.name == letter.name})
    )
    if quantities.free_lifetimes(g):
        raise NotationError(f"g holds a lifetime; write it in {letter} alone")
    if not isinstance(lifetime, RandomTime):
        lifetime = FromLifetime(
            in_standard_letters(as_expression(lifetime)),
            S.true if given is None else in_standard_letters(as_basic(given)),
        )
    elif given is not None:
        raise NotationError("a stationary population takes no condition; leave out given=")
    problem = _posed(lifetime.mean_of(g, variable), where)
    point = None if about is None else as_expression(about)
    found = expand(g, variable, lifetime, problem, _order(order), point)
    steps = found.steps
    if found.sign:
        steps += (Step(relation(found.subject, found.approximation, found.sign), found.rule),)
    return _result(found.subject, found, steps, problem)


def bound(expr: Any, *, order: int = 1, where: Any = None) -> Bound:
    """The Jensen-type inequality for an annuity, an insurance, a premium or a mean.

    >>> bound(abar(x)).inequality
    abar(x) < abar(term(ering(x)))
    >>> bound(A(x)).inequality
    A(x) > v**(e(x) + 1)
    """
    expr, order = in_standard_letters(as_expression(expr)), _order(order)
    problem = _posed(expr, where)
    lemma = next(jensen_lemmas(expr, problem, order, with_bounds=True, unsigned=True), None)
    if lemma is not None and lemma.reading and lemma.expansion:
        return _result(expr, lemma.expansion, lemma.steps, problem, *lemma.reading[2:])
    return _of_compound(expr, order, problem, where)


def _of_compound(expr: Expr, order: int, problem: Problem, where: Any) -> Bound:
    """Put a bound for each symbol, and keep the result if `check` proves it."""
    spelled = unfolded(expr, keep=lambda node: not isinstance(node, quantities.Contract))
    symbols = [symbol for symbol in outermost(spelled) if symbol.has(Life)]
    options: list[list[Lemma]] = [
        list(islice(jensen_lemmas(s, problem, order), 1)) for s in symbols
    ]
    for choice in product(*filter(None, options)) if any(options) else ():
        estimate = spelled.xreplace({lemma.symbol: lemma.bound for lemma in choice})
        for side in (1, -1):
            verdict = check(relation(expr, estimate, Sign(side, True)), where=where)
            if verdict:
                conditions = verdict.conditions
                return Bound(
                    expr,
                    estimate,
                    expr - estimate,
                    verdict.claim,
                    verdict.steps,
                    conditions=conditions,
                    assumptions=verdict.assumptions,
                )
    raise UnsupportedError(
        f"no Jensen-type bound was found for {expr}; give a level annuity or insurance, or use taylor"
    )
