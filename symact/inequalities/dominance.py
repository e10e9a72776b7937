"""One payoff dominating another: if it pays at least as much for every lifetime, so does its mean.

A symbol's payoff is read off its own definition, by letting each life die at a known time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice, product
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import (
    Area,
    Binder,
    Product,
    Series,
    Slope,
    bound_variables,
    rebuilt,
)
from symact.algebra.facts import Facts
from symact.algebra.kinks import cases, indicator
from symact.algebra.periods import by_periods
from symact.algebra.probing import seems_to_vanish
from symact.algebra.signs import Sign, sign, sum_of_signs
from symact.closed.insertion import multiplied_out
from symact.definition.meaning import unfolded
from symact.definition.probabilities import must_end
from symact.errors import SymactError, UnsupportedError
from symact.inequalities.strictness import may_die_at
from symact.kernel.atoms import Atom
from symact.kernel.identities import with_forced_values
from symact.kernel.normal_form import NormalForm
from symact.symbols import quantities
from symact.symbols.base import Actuarial, outermost
from symact.symbols.statuses import Life, Status, Term, lives, with_leaves

_LINEAR = (
    quantities.Annuity,
    quantities.Insurance,
    quantities.PureEndowment,
    quantities.Expectation,
    quantities.Survival,
    quantities.Failure,
)
_MOST_LIVES = 3
_WITNESS_DEPTH = 2
_MOST_WITNESSES = 150


@dataclass(frozen=True)
class Dominance:
    """`sign` is strict if the payoffs differ on some range of lifetimes, whatever the parameters."""

    sign: Sign
    payoffs: tuple[Expr, ...]
    fractions: dict[Expr, Expr]
    """Each fraction of a period in the payoffs, in terms of a time of death."""
    lifetimes: dict[Expr, Expr]
    """The lifetime that each variable stands for."""


def is_linear(symbol: Any) -> bool:
    """The symbol is the mean of a payoff."""
    if not must_end(symbol):
        return False
    if isinstance(symbol, quantities.Mean):
        statuses = [lifetime.status for lifetime in quantities.free_lifetimes(symbol.payoff)]
        repeats = any(max(Counter(lives(s)).values(), default=0) > 1 for s in statuses)
        nested = [s for s in outermost(symbol.payoff) if not isinstance(s, quantities.Lifetime)]
        certain = all(
            isinstance(s, quantities.Benefit) and quantities.is_certain(s) for s in nested
        )
        return (
            symbol.given is S.true
            and not repeats
            and certain
            and not symbol.payoff.has(quantities.Statistic)
        )
    if not isinstance(symbol, _LINEAR) or isinstance(symbol, quantities.Accumulation):
        return False
    return not any(arg.has(Actuarial, Binder) for arg in symbol.args)


class _Lifetimes:
    """A time of death for each life: whole years, whole periods of 1/m, and a fraction."""

    def __init__(self, symbols: list[Any]) -> None:
        frequencies = {symbol.m for symbol in symbols if isinstance(symbol, quantities.Benefit)} - {
            S.One
        }
        self.m = sp.lcm(list(frequencies)) if frequencies else S.One
        self.counts_years = any(
            unfolded(symbol).has(Series, sp.floor, sp.ceiling) for symbol in symbols
        )
        self.markers: dict[tuple[Life, int], Expr] = {}
        self.times: dict[Expr, Expr] = {}
        self.bounds: list[tuple[Expr, bool]] = []
        self.fractions: dict[Expr, Expr] = {}
        self.lifetimes: dict[Expr, Expr] = {}

    def marked(self, symbol: Any) -> Expr:
        """The symbol with each life's age replaced by a marker for that life."""
        if isinstance(symbol, quantities.Mean):
            return symbol.xreplace({life: self._life(life, 1) for life in symbol.atoms(Life)})
        seen: Counter[Life] = Counter()

        def mark(leaf: Any) -> Status:
            seen[leaf] += 1
            return leaf if isinstance(leaf, Term) else self._life(leaf, seen[leaf])

        return symbol.func(
            *(with_leaves(a, mark) if isinstance(a, Status) else a for a in symbol.args)
        )

    def _life(self, life: Life, occurrence: int) -> Life:
        if (life, occurrence) not in self.markers:
            if len(self.markers) == _MOST_LIVES:
                raise UnsupportedError("too many lives to compare case by case")
            marker = self.markers[life, occurrence] = sp.Dummy(nonnegative=True)
            self.times[marker] = self._time(life, occurrence)
        return Life(self.markers[life, occurrence])

    def _time(self, life: Life, occurrence: int) -> Expr:
        suffix = f"_{len(self.markers)}" if len(self.markers) > 1 else ""
        time = sp.Dummy(f"T{suffix}", positive=True)
        years = sp.Dummy(f"K{suffix}", integer=True, nonnegative=True)
        # A second life of the same age has no symbol of its own.
        if occurrence == 1:
            self.lifetimes[time] = quantities.ExactLifetime(life)
            self.lifetimes[years] = quantities.CurtateLifetime(life)
        if not self.counts_years:
            return time
        part = sp.Dummy(f"F{suffix}", positive=True)
        self.bounds.append((1 - part, True))
        if self.m == 1:
            self.fractions[part] = time - years
            return years + part
        periods = sp.Dummy(f"J{suffix}", integer=True, nonnegative=True)
        self.bounds.append((self.m - 1 - periods, False))
        self.fractions[part] = self.m * time - sp.floor(self.m * time)
        self.fractions[periods] = sp.floor(self.m * time) - self.m * years
        return years + periods / self.m + part / self.m

    def _time_of(self, node: Any) -> Expr:
        (marker,) = node.status.age.free_symbols & self.times.keys()
        return self.times[marker]

    def payoff(self, expr: Basic) -> Basic:
        if isinstance(expr, Area) and any(
            f.has(expr.variable) for f in expr.body.atoms(quantities.Force)
        ):
            marks = [
                force for force in expr.body.atoms(quantities.Force) if force.has(expr.variable)
            ]
            return sp.Add(
                *(
                    self._at_death(expr, t)
                    for t in sp.Add.make_args(multiplied_out(expr.body, marks))
                )
            )
        if isinstance(expr, quantities.Survival):
            return indicator(expr.time < self._time_of(expr))
        return rebuilt(expr, self.payoff)

    def _at_death(self, area: Any, term: Expr) -> Expr:
        """ₜp μ puts all its weight on the time of death."""
        forces = [f for f in sp.Mul.make_args(term) if isinstance(f, quantities.Force)]
        if len(forces) != 1:
            raise UnsupportedError("this is no density")
        alive = quantities.Survival(forces[0].status.aged(-area.variable), area.variable)
        if alive not in sp.Mul.make_args(term):
            raise UnsupportedError("this is no density")
        time = self._time_of(alive)
        rest = self.payoff(term / (alive * forces[0])).xreplace({area.variable: time})
        return rest * indicator(area.low < time) * indicator(time < area.high)


