"""`express`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.rational import factors
from symact.budget import within
from symact.closed.tidy import in_usual_rates
from symact.definition.means import for_every_lifetime
from symact.display.page import (
    Block,
    Prose,
)
from symact.display.results import Displayed
from symact.kernel.elimination import in_terms_of as eliminated
from symact.problem.posing import Problem, pose
from symact.symbols.builders import d_m, i_m
from symact.symbols.quantities import Benefit
from symact.symbols.steps import Note, Step, equation, listed
from symact.symbols.variables import delta
from symact.text.arguments import (
    as_assumption,
    as_condition,
    as_expression,
    as_law,
)
from symact.verbs.checking import DEFAULT_SECONDS, Verdict, check


@dataclass(frozen=True, repr=False)
class Relation(Displayed):
    """`expr` in terms of other symbols. It is false, with `result` None, if no relation was found."""

    expr: Expr
    in_terms_of: tuple[Expr, ...]
    result: Expr | None = None
    proof: Verdict | None = None
    timed_out: bool = False
    """The search was cut short, so a relation may still exist."""

    def __bool__(self) -> bool:
        return self.result is not None

    @property
    def steps(self) -> tuple[Step, ...]:
        return () if self.proof is None else self.proof.steps

    @property
    def conditions(self) -> tuple[Any, ...]:
        return () if self.proof is None else self.proof.conditions

    @property
    def _not_found(self) -> Note:
        outcome = "the time ran out before finding a" if self.timed_out else "found no"
        return Note(
            outcome + " relation that gives {} in terms of {}",
            self.expr,
            listed([*self.in_terms_of]),
        )

    def _blocks(self) -> list[Block]:
        return [Prose(self._not_found)] if self.proof is None else self.proof._blocks()

    def as_dict(self) -> dict[str, Any]:
        return {
            "expr": str(self.expr),
            "result": None if self.result is None else str(self.result),
            "proof": None if self.proof is None else self.proof.as_dict(),
            "timed_out": self.timed_out,
        }


def express(
    expr: Any,
    in_terms_of: Any,
    law: Any = None,
    *,
    assume: str | None = None,
    where: Any = None,
    timeout: float = DEFAULT_SECONDS,
) -> Relation:
    """Rewrite `expr` in the given symbols and the rate of interest, with a proof.

    >>> express(Abar(x), [abar(x)]).result
    -delta*abar(x) + 1
    >>> bool(express(Abar(x), [adue(x)]))
    False
    """
    law, assume, condition = as_law(law), as_assumption(assume), as_condition(where)
    several = isinstance(in_terms_of, Iterable) and not isinstance(in_terms_of, str)
    given = [as_expression(part) for part in (expr, *(in_terms_of if several else [in_terms_of]))]
    problem = pose(tuple(given), law, assume, condition)
    problem = problem if problem.fixed_force is None else problem.at_force(problem.fixed_force)
    relation = partial(Relation, given[0], tuple(given[1:]))
    search = within(timeout, lambda: (_candidate(given, problem),))
    if search is None or search[0] is None:
        return relation(timed_out=search is None)
    proof = check(equation(given[0], search[0]), law, assume=assume, where=where, timeout=timeout)
    return relation(search[0], proof) if proof else relation(timed_out=proof.timed_out)


def _candidate(parts: list[Expr], problem: Problem) -> Basic | None:
    target, *basis = prepared = list(for_every_lifetime(sp.Tuple(*problem.expressions)))
    # A rate among the symbols asks for nothing to be eliminated.
    found = eliminated(target, [symbol for symbol in basis if not symbol.is_Atom], problem)
    if found is None:
        return None
    marks = {symbol: sp.Dummy(real=True) for symbol in basis if not symbol.is_Atom}
    masked = found.xreplace(marks)
    forms = [_in_rates(masked, parts, problem)]
    if marks and masked.is_polynomial(*marks.values()):
        terms = sp.Poly(masked, *marks.values()).as_dict().items()
        powers = (
            sp.Mul(*(m**n for m, n in zip(marks.values(), ns, strict=True))) for ns, _ in terms
        )
        forms.insert(
            0,
            sp.Add(
                *(_in_rates(c, parts, problem) * p for (_, c), p in zip(terms, powers, strict=True))
            ),
        )
    original = dict(zip(prepared, parts, strict=True))
    best = min(forms, key=sp.count_ops)
    return problem.public(best).xreplace({mark: original[symbol] for symbol, mark in marks.items()})


def _in_rates(expr: Expr, parts: list[Expr], problem: Problem) -> Expr:
    """exp(δ/m) through the nominal rates: it is 1 + i⁽ᵐ⁾/m, and also i⁽ᵐ⁾/d⁽ᵐ⁾."""
    frequencies = {symbol.m for part in parts for symbol in part.atoms(Benefit)} - {1}
    if len(frequencies) != 1:
        return in_usual_rates(expr, problem.facts)
    m, period = frequencies.pop(), sp.Dummy(positive=True)
    counts = {e: e.args[0] * m / delta for e in expr.atoms(sp.exp)}
    powers = {e: period**n for e, n in counts.items() if n.is_Integer and not (n / m).is_integer}
    constant, found = factors(expr.xreplace(powers))
    nominal = (
        (
            i_m(m) / d_m(m)
            if factor == period
            else sp.factor(factor.xreplace({period: 1 + i_m(m) / m}))
        )
        ** power
        for factor, power in found
    )
    return in_usual_rates(constant * sp.Mul(*nominal), problem.facts)
