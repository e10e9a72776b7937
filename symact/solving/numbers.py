"""Numbers that have no closed form: a symbol under a law, and the root of an equation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy import Expr, Rational, S

from symact.algebra.facts import Facts
from symact.algebra.linear import slope_and_offset
from symact.algebra.rational import Atoms
from symact.arithmetic.numbers import Floats
from symact.budget import spend
from symact.errors import PrecisionError
from symact.laws.law import Law
from symact.numeric.binding import bind
from symact.numeric.digits import settled
from symact.search.samples import NUMERICAL_FAILURES
from symact.search.zeros import vanishes_at
from symact.symbols.base import Label

Function = Callable[[Rational, int], Rational]
"""Of a point and a number of digits."""
ROUGH = 0
"""As a number of digits, it asks for floats."""
_GUARD_DIGITS = 8
_LADDER = [
    Rational(first, 10_000) * Rational(10) ** power
    for power in range(-9, 4)
    for first in (10_137, 15_271, 22_319, 33_461, 47_293, 68_147)
]
"""They are not round, since floats cannot tell on which side of a point a root at that point lies."""
_GRID = 24
_MOST_STEPS = 400


@dataclass(frozen=True, order=True)
class Source:
    """SymPy orders the arguments of a sum by comparing these, so they compare as text."""

    text: str
    typed: Expr = field(compare=False)
    names: tuple[str, ...] = field(compare=False)
    law: Law | None = field(compare=False)
    assume: str | None = field(compare=False)


class Valued(Expr):
    """A symbol under a law, as a function of its letters."""

    is_commutative = True
    is_number = False

    def __new__(cls, source: Source | Label, *arguments: Expr) -> Expr:
        return Expr.__new__(cls, source if isinstance(source, Label) else Label(source), *arguments)

    def _eval_is_real(self) -> bool:
        return True

    @property
    def source(self) -> Any:
        return self.args[0].value

    @property
    def given(self) -> dict[str, Expr]:
        given = dict(zip(self.source.names, self.args[1:], strict=True))
        if "delta" in given and (rate := sp.exp(given["delta"]) - 1).is_Rational:
            given = {name: value for name, value in given.items() if name != "delta"} | {"i": rate}
        return given


def approximately(expr: Expr, digits: int, at: dict[Expr, Rational] | None = None) -> Rational:
    """The value as a fraction, with each part of it right to `digits`."""
    at = at or {}
    if expr.is_Rational or expr in at:
        return at.get(expr, expr)
    if isinstance(expr, Valued):
        source = expr.source
        given = {name: approximately(part, digits, at) for name, part in expr.given.items()}
        return _number(bind(source.typed, source.law, source.assume, given), digits)
    parts = [*_outer(expr), *(letter for letter in at if expr.has(letter))]
    letters = {part: sp.Symbol(f"_{n}", real=True) for n, part in enumerate(parts)}
    given = {letter.name: approximately(part, digits, at) for part, letter in letters.items()}
    return _number(bind(expr.xreplace(letters), None, None, given), digits)


def _outer(expr: Expr) -> list[Expr]:
    return (
        [expr]
        if isinstance(expr, Valued)
        else list(dict.fromkeys(p for a in expr.args for p in _outer(a)))
    )


def _number(valuation: Any, digits: int) -> Rational:
    spend(2000)
    if digits == ROUGH:
        return Rational(f"{float(valuation(Floats())):.14e}")
    return Rational(str(settled(valuation, digits, lambda: vanishes_at(valuation))))


def certain(number: Callable[[int], Rational], digits: int) -> sp.Float:
    """Rounded to `digits`, once two working precisions agree on them."""
    working = digits + _GUARD_DIGITS
    earlier = number(working)
    for _ in range(4):
        working += working // 2
        later = number(working)
        if abs(later - earlier) * 10 ** (digits + 3) <= abs(later):
            return settled(bind(later, None, None, {}), digits, lambda: False)
        earlier = later
    raise PrecisionError("the digits do not settle; the answer may be exactly 0")


@dataclass
class Root:
    """A change of sign of `function`."""

    function: Function
    low: Rational
    high: Rational

    def at(self, digits: int) -> Rational:
        """By the Illinois method, which keeps the root between its ends."""
        digits = digits or 12
        working, kept = digits + _GUARD_DIGITS, 0
        ends = [self.low, self.high]
        values = [self.function(end, working) for end in ends]
        for step in range(_MOST_STEPS):
            width, size = ends[1] - ends[0], max(map(abs, ends))
            if 0 in values or width * 10**digits <= size:
                break
            share = values[0] / (values[0] - values[1]) if step % 6 < 5 else S.Half
            least = size / 10**digits / width / 2
            point = Rational(
                str(sp.Float(ends[0] + width * min(max(share, least), 1 - least), working))
            )
            value = self.function(point, working)
            side = int(bool(value * values[0] <= 0))
            ends[side], values[side] = point, value
            values[1 - side] /= 2 if kept == side + 1 else 1
            kept = side + 1
        else:
            raise PrecisionError("the solution does not settle; check the givens")
        self.low, self.high = [ends[values.index(0)]] * 2 if 0 in values else ends
        return self.low

    def is_a_jump(self) -> bool:
        """The sign changes at a step or a pole, where the function does not come near 0."""
        before = max(abs(self.function(end, 12)) for end in (self.low, self.high))
        self.at(12)
        return bool(
            max(abs(self.function(end, 12)) for end in (self.low, self.high)) * 10**4 > before > 0
        )


def range_of(unknown: Expr, facts: Facts) -> tuple[Expr, Expr]:
    low, high = S.Zero if unknown.is_nonnegative else -S.Infinity, S.Infinity
    for expr, _ in facts.bounds:
        line = slope_and_offset(expr, unknown)
        if line and line[0].is_Rational and line[0] != 0 and line[1].is_Rational:
            end = -line[1] / line[0]
            low, high = (max(low, end), high) if line[0] > 0 else (low, min(high, end))
    return low, high


def bracketed(function: Function, low: Expr, high: Expr) -> Iterator[Root]:
    """The one root of a monotone function, if a ladder of points has one on each side of it."""
    starts = [end for end in (low, high) if end.is_finite] or [S.Zero]
    points = {start + side * step for start in starts for step in _LADDER for side in (1, -1)}
    if len(starts) == 2:
        points |= {low + (high - low) * (n + _LADDER[-1] / 10**4) / _GRID for n in range(_GRID)}

    def rough(point: Rational) -> Rational | None:
        try:
            return function(point, ROUGH)
        except (*NUMERICAL_FAILURES, TypeError):
            return None

    inside = sorted(point for point in points if low < point < high)
    values = [(point, value) for point in inside if (value := rough(point)) is not None]
    for (a, first), (b, second) in pairwise(values):
        if first * second <= 0 and first != 0:
            ends = [function(end, 12) for end in (a, b)]
            if ends[0] * ends[1] <= 0:
                yield Root(function, a, b)


def polynomial_roots(expr: Expr, unknown: Expr, function: Function) -> list[Root] | None:
    """Every real root, if `expr` is a polynomial in the unknown or in one exponential of it."""
    ring = Atoms(expr)
    (atom, *others), (above, _) = ring.atoms, ring.lowest_terms(expr)
    scale = atom.args[0] / unknown if isinstance(atom, sp.exp) else S.One
    if others or not scale.is_Rational or not (atom == unknown or isinstance(atom, sp.exp)):
        return None
    polynomial = sp.Poly(above.as_expr(), *ring.ring.symbols)
    found = []
    for ends, order in polynomial.intervals(eps=Rational(1, 10**9)):
        if order % 2 == 0:
            return None
        if atom == unknown or ends[0] > 0:
            low, high = sorted(
                end if atom == unknown else approximately(sp.log(end) / scale, 30) for end in ends
            )
            found.append(Root(function, low, high))
    return found
