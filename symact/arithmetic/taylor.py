"""Taylor coefficients of a formula, as whole numbers in units of 2**-bits."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import zip_longest
from operator import mul

import sympy as sp
from mpmath import libmp
from sympy import Expr, S

from symact.errors import PrecisionError

Coefficients = list[int]
"""Those that are left off the end are 0."""
_FUNCTIONS = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sin, sp.cos)
_LARGEST_EXPONENT = 10_000


def can_expand(expr: Expr, variable: Expr) -> bool:
    if expr == variable or not expr.has(variable):
        return True
    return isinstance(expr, _FUNCTIONS) and all(can_expand(arg, variable) for arg in expr.args)


def _trimmed(series: Coefficients) -> Coefficients:
    while len(series) > 1 and series[-1] in (0, -1):
        series.pop()
    return series


class Expander:
    """In powers of τ, where `variable` is `start + width·τ`. `constant` gives each part without it."""

    def __init__(
        self, variable: Expr, start: Fraction, width: Fraction, order: int, bits: int,
        constant: Callable[[Expr], Fraction],
    ) -> None:  # fmt: skip
        self.variable, self.order, self.bits, self.constant = variable, order, bits, constant
        self._known = {variable: [self._fixed(start), self._fixed(width)]}

    def _fixed(self, number: Fraction) -> int:
        return (number.numerator << self.bits) // number.denominator

    def _at(self, function: Callable[..., tuple[int, ...]], argument: int) -> int:
        raw = libmp.from_man_exp(argument, -self.bits)
        return int(libmp.to_fixed(function(raw, self.bits + 20), self.bits))

    def of(self, expr: Expr) -> Coefficients:
        if expr not in self._known:
            self._known[expr] = _trimmed(self._computed(expr))
        return self._known[expr]

    def _computed(self, expr: Expr) -> Coefficients:
        if not expr.has(self.variable):
            return [self._fixed(self.constant(expr))]
        if expr.is_Add:
            return [sum(each) for each in zip_longest(*map(self.of, expr.args), fillvalue=0)]
        if expr.is_Mul:
            moving = [self.of(arg) for arg in expr.args if arg.has(self.variable)]
            steady = (self.constant(arg) for arg in expr.args if not arg.has(self.variable))
            scale = reduce(mul, steady, Fraction(1))
            return [c * scale.numerator // scale.denominator for c in reduce(self._times, moving)]
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        inner = self.of(expr.args[0])
        if isinstance(expr, sp.log):
            return self._log(inner)
        return (
            self._exp(inner) if isinstance(expr, sp.exp) else self._wave(inner)[expr.func is sp.cos]
        )

    def _times(self, first: Coefficients, second: Coefficients) -> Coefficients:
        found = [0] * min(len(first) + len(second) - 1, self.order)
        for n, factor in enumerate(first):
            for place, other in enumerate(second[: self.order - n], n):
                found[place] += factor * other
        return [c >> self.bits for c in found]

    def _power(self, base: Expr, exponent: Expr) -> Coefficients:
        series = self.of(base)
        if exponent.is_Integer and 0 < exponent < self.order:
            return reduce(self._times, [series] * int(exponent))
        side = -1 if series[0] < 0 and exponent.is_Integer else 1
        size = self._exp(self._times(self.of(exponent), self._log([side * c for c in series])))
        return [-c for c in size] if side < 0 and exponent % 2 is S.One else size

    def _chain(self, inner: Coefficients, outer: Coefficients) -> int:
        """The next coefficient of the function whose derivative is inner′ · outer."""
        k = len(outer)
        total = sum(j * inner[j] * outer[k - j] for j in range(1, min(k + 1, len(inner))))
        return (total >> self.bits) // k

    def _exp(self, inner: Coefficients) -> Coefficients:
        if inner[0] >> self.bits > _LARGEST_EXPONENT:
            raise PrecisionError("a force is too large to follow; use lower ages")
        found = [self._at(libmp.mpf_exp, inner[0])]
        while len(found) < self.order and len(inner) > 1:
            found.append(self._chain(inner, found))
        return found

    def _wave(self, inner: Coefficients) -> tuple[Coefficients, Coefficients]:
        sine, cosine = ([self._at(f, inner[0])] for f in (libmp.mpf_sin, libmp.mpf_cos))
        while len(sine) < self.order:
            rise, fall = self._chain(inner, cosine), self._chain(inner, sine)
            sine, cosine = [*sine, rise], [*cosine, -fall]
        return sine, cosine

    def _log(self, inner: Coefficients) -> Coefficients:
        if inner[0] <= 0:
            raise PrecisionError("a force is not smooth at this age; start a little later")
        found, padded = [self._at(libmp.mpf_log, inner[0])], inner + [0] * self.order
        for k in range(1, self.order if len(inner) > 1 else 0):
            known = sum(j * found[j] * padded[k - j] for j in range(max(1, k - len(inner)), k))
            found.append(((padded[k] << self.bits) - known // k) // inner[0])
        return found
