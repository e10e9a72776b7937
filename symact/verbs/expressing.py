"""`express`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact.budget import within
from symact.closed.tidy import as_one_fraction, frequency_in, in_book_rates
from symact.definition.means import for_every_lifetime
from symact.display.page import (
    Block,
    Prose,
)
from symact.display.results import Displayed
from symact.kernel.elimination import in_terms_of as eliminated
from symact.problem.posing import Problem, pose
from symact.symbols.quantities import Annuity, Expectation, Failure, Survival
from symact.symbols.statuses import has_order
from symact.symbols.steps import Note, Step, equation, listed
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
    search = within(timeout, lambda: (candidate(given, problem),))
    if search is None or search[0] is None:
        return relation(timed_out=search is None)
    proof = check(equation(given[0], search[0]), law, assume=assume, where=where, timeout=timeout)
    return relation(search[0], proof) if proof else relation(timed_out=proof.timed_out)


def candidate(parts: list[Expr], problem: Problem) -> Basic | None:
    """The first of the typed `parts` in terms of the others. It still needs a proof."""
    target, *basis = prepared = list(for_every_lifetime(sp.Tuple(*problem.expressions)))
    # A rate among the symbols asks for nothing to be eliminated.
    found = eliminated(target, [symbol for symbol in basis if not symbol.is_Atom], problem)
    if found is None:
        return None
    marks = {symbol: sp.Dummy(real=True) for symbol in basis if not symbol.is_Atom}
    masked = found.xreplace(marks)
    best = in_book_rates(
        masked, problem.facts, list(marks.values()), frequency_in(sp.Tuple(*parts))
    )
    original = dict(zip(prepared, parts, strict=True))
    result = problem.public(best).xreplace({mark: original[s] for s, mark in marks.items()})
    if best.is_polynomial(*marks.values()):
        return result
    return min(_fractions(result, parts[1:], problem), key=sp.count_ops)


def _fractions(result: Expr, symbols: list[Expr], problem: Problem) -> Iterator[Expr]:
    """As one fraction, and with p for 1 − q or q for 1 − p where both were asked for."""
    sizes = {symbol: _typical_size(symbol) for symbol in symbols}
    chances = [s for s in symbols if isinstance(s, Failure) and s.defer == 0]
    pairs = [(q, Survival(q.status, q.time)) for q in chances if not has_order(q.status)]
    swaps = {1 - a: b for pair in pairs if pair[1] in symbols for a, b in (pair, pair[::-1])}
    terms = sp.Add.make_args(sp.expand(result, deep=False, power_exp=False))
    if len(terms) == 2 and all(len(sp.Mul.make_args(term)) < 4 for term in terms):
        yield sp.Add(*terms)
    for rule in ({}, {p: 1 - q for q, p in pairs}, {q: 1 - p for q, p in pairs if p in symbols}):
        fraction = as_one_fraction(result.xreplace(rule), problem.facts, sizes)
        yield fraction.xreplace(swaps | {-old: -new for old, new in swaps.items()})


def _typical_size(symbol: Expr) -> float:
    sizes = ((Failure, 0.01), (Survival, 0.99), ((Annuity, Expectation), 12))
    return next((size for kind, size in sizes if isinstance(symbol, kind)), 0.3)
