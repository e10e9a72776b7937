"""Interest that varies with time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import to_sympy
from symact.algebra.canonical import with_value
from symact.errors import DomainError
from symact.laws.custom import decay_under
from symact.laws.law import BUILDERS, written
from symact.symbols.variables import RATE_NAMES, exact, t

_TIME = sp.Symbol("_time", nonnegative=True)


@dataclass(frozen=True, repr=False)
class Interest:
    """A discount factor v(t) for each time from now. Give it to `value` or `derive` as `i`.

    Between the points of a curve the force is constant.

    >>> value(adue(term(3)), i=Interest.discount([0.97, 0.92]), digits=3)
    2.89
    """

    _factor: Expr
    _text: str
    end: Expr = S.Infinity
    """The last time that the curve covers."""

    @staticmethod
    def force(formula: Any) -> Interest:
        """v(t) = exp(−∫₀ᵗ δ), for a force δ that is a formula in t.

        >>> Interest.force("0.04 + 0.002*t").v(10)
        exp(-1/2)
        """
        force = exact(BUILDERS["read"](formula) if isinstance(formula, str) else formula)
        letters = {s.name: s for s in force.free_symbols}
        if clash := sorted(letters.keys() & RATE_NAMES):
            raise DomainError(
                f"the force of interest holds {clash[0]}; write it in t and other letters"
            )
        factor = to_sympy(decay_under(force, letters.get("t", t), _TIME))
        return Interest(factor, f"Interest.force({force})")

    @staticmethod
    def yearly(rates: Any) -> Interest:
        """The effective rate of each year in turn. The last holds for ever.

        >>> Interest.yearly([0.25, 1]).v(3)
        1/5
        """
        points = _points(rates, -1, "a rate")
        prices, price = [], S.One
        for (before, _), (time, rate) in pairwise([(S.Zero, S.Zero), *points]):
            prices.append((time, price := price * (1 + rate) ** (before - time)))
        return _through(prices, "yearly", points, S.Infinity)

    @staticmethod
    def spot(rates: Any) -> Interest:
        """v(n) = (1 + yₙ)⁻ⁿ. Give the rates for 1, 2, … years, or a mapping from the term.

        >>> Interest.spot([0.1, 0.25]).v(2)
        16/25
        """
        points = _points(rates, -1, "a rate")
        return _through(
            [(n, (1 + rate) ** -n) for n, rate in points], "spot", points, points[-1][0]
        )

    @staticmethod
    def discount(prices: Any) -> Interest:
        """The prices v(n) of zero-coupon bonds for 1, 2, … years, or a mapping from the term.

        >>> Interest.discount({2: 0.81}).v(1)
        9/10
        """
        points = _points(prices, 0, "a price")
        return _through(points, "discount", points, points[-1][0])

    def v(self, time: Any) -> Expr:
        """The value now of 1 that is due at `time`.

        >>> Interest.yearly([0.25]).v(t)
        (4/5)**t
        """
        time = exact(time)
        self.require_until(time)
        return with_value(self._factor, _TIME, time)

    def require_until(self, time: Expr) -> None:
        if (time - self.end).is_extended_positive:
            raise DomainError(
                f"the curve of interest ends at time {written(self.end)}, and this needs later ones; "
                "give a shorter term, or more rates"
            )

    def __repr__(self) -> str:
        return self._text


def _points(values: Any, above: int, what: str) -> list[tuple[Expr, Expr]]:
    if not (hasattr(values, "__len__") and len(values)) or isinstance(values, str):
        raise DomainError("a curve needs a list of numbers, or a mapping from the term; give one")
    pairs = (
        values.items()
        if isinstance(values, Mapping) or hasattr(values, "items")
        else enumerate(values, 1)
    )
    points = [(exact(time), exact(number)) for time, number in pairs]
    for time, number in points:
        if not (time.is_Rational and time > 0):
            raise DomainError(f"a term of the curve is {time}; give a positive number")
        if (number - above).is_positive is False:
            raise DomainError(f"{what} of the curve is {written(number)}; it must exceed {above}")
    return sorted(points, key=lambda point: point[0])


def _through(
    prices: list[tuple[Expr, Expr]], kind: str, typed: list[tuple[Expr, Expr]], end: Expr
) -> Interest:
    branches = [
        (first * ((second / first) ** (1 / (later - time))) ** (_TIME - time), later >= _TIME)
        for (time, first), (later, second) in pairwise([(S.Zero, S.One), *prices])
    ]
    if end is S.Infinity:
        branches[-1] = (branches[-1][0], S.true)
    text = ", ".join(f"{written(time)}: {written(number)}" for time, number in typed)
    return Interest(sp.Piecewise(*branches), f"Interest.{kind}({{{text}}})", end)
