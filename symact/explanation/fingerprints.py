"""A number for each line of a chain. Two lines get the same one if algebra makes them equal.

Each symbol has an arbitrary value, and a total is its body at one point times an arbitrary weight.
The numbers only guide the search: the kernel checks every link that is shown.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple
from zlib import crc32

import sympy as sp
from sympy import Basic

from symact.algebra.binders import Total
from symact.budget import spend
from symact.definition.meaning import define
from symact.symbols import quantities
from symact.symbols.statuses import Group, Joint

LINKED_RATES = {"i": 0.37, "v": 1 / 1.37, "d": 0.37 / 1.37, "delta": math.log(1.37)}
_PLACES = 9


class Fingerprint(NamedTuple):
    value: float
    slopes: dict[float, float]
    """How the value changes with each symbol and each total, known by their own values."""

    @property
    def key(self) -> float:
        return round(self.value, _PLACES - max(0, int(math.log10(abs(self.value) + 1))))

    def differences(self, other: "Fingerprint") -> int:
        """How many symbols and totals do not cancel between the two."""
        mine, theirs = self.slopes, other.slopes
        return sum(
            not math.isclose(mine.get(part, 0), theirs.get(part, 0), abs_tol=1e-9, rel_tol=1e-7)
            for part in mine.keys() | theirs.keys()
        )


def _arbitrary(name: str, *values: float) -> float:
    """Smooth in the values, so that rounding cannot tell equal arguments apart."""
    angle = sum(math.sqrt(n + 1.1) * value for n, value in enumerate(values))
    return 0.6 + 0.35 * math.sin(crc32(name.encode()) % 9973 + angle)


def _unknown(name: str, *values: float) -> Fingerprint:
    value = _arbitrary(name, *values)
    return Fingerprint(value, {round(value, _PLACES): 1})


def _combined(value: float, *parts: tuple[float, Fingerprint]) -> Fingerprint:
    slopes: dict[float, float] = defaultdict(float)
    for scale, part in parts:
        for key, slope in part.slopes.items():
            slopes[key] += scale * slope
    return Fingerprint(value, slopes)


def _product(parts: list[Fingerprint]) -> Fingerprint:
    values = [part.value for part in parts]
    scales = (math.prod(values[:n] + values[n + 1 :]) for n in range(len(parts)))
    return _combined(math.prod(values), *zip(scales, parts, strict=True))


class Fingerprints:
    def __init__(
        self, rates: dict[str, float] = LINKED_RATES, defined: Any = quantities.Nominal
    ) -> None:
        """The functions of interest of the `defined` kinds follow from the `rates`."""
        self._letters, self._defined = rates | {"omega": 9.73}, defined
        self._known: dict[Basic, Fingerprint] = {}

    def agree(self, first: Basic, second: Basic) -> bool:
        return math.isclose(self(first).value, self(second).value, rel_tol=1e-9, abs_tol=1e-11)

    def __call__(self, expr: Basic) -> Fingerprint:
        if expr not in self._known:
            spend(15)
            try:
                found = self._worked_out(expr)
            except (ArithmeticError, ValueError):
                found = _unknown(str(expr))
            self._known[expr] = found if math.isfinite(found.value) else _unknown(str(expr))
        return self._known[expr]

    def _worked_out(self, expr: Any) -> Fingerprint:
        if expr.is_Symbol:
            return Fingerprint(self._letters.get(expr.name, 1 + 2 * _arbitrary(expr.name)), {})
        if expr.is_Rational or expr.is_NumberSymbol:
            return Fingerprint(float(expr), {})
        if not expr.args:
            return Fingerprint(_arbitrary(str(expr)), {})
        if isinstance(expr, self._defined):
            return self(define(expr))
        parts = [self(arg) for arg in expr.args]
        values, name = [part.value for part in parts], type(expr).__name__
        if expr.is_Add:
            return _combined(math.fsum(values), *((1, part) for part in parts))
        if expr.is_Mul:
            return _product(parts)
        if expr.is_Pow:
            base, power = values[0] if expr.exp.is_Integer else abs(values[0]), values[1]
            value = base**power
            rise = value * math.log(abs(base)) if base else 0
            return _combined(value, (power * base ** (power - 1), parts[0]), (rise, parts[1]))
        if isinstance(expr, sp.exp):
            return _combined(math.exp(values[0]), (math.exp(values[0]), parts[0]))
        if isinstance(expr, sp.log):
            return _combined(math.log(abs(values[0])), (1 / values[0], parts[0]))
        if isinstance(expr, Total):
            return _product([parts[0], _unknown(name, *values[2:])])
        if isinstance(expr, (Joint, Group, sp.Min, sp.Max)):
            return _unknown(name, sum(_arbitrary("member", value) for value in values))
        return _unknown(name, *values)