@lru_cache(maxsize=512)
def dominance(expr: Expr, facts: Facts) -> Dominance | None:
    """The sign of a linear combination of symbols, from the sign of its payoff."""
    symbols = [symbol for symbol in outermost(expr) if symbol.has(Life)]
    marks = {symbol: sp.Dummy() for symbol in symbols}
    plain = expr.xreplace(marks)
    if (
        not symbols
        or not all(map(is_linear, symbols))
        or plain.has(Life)
        or expr.has(Slope, Product)
    ):
        return None
    if any(symbol.free_symbols & bound_variables(expr) for symbol in symbols):
        return None
    if any(
        sp.expand(plain.diff(mark)).has(*marks.values()) for mark in marks.values()
    ) or plain.has(sp.Piecewise, sp.floor, sp.ceiling, sp.Min, sp.Max, sp.Abs):
        return None
    try:
        return _compared(expr, symbols, facts)
    except SymactError:
        return None


def _compared(expr: Expr, symbols: list[Any], facts: Facts) -> Dominance | None:
    lifetimes = _Lifetimes(symbols)
    marked = unfolded(expr.xreplace({symbol: lifetimes.marked(symbol) for symbol in symbols}))
    payoff = lifetimes.payoff(marked)
    known = facts.bounded(*lifetimes.bounds)
    leaves = []
    for piece, case in cases(payoff, known):
        if _needs_a_tie(case, lifetimes):
            continue
        narrowed = (
            found
            for narrow in _one_value_at_a_time(case)
            for found in cases(by_periods(piece, narrow), narrow)
        )
        for part, within in narrowed:
            part, forced = with_forced_values(part, within)
            within = within.bounded(*forced.bounds)
            amount = NormalForm(within).normal(part)
            found = None if amount.has(Atom, Actuarial) else sign(amount, within)
            leaves.append((amount, within, found))
            if sum_of_signs([leaf[2] for leaf in leaves]) is None:
                return None
    overall = sum_of_signs([found for _, _, found in leaves])
    if overall is None or not leaves:
        return None
    witnesses = _witnesses(symbols, lifetimes, facts) if overall.side else ()
    strict = any(all(_is_strict(*leaf, witness) for leaf in leaves) for witness in witnesses)
    payoffs = tuple(dict.fromkeys(leaf[0] for leaf in leaves))
    return Dominance(
        Sign(overall.side, bool(strict)), payoffs, lifetimes.fractions, lifetimes.lifetimes
    )


