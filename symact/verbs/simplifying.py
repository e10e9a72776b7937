"""`simplify`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.core.relational import Relational

from symact.budget import within
from symact.display.page import Block, Prose
from symact.display.results import Displayed
from symact.errors import NotationError, SymactError
from symact.problem.posing import Problem, pose
from symact.search.shortening import Shortener, size
from symact.symbols.base import outermost
from symact.symbols.order import TypedOrder
from symact.symbols.quantities import free_lifetimes
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, Step, equation
from symact.text.arguments import as_assumption, as_condition, as_expression, as_law
from symact.text.parsing import reading
from symact.verbs.checking import DEFAULT_SECONDS, Verdict, check
from symact.verbs.expressing import candidate

_MOST_SYMBOLS = 4


@dataclass(frozen=True, repr=False, eq=False)
class Simplified(Displayed):
    """`result` is the shortest form of `expr` that was found, and `proof` shows that they agree."""

    expr: Expr
    result: Expr
    proof: Verdict
    timed_out: bool = False
    """The search was cut short, so there may be a shorter form."""
    _order: TypedOrder | None = None

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.proof.steps

    @property
    def conditions(self) -> tuple[Any, ...]:
        return self.proof.conditions

    def _blocks(self) -> list[Block]:
        if self.result != self.expr:
            return self.proof._blocks()
        outcome = "the time ran out before finding a" if self.timed_out else "found no"
        return [Prose(Note(outcome + " shorter form of {}", self.expr))]

    def as_dict(self) -> dict[str, Any]:
        return {
            "expr": str(self.expr),
            "result": str(self.result),
            "proof": self.proof.as_dict(),
            "timed_out": self.timed_out,
        }


def simplify(
    expr: Any,
    law: Any = None,
    *,
    assume: str | None = None,
    where: Any = None,
    timeout: float = DEFAULT_SECONDS,
) -> Simplified:
    """The shortest actuarial form that is found for `expr`, with a proof.

    >>> simplify("1 + v*p(x)*adue(x+1)").result
    adue(x)
    >>> simplify("Integral(v**t*p(x, t=t)*mu(x+t), (t, 0, n))").result
    Abar(first(x), n=n)
    """
    typed = as_expression(expr)
    if typed.has(sp.nan, sp.zoo) or typed.is_infinite:
        raise NotationError("this expression is not a finite number; check it")
    law, assume, condition = as_law(law), as_assumption(assume), as_condition(where)
    problem = pose((typed,), law, assume, condition)

    def prove(form: Expr) -> Verdict:
        return check(equation(typed, form), law, assume=assume, where=where, timeout=timeout)

    proofs = [prove(typed)]
    finished = within(timeout, partial(_shorten, typed, problem, prove, proofs))
    order = reading(expr).order if isinstance(expr, str) else None
    return Simplified(typed, proofs[-1].claim.rhs, proofs[-1], finished is None, order)


def _shorten(
    typed: Expr, problem: Problem, prove: Callable[[Expr], Verdict], proofs: list[Verdict]
) -> bool:
    """Each shorter form adds its proof to `proofs`, so that running out of time loses nothing."""
    shortener, tried, best = Shortener(typed, problem), set(), typed
    while True:
        for form in _forms(best, shortener):
            if form not in tried and size(form) < size(best):
                tried.add(form)
                if (proof := prove(form)) and _ranges(proof) <= _ranges(proofs[0]):
                    proofs.append(proof)
                    best = form
                    break
        else:
            return True


def _ranges(proof: Verdict) -> set[Any]:
    """The inequalities that confine its letters. A shorter form may not add one."""
    return {c for c in proof.conditions if isinstance(c, Relational) and c.rel_op != "!="}


def _forms(expr: Expr, shortener: Shortener) -> Iterator[Expr]:
    problem = shortener.problem
    if not free_lifetimes(expr):
        yield from shortener.forms(expr)
    symbols = [s for s in outermost(expr) if s.has(Life) and s.free_symbols <= expr.free_symbols]
    for kept in [[], *([symbol] for symbol in symbols[:_MOST_SYMBOLS])]:
        parts = [expr, *kept]
        try:
            found = candidate(parts, problem.about(*map(problem.explicit, parts)))
        except SymactError:
            continue
        yield from [found] * (found is not None)
    yield sp.factor_terms(expr)
