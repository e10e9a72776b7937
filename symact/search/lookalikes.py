"""The single symbols that an expression might be: those that can be built from its own letters."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, permutations, product
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.errors import SymactError
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import Actuarial, uses_interest
from symact.symbols.statuses import Life, Term
from symact.symbols.variables import RATE_NAMES, d, delta, i, v

_MOST_DURATIONS = 4
_MOST_AGES = 4
_MOST_LIVES = 3
_SMOOTH = (
    quantities.ContinuousAnnuity,
    quantities.ContinuousInsurance,
    quantities.CompleteAnnuity,
    quantities.CompleteExpectation,
    quantities.ExactLifetime,
    quantities.YearsAhead,
    quantities.YearsLived,
    sp.Integral,
)
Builder = Callable[[], Expr]


class Vocabulary:
    """The lives, durations, frequencies and kinds of payment that an expression has."""

    def __init__(self, expr: Expr, any_timing: bool) -> None:
        """With `any_timing`, yearly payments may stand for continuous ones, and the reverse."""
        self.expr, totals = expr, expr.atoms(sp.Sum, sp.Integral)
        start = {variable: S.Zero for total in totals for variable in total.variables}
        found = {_at_the_start(life, start) for life in expr.atoms(Life)} - {None}
        self.lives = sorted(found, key=lambda life: (sp.count_ops(life.age), str(life)))[
            :_MOST_AGES
        ]
        self.people = [p for p in self.lives if not any(self._is_later(p, o) for o in self.lives)]
        self.durations = self._durations(totals, start)
        timed = expr.atoms(quantities.Benefit, quantities.Nominal, quantities.Contract)
        growth = (p.exp for p in expr.atoms(sp.Pow) if p.base in (v, 1 + i, 1 - d))
        powers = (sp.denom(sp.together(power)) for power in growth)
        every = {S.One, *(symbol.m for symbol in timed), *(m for m in powers if m.is_integer)}
        self.frequencies = list(sp.ordered(every))[:2]
        self.smooth = any_timing or expr.has(*_SMOOTH) or delta in expr.atoms(sp.Symbol)
        self.rates = list(sp.ordered({s.rate for s in expr.atoms(Actuarial) if s.discounted} | {i}))

    @staticmethod
    def _is_later(life: Any, other: Any) -> bool:
        gap = life.age - other.age
        return bool(
            gap != 0 and gap.is_nonnegative and gap.free_symbols.isdisjoint(other.free_symbols)
        )

    def _durations(self, totals: set[Any], start: dict[Expr, Expr]) -> list[Expr]:
        expr = self.expr
        times = {term.length for term in expr.atoms(Term)}
        times |= {s.time for s in expr.atoms(quantities.Survival, quantities.Failure)}
        times |= {s.defer for s in expr.atoms(quantities.Benefit, quantities.Failure)}
        times |= {p.exp for p in expr.atoms(sp.Pow) if p.base == v}
        times |= {-p.exp for p in expr.atoms(sp.Pow) if p.base == v}
        times |= {p.exp for p in expr.atoms(sp.Pow) if p.base == 1 + i}
        times |= {p.age - o.age for p, o in permutations(self.lives, 2) if self._is_later(p, o)}
        for total in totals:
            _, low, high = total.limits[0]
            times |= {low, high, high - low + int(isinstance(total, sp.Sum))}
        times = {t for t in times if t.is_finite and t.free_symbols.isdisjoint(start)}
        times |= {p - o for p, o in permutations(times, 2) if (p - o).is_nonnegative}
        if len(times) > 1:
            times |= {p + o for p, o in combinations(times, 2)}
        usable = (
            time
            for time in times
            if time != 0
            and not (time.is_nonpositive or time.has(Life))
            and RATE_NAMES.isdisjoint(s.name for s in time.free_symbols)
        )
        return sorted(usable, key=lambda time: (sp.count_ops(time), str(time)))[
            : _MOST_DURATIONS + 1
        ]

    def symbols(self) -> Iterator[Expr]:
        yield from (S.Zero, S.One, i, d, v, delta, 1 + i, *(v**time for time in self.durations))
        for build in (*self._of_interest(), *self._of_lives(), *self._of_groups()):
            with suppress(SymactError):
                yield build()

    def _timings(self, yearly: list[Any], smooth: list[Any]) -> list[Any]:
        kinds = [partial(kind, m=m) for m in self.frequencies for kind in yearly]
        return kinds + smooth * self.smooth

    def _patterns(self, kind: Any, ends: bool) -> list[str]:
        smooth = kind in (b.abar, b.Abar)
        return ["I", *["Ibar"] * smooth, *["D", *["Dbar"] * smooth] * ends]

    def _of_interest(self) -> Iterator[Builder]:
        for m in self.frequencies[1:]:
            yield from (partial(kind, m) for kind in (b.i_m, b.d_m, b.alpha, b.beta))
        for time in self.durations:
            for kind in self._timings([b.s, b.sdue], [b.sbar]):
                yield partial(kind, b.term(time))
            for kind in self._timings([b.a, b.adue], [b.abar]):
                yield partial(kind, b.term(time))
                yield from (partial(kind, b.term(time), pays=p) for p in self._patterns(kind, True))
                yield from (partial(kind, b.term(time), defer=u) for u in self.durations)

    def _of_lives(self) -> Iterator[Builder]:
        for life in self.lives:
            columns = (b.lx, b.dx, b.Lx, b.Tx, b.Dx, b.Nx, b.Sx, b.Cx, b.Mx, b.Rx)
            yield from (partial(c, life) for c in columns if self.expr.has(quantities.Column))
            yield from self._on(life, life in self.people)

    def _of_groups(self) -> Iterator[Builder]:
        people = self.people[:_MOST_LIVES]
        groups = [group for size in (2, 3) for group in combinations(people, size)]
        groups += [(p, p) for p in people if self.expr.has(b.joint(p, p))]
        for group in groups:
            counted = [b.exactly(n, *group) for n in range(1, len(group))]
            counted += [b.at_least(n, *group) for n in range(1, len(group))]
            for status in (b.joint(*group), *counted):
                yield from self._on(status, False)
            for n, life in enumerate(group):
                others = [*group[:n], *group[n + 1 :]]
                for kind in self._timings([b.a, b.adue], [b.abar]):
                    yield partial(kind, life, after=b.joint(*others))
                for place in range(1, len(group) + 1):
                    status = b.joint(*group[:n], b.nth(place, life), *group[n + 1 :])
                    yield from (partial(b.q, status, t=t) for t in (S.One, *self.durations))
                    yield from (partial(kind, status) for kind in self._timings([b.A], [b.Abar]))

    def _on(self, status: Any, in_full: bool) -> Iterator[Builder]:
        """With `in_full`, also deferred and varying payments, premiums and policy values."""
        times, terms = dict.fromkeys((S.One, *self.durations)), [None, *self.durations]
        waits = [S.Zero, *self.durations * in_full]
        yield partial(b.mu, status)
        yield from (partial(b.p, status, t=t) for t in times)
        yield from (partial(b.q, status, t=t, defer=u) for t, u in product(times, waits))
        yield from (
            partial(e, status, n=n) for n in terms for e in [b.e, b.ering][: 1 + self.smooth]
        )
        if not uses_interest(self.expr):
            return
        yield from (partial(b.Ex, status, n=n) for n in times)
        annuities, insurances = (
            self._timings([b.a, b.adue], [b.abar]),
            self._timings([b.A], [b.Abar]),
        )
        for n in terms:
            covers = [(kind, status) for kind in (*annuities, *insurances)]
            covers += [(kind, b.first(status)) for kind in insurances if n and not status.members]
            for kind, subject in covers:
                plain = partial(kind, subject, n=n)
                yield from (partial(plain, defer=u) for u in waits)
                yield from (partial(plain, i=rate) for rate in self.rates if rate != i)
                if kind in insurances:
                    yield partial(plain, moment=2)
                    yield from self._contracts(plain, kind is b.Abar, in_full)
                if in_full:
                    yield from (partial(plain, pays=p) for p in self._patterns(kind, bool(n)))
            kinds = self._timings([b.s, b.sdue], [b.sbar]) if n and in_full else []
            yield from (partial(kind, status, n=n) for kind in kinds)

    def _contracts(self, benefit: Builder, smooth: bool, in_full: bool) -> Iterator[Builder]:
        def on_the_benefit(kind: Any, *arguments: Any, **options: Any) -> Builder:
            return lambda: kind(benefit(), *arguments, **options)

        for premium, reserve in [(b.P, b.V), (b.Pbar, b.Vbar)][: 1 + smooth]:
            yield on_the_benefit(premium)
            for time in self.durations * in_full:
                yield on_the_benefit(reserve, time)
                yield on_the_benefit(premium, h=time)


def _at_the_start(life: Any, start: dict[Expr, Expr]) -> Any:
    try:
        return life.xreplace(start)
    except SymactError:
        return None