def _is_strict(
    amount: Expr, case: Facts, found: Sign | None, witness: list[tuple[Expr, bool]]
) -> bool:
    there = case.bounded(*witness)
    if (found and found.strict) or there.impossible:
        return True
    again = None if seems_to_vanish(amount, there) else sign(amount, there, _WITNESS_DEPTH)
    return bool(again and again.strict)


def _one_value_at_a_time(case: Facts) -> list[Facts]:
    """A whole number that can take only two values is simpler at each of them."""
    for expr, strict in case.bounds:
        slack = expr - int(strict)
        if expr.is_integer and case.nonnegative(1 - slack) and not case.nonnegative(-slack):
            return [case.bounded((-slack, False)), case.bounded((slack - 1, False))]
    return [case]


def _needs_a_tie(case: Facts, lifetimes: _Lifetimes) -> bool:
    """Lifetimes are continuous, so a case that fixes one exactly has no chance."""
    continuous = {
        s for time in lifetimes.times.values() for s in time.free_symbols if not s.is_integer
    }
    return any(
        not strict and sp.expand_mul(expr).free_symbols & continuous and case.nonnegative(-expr)
        for expr, strict in case.bounds
    )


def _witnesses(
    symbols: list[Any], lifetimes: _Lifetimes, facts: Facts
) -> Iterator[list[tuple[Expr, bool]]]:
    """Ranges of the lifetimes that have a chance whatever the parameters are."""
    points, times = {S.Zero}, list(lifetimes.times.values())
    for symbol in symbols:
        defer = getattr(symbol, "defer", S.Zero)
        points |= {defer, defer + getattr(symbol, "time", S.Zero)}
        points |= {defer + term.length for term in symbol.atoms(Term) if not term.has(Life)}
    marks = [point for point in sp.ordered(points) if point.is_finite and facts.nonnegative(point)]
    far = sp.Add(*marks) + 2
    ranges = [(far + n, far + n + 1) for n in range(len(times))] + [(p, p + 1) for p in marks]
    ranges += [
        r
        for a, b in combinations(marks, 2)
        for r in ((a, b), (b, a))
        if facts.positive(r[1] - r[0])
    ]
    reached = (
        [r for r in ranges if may_die_at(life, r[0], facts)] for life, _ in lifetimes.markers
    )
    for choice in islice(product(*reached), _MOST_WITNESSES):
        yield [
            b
            for time, (low, high) in zip(times, choice, strict=True)
            for b in ((time - low, True), (high - time, True))
        ]
