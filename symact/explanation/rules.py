"""What a rule for a chain is, and what it may know of the claim."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.facts import Facts
from symact.closed.tidy import frequency_in
from symact.definition.meaning import unfolded
from symact.symbols import quantities
from symact.symbols.base import outermost
from symact.symbols.statuses import Life, Term

_MOST_DURATIONS = 5


class Rank(IntEnum):
    """The order in which a course proves its lemmas. Each is proved from the earlier ones."""

    DEFINITION = 0
    CHANCES = auto()
    GROUPS = auto()
    PAYMENTS = auto()
    INSURANCE_BY_YEARS = auto()
    INSURANCE = auto()
    COLUMNS = auto()
    INCREASING = auto()
    ANNUITY_SLOPES = auto()
    INSURANCE_SLOPES = auto()
    UNIFORM_INSURANCE = auto()
    UNIFORM_ANNUITY = auto()


class Rewrite(NamedTuple):
    """One thing that a student may write for a symbol, a total or a derivative."""

    result: Expr
    reason: str
    backwards: str = ""
    """The reason when the chain runs the other way, if it differs."""
    quoted: bool = False
    """The reason goes on to show the equation that was used."""
    plain: bool = False
    """The equation says it all, so the words are given only where the line is that equation."""
    first: tuple[Rewrite, ...] = ()
    """Lines that come before the result."""


def lemma(result: Expr, reason: str, plain: bool = False) -> Rewrite:
    return Rewrite(result, reason, quoted=True, plain=plain)


@dataclass(frozen=True)
class Setting:
    """The claim, and the facts at one place in it."""

    claim: Basic
    facts: Facts
    under_a_law: bool = False

    def where(self, facts: Facts) -> Setting:
        inner = replace(self, facts=facts)
        vars(inner).update(_symbols=self._symbols, durations=self.durations)
        return inner

    @cached_property
    def _symbols(self) -> Basic:
        """The claim, and the benefits that its premiums and policy values stand for."""
        contracts = outermost(self.claim, quantities.Contract)
        opened = (unfolded(c, lambda s: not isinstance(s, quantities.Contract)) for c in contracts)
        return sp.Tuple(self.claim, *opened)

    def mentions(self, *kinds: Any) -> bool:
        return bool(self._symbols.has(*kinds))

    @cached_property
    def durations(self) -> list[Expr]:
        """The times at which the claim may want payments divided: its terms and gaps in age."""
        symbols, letters = self._symbols, self.claim.free_symbols
        ages = {life.age for life in symbols.atoms(Life)}
        terms = {term.length for term in symbols.atoms(Term)}
        found = {one - other for each in (ages, terms) for one in each for other in each} | terms
        found |= {s.defer for s in symbols.atoms(quantities.Benefit, quantities.Failure)}
        usable = (
            time
            for time in sp.ordered(found - {S.Zero})
            if time.free_symbols <= letters - ages and not time.has(Life) and time.is_finite
        )
        return [time for time in usable if self.facts.nonnegative(time)][:_MOST_DURATIONS]

    @property
    def frequency(self) -> Expr | None:
        return frequency_in(self.claim)

    def in_order(self, *values: Expr) -> bool:
        pairs = zip(values, values[1:], strict=False)
        return all(high is S.Infinity or self.facts.nonnegative(high - low) for low, high in pairs)


class Rule(NamedTuple):
    kind: Any
    rewrites: Callable[[Any, Setting], Iterable[Rewrite]]
    rank: Rank = Rank.DEFINITION
    cost: float = 1
