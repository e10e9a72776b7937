"""Sums and integrals in one variable each, with bound variables that cannot clash.

SymPy's own `Sum` and `Integral` fold `Piecewise`, merge nested limits and share variable
names. The layers work on these nodes instead, and convert at their edges.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.facts import Facts
from symact.errors import NotationError


class Total(Expr):
    """`body` added up for `low <= variable < high`. Swapping the limits changes the sign."""

    is_commutative = True
    is_number = False

    body = property(lambda self: self.args[0])
    variable = property(lambda self: self.args[1])
    low = property(lambda self: self.args[2])
    high = property(lambda self: self.args[3])

    def __new__(cls, body: Expr, variable: Expr, low: Expr | int, high: Expr | int) -> Expr:
        body, low, high = S(body), S(low), S(high)
        if body is S.Zero or low == high:
            return S.Zero
        return Expr.__new__(cls, body, variable, low, high)

    @property
    def free_symbols(self) -> set[Expr]:
        inside = self.body.free_symbols - {self.variable}
        return inside | self.low.free_symbols | self.high.free_symbols

    def _eval_is_real(self) -> bool:
        return True

    def of(self, body: Expr) -> Expr:
        return self.func(body, self.variable, self.low, self.high)

    def inside(self, facts: Facts) -> Facts:
        """The facts that hold for the variable, if the limits are known to be in order."""
        if not facts.nonnegative(self.high - self.low):
            return facts
        return self.between(facts, self.low, self.high)

    def between(self, facts: Facts, low: Expr, high: Expr) -> Facts:
        # An integral does not feel its end points.
        above = (self.variable - low, isinstance(self, Area))
        return facts.bounded(above, (high - self.variable, True))


class Area(Total):
    """An integral."""


class Series(Total):
    """A sum over whole numbers. It leaves out `high`."""


def new_time() -> Expr:
    return sp.Dummy("t", nonnegative=True)


def new_index() -> Expr:
    return sp.Dummy("k", integer=True, nonnegative=True)


def rebuilt(expr: Basic, change: Callable[[Basic], Basic]) -> Basic:
    """`expr` with `change` applied to each argument."""
    args = tuple(change(arg) for arg in expr.args)
    return expr if all(a is b for a, b in zip(args, expr.args, strict=True)) else expr.func(*args)


def from_sympy(expr: Basic) -> Basic:
    """Turn every `Sum`, `Integral` and `Product` into a `Total`."""
    if not isinstance(expr, (sp.Sum, sp.Integral, sp.Product)):
        return rebuilt(expr, from_sympy)
    body = from_sympy(expr.function)
    if isinstance(expr, sp.Product):
        body = sp.log(body)
    for limit in expr.limits:
        if len(limit) != 3:
            raise NotationError(f"{expr} has no limits; write them, as in (t, 0, oo)")
        name, low, high = limit[0], from_sympy(limit[1]), from_sympy(limit[2])
        signs = {"nonnegative": True} if low.is_nonnegative else {"real": True}
        if isinstance(expr, sp.Integral):
            kind, index = Area, sp.Dummy(name.name, real=True)
            if high.is_extended_nonnegative:
                index = sp.Dummy(name.name, **signs)
            value = index
        else:
            start = S.Zero if low.is_integer or low.is_infinite else low
            low, high = low - start, sp.floor(high - start) + 1
            if start != 0:
                signs = {"nonnegative": True}
            if not high.is_extended_nonnegative:
                signs = {"real": True}
            kind, index = Series, sp.Dummy(name.name, integer=True, **signs)
            value = index + start
        body = kind(body.xreplace({name: value}), index, low, high)
    return sp.exp(body) if isinstance(expr, sp.Product) else body


def to_sympy(expr: Basic) -> Basic:
    """Turn every `Total` into a `Sum` or `Integral`, with a usual letter for its variable."""
    return _with_letters(expr, frozenset(symbol.name for symbol in expr.free_symbols))


def _with_letters(expr: Basic, taken: frozenset[str]) -> Basic:
    if not isinstance(expr, Total):
        return rebuilt(expr, lambda arg: _with_letters(arg, taken))
    letters = ["k", "j", "h"] if isinstance(expr, Series) else ["t", "r", "u"]
    letters.insert(0, expr.variable.name)
    numbered = (f"{letters[0]}{number}" for number in count(1))
    name = next(n for names in (letters, numbered) for n in names if n not in taken)
    signs = {"nonnegative": True} if expr.variable.is_nonnegative else {"real": True}
    variable = sp.Symbol(name, **signs, **({"integer": True} if isinstance(expr, Series) else {}))
    body = _with_letters(expr.body.xreplace({expr.variable: variable}), taken | {name})
    low, high = _with_letters(expr.low, taken), _with_letters(expr.high, taken)
    if isinstance(expr, Series):
        return sp.Sum(body, (variable, low, high - 1))
    return sp.Integral(body, (variable, low, high))
