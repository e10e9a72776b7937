"""Every root of an equation in one unknown, by interval arithmetic.

A symbol under a law is bounded by its values at the ends of a stretch, so it must be monotone.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import inf

import sympy as sp
from sympy import Expr, Rational, S

from symact.algebra.intervals import FUNCTIONS, Interval, Ranges
from symact.algebra.kinks import STEPS
from symact.errors import UnsupportedError
from symact.search.samples import NUMERICAL_FAILURES
from symact.solving.givens import Exercise
from symact.solving.numbers import Valued, approximately
from symact.solving.trends import in_benefits, is_discounted, is_monotone, moves_with
from symact.symbols.variables import STANDARD, delta

_BITS = 200
_DIGITS = 14
_MOST_CELLS = 600
_HIGHEST_SLOPE = 4
_NEAREST = Rational(1, 10**9)
_FARTHEST_FORCE, _FARTHEST_TIME, _FARTHEST = 10, 200, 10**4
_TIMES = frozenset("xyzntk")
_STEPS_TO_AN_EDGE = 12


def _interval(number: Rational, digits: int | None = None) -> Interval:
    """With `digits`, it covers the rounding to them."""
    exact = Interval.of(Fraction(number.p, number.q), _BITS)
    slack = 0 if digits is None else 10.0 ** (1 - digits)
    return exact.times(exact.between(1 - slack, 1 + slack)) if slack else exact


def _common(first: Interval, second: Interval) -> Interval:
    top = first.least(second).high
    return first.negated().least(second.negated()).negated()._replace(high=top)


class Isolator:
    def __init__(self, expr: Expr, unknown: Expr, exercise: Exercise) -> None:
        self.unknown, expr = unknown, in_benefits(expr)
        self.parts = {
            sp.Dummy(real=True): part for part in expr.atoms(Valued) if moves_with(part, unknown)
        }
        if not all(is_monotone(part, unknown, exercise) for part in self.parts.values()):
            raise self._refusal()
        self._constants: dict[Expr, Interval] = {}
        self._values: dict[tuple[Expr, Rational], Interval] = {}
        self._rates = {letter: sp.Dummy(real=True) for letter in self.parts}
        self.curves = [self._plain(expr.xreplace({p: s for s, p in self.parts.items()}))]
        if not self.curves[0].has(sp.Piecewise, sp.Min, sp.Max, sp.Abs, *STEPS):
            for _ in range(1 if self.parts else _HIGHEST_SLOPE):
                last = self.curves[-1]
                chain = (last.diff(letter) * rate for letter, rate in self._rates.items())
                self.curves.append(last.diff(unknown) + sp.Add(*chain))

    def _refusal(self) -> UnsupportedError:
        return UnsupportedError(
            f"the solutions for {self.unknown} cannot be isolated, so one might be missed; "
            f"give {self.unknown}, or a simpler equation for it"
        )

    def _plain(self, expr: Expr) -> Expr:
        """With a letter for each constant that intervals do not know."""
        if expr.is_Atom:
            return expr
        if not isinstance(expr, Valued) and expr.func in FUNCTIONS:
            return expr.func(*map(self._plain, expr.args))
        if not isinstance(expr, Valued) and expr.has(self.unknown, *self.parts):
            return expr
        letter, value = sp.Dummy(real=True), approximately(expr, 30, {self.unknown: S.One})
        self._constants[letter] = _interval(value, 30)
        return letter

    def _value(self, part: Expr, point: Rational) -> Interval:
        if (part, point) not in self._values:
            value = approximately(part, _DIGITS, {self.unknown: point})
            self._values[part, point] = _interval(value, _DIGITS)
        return self._values[part, point]

    def _ranges(self, low: Rational, high: Rational, with_rates: bool) -> Ranges:
        scope = {**self._constants, self.unknown: _interval(low).hull(_interval(high))}
        for letter, part in self.parts.items():
            first, last = self._value(part, low), self._value(part, high)
            scope[letter] = first.hull(last)
            if with_rates:
                scope[self._rates[letter]] = self._rate(part, low, high)
        return Ranges(scope, _BITS)

    def _rate(self, part: Valued, low: Rational, high: Rational) -> Interval:
        """The slope has the sign of the change. A convex one lies between the chords beside it."""
        change = self._chord(part, low, high)
        rate = change.between(
            -inf if change.signs[0] < 0 else 0, inf if change.signs[-1] > 0 else 0
        )
        if is_discounted(part, self.unknown):
            known = [point for each, point in self._values if each == part]
            if before := [point for point in known if point < low]:
                rate = rate._replace(low=self._chord(part, max(before), low).low)
            if after := [point for point in known if point > high]:
                rate = rate._replace(high=self._chord(part, high, min(after)).high)
        return rate

    def _chord(self, part: Valued, low: Rational, high: Rational) -> Interval:
        rise = self._value(part, high).plus(self._value(part, low).negated())
        return rise.times(_interval(1 / (high - low)))

    def _box(self, order: int, low: Rational, high: Rational) -> Interval:
        """The range of a derivative. The mean-value theorem narrows what plain intervals give."""
        box = self._ranges(low, high, order > 0 and low < high).of(self.curves[order])
        if low == high or 0 not in box.signs or box.size == inf or order + 1 == len(self.curves):
            return box
        reach = _interval(S.Zero).hull(_interval(high - low))
        slope = self._box(order + 1, low, high)
        return _common(box, self._box(order, low, low).plus(slope.times(reach)))

    def window(self, low: Expr, high: Expr) -> tuple[Rational, Rational]:
        """The part of the range that is searched: finite, and where every symbol has a value."""
        name = self.unknown.name
        is_time = name in _TIMES and STANDARD.get(name) == self.unknown
        far = _FARTHEST_FORCE if self.unknown == delta else _FARTHEST_TIME if is_time else _FARTHEST
        margin = 0 if self.unknown.is_integer else _NEAREST
        low, high = S(max(low + margin, -far)), S(min(high - margin, far))
        starts = (low + (high - low) / share for share in (4, 200, 2, 10**4, 10**7))
        inner = next((point for point in starts if self._has_value(point)), None)
        if inner is None:
            raise self._refusal()
        return self._edge(inner, low), self._edge(inner, high)

    def _has_value(self, point: Rational) -> bool:
        try:
            self._ranges(point, point, False)
        except NUMERICAL_FAILURES:
            return False
        return True

    def _edge(self, inner: Rational, outer: Rational) -> Rational:
        if self._has_value(outer):
            return outer
        for _ in range(_STEPS_TO_AN_EDGE):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if self._has_value(middle) else (inner, middle)
        return inner

    def brackets(self, low: Rational, high: Rational) -> Iterator[tuple[Rational, Rational]]:
        """Each holds one change of sign, and there is no zero outside them."""
        cells = [(low, high)]
        for _ in range(_MOST_CELLS):
            if not cells:
                return
            start, end = cells.pop()
            if 0 not in (box := self._box(0, start, end)).signs:
                continue
            is_one_step = self.unknown.is_integer and end - start <= 1
            is_smooth = box.size < inf and len(self.curves) > 1
            if is_one_step or is_smooth and len(self._box(1, start, end).signs) < 3:
                first, last = (self._box(0, point, point).signs for point in (start, end))
                if 0 in first and start != low:
                    continue
                if first[0] <= 0 <= last[-1] or last[0] <= 0 <= first[-1]:
                    yield self._narrowed(start, end)
                continue
            middle = self._middle(start, end)
            cells += [(middle, end), (start, middle)]
        raise self._refusal()

    def _narrowed(self, start: Rational, end: Rational) -> tuple[Rational, Rational]:
        """A root is refined slowly from ends of very different sizes."""
        while start > 0 and end > 2 * start and not self.unknown.is_integer:
            middle = self._middle(start, end)
            same = self._box(0, middle, middle).signs == self._box(0, start, start).signs
            start, end = (middle, end) if same else (start, middle)
        return start, end

    def _middle(self, start: Rational, end: Rational) -> Rational:
        """Off centre, so that a round solution seldom falls on an end."""
        middle = start + (end - start) * Rational(487, 1000)
        if self.unknown.is_integer:
            return sp.ceiling(middle) if sp.ceiling(middle) < end else sp.floor(middle)
        if start > 0 and end > 8 * start:
            middle = sp.sqrt(sp.Float(start * end)) * 0.987
        digits = 6 + len(str(int(max(abs(start), abs(end)) / (end - start))))
        return Rational(str(sp.Float(middle, digits)))
