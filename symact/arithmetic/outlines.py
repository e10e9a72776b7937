"""An integrand in elementary functions and placeholders, so that interval arithmetic can bound it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Binder, Series, Slope, rebuilt
from symact.algebra.intervals import FUNCTIONS, Interval
from symact.arithmetic.balls import Imprecise
from symact.arithmetic.gamma import ScaledGamma
from symact.arithmetic.numbers import Arithmetic, Program, Values
from symact.arithmetic.placeholders import Between, slope_of
from symact.errors import DomainError


class Language(Protocol):
    def compile(self, expr: Basic) -> Program: ...

    def stand_in(self, expr: Expr) -> Expr | None:
        """An expression that equals `expr` for some values of its placeholders, or None."""


def _gamma(argument: Expr) -> Expr:
    """Stirling's formula, whose remainder lies between 0 and 1/(12 z)."""
    stirling = sp.exp((argument - S.Half) * sp.log(argument) - argument) * Between.of(
        2, 3, argument
    )
    return sp.Piecewise((stirling, argument >= 1), (Between.of(-sp.oo, sp.oo, argument), True))


def _scaled_gamma(order: Expr, z: Expr) -> Expr:
    """It is the integral of exp(-z u) (1 + u)**(order - 1), and 1 + u lies between 1 and exp(u)."""
    room = z - sp.Max(order - 1, 0)
    return sp.Piecewise(
        (Between.of(0, 1, order, z) / room, room > 0), (Between.of(0, sp.oo, order, z), True)
    )


_SPECIAL: dict[type, Callable[..., Expr]] = {
    sp.gamma: _gamma,
    sp.factorial: lambda n: _gamma(n + 1),
    sp.binomial: lambda n, k: _gamma(n + 1) / (_gamma(k + 1) * _gamma(n - k + 1)),
    sp.erfc: lambda z: Between.of(0, 2, z) * sp.exp(-(sp.Max(z, 0) ** 2)),
    sp.sinh: lambda z: (sp.exp(z) - sp.exp(-z)) / 2,
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    ScaledGamma: _scaled_gamma,
}


class Outline:
    """`source` as a function of `variable`. It is built when first used, which floats seldom do."""

    def __init__(
        self, source: Expr, variable: Expr, language: Language, also: frozenset[Expr] = frozenset()
    ) -> None:
        """The letters in `also` move with the variable."""
        self.source, self.variable, self._language = source, variable, language
        self._moving = also | {variable}
        self.constants: dict[Expr, Program] = {}
        self._names: dict[Expr, Expr] = {}

    @cached_property
    def expr(self) -> Expr:
        return self._outlined(self.source, self._moving)

    @cached_property
    def is_exact(self) -> bool:
        """It is the function itself, and no mere bound on it."""
        unknown = [
            f for f in self.expr.atoms(sp.Function) if f.func not in (*FUNCTIONS, sp.Piecewise)
        ]
        return not (unknown or self.expr.has(Between, Binder, sp.Derivative))

    def _outlined(self, expr: Basic, moving: frozenset[Expr]) -> Basic:
        if expr.is_Atom or isinstance(expr, Between):
            return expr
        if (
            isinstance(expr, Expr)
            and expr.free_symbols.isdisjoint(moving)
            and not expr.has(Between)
        ):
            if expr.func not in FUNCTIONS:
                return self._constant(expr)
        elif isinstance(expr, Binder):
            return self._binder(expr, moving)
        elif (other := self._language.stand_in(expr)) is not None:
            return self._outlined(other, moving)
        expr = rebuilt(expr, lambda arg: self._outlined(arg, moving))
        return _SPECIAL[expr.func](*expr.args) if expr.func in _SPECIAL else expr

    def _binder(self, binder: Binder, moving: frozenset[Expr]) -> Expr:
        variable = binder.variable
        body = self._outlined(binder.body, moving | {variable})
        if isinstance(binder, Slope):
            return slope_of(body, variable).xreplace({variable: S.Zero})
        # A factor that the inner variable does not move may hold a spike in the outer one.
        factor, rest = (
            body.as_independent(variable, as_Add=False)
            if isinstance(binder, (Area, Series))
            else (1, body)
        )
        return factor * binder.func(
            rest, variable, *(self._outlined(e, moving) for e in binder.args[2:])
        )

    def _constant(self, expr: Expr) -> Expr:
        if expr not in self._names:
            name = sp.Dummy(real=True)
            self.constants[name] = self._language.compile(expr)
            self._names[expr] = name
        return self._names[expr]


class Scope(dict[Expr, Interval]):
    """The interval of each symbol and constant of an outline, found when it is asked for."""

    def __init__(
        self, outline: Outline, values: Values, arithmetic: Arithmetic, precision: int
    ) -> None:
        super().__init__()
        self._sources = outline.constants, values, arithmetic, precision

    def __missing__(self, symbol: Expr) -> Interval:
        constants, values, arithmetic, precision = self._sources
        try:
            number = (
                constants[symbol](values, arithmetic) if symbol in constants else values[symbol]
            )
            self[symbol] = arithmetic.interval(number, precision)
        except (DomainError, ZeroDivisionError, Imprecise):
            # It may stand in a branch that is never taken.
            self[symbol] = Interval.of(0.0, precision).anything
        return self[symbol]
