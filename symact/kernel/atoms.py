"""The atoms of the normal form: an unknown survival function, its force, and their tails."""

from __future__ import annotations

from functools import cache
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.canonical import plain
from symact.symbols.base import ABSENT, slot
from symact.symbols.statuses import Life


class Atom(Expr):
    is_commutative = True
    is_number = False
    at = property(lambda self: self.args[-1])

    def __new__(cls, *args: Basic) -> Expr:
        return Expr.__new__(cls, *args[:-1], plain(args[-1]))

    def _eval_is_real(self) -> bool:
        return True


class OfLife(Atom):
    """`tag` tells survival functions apart: by law, and by age at selection."""

    tag = slot(0)

    @property
    def life(self) -> Life:
        label, entry = self.tag
        return Basic.__new__(
            Life,
            *((self.at, entry) if entry is ABSENT else (entry, self.at - entry)),
            label,
            ABSENT,
        )


class Alive(OfLife):
    """l(age)."""

    def _eval_is_extended_positive(self) -> bool:
        return True


class Hazard(OfLife):
    """μ(age), or its derivative of some order."""

    order = slot(1)


class Portion(OfLife):
    """The share of one cause in the exits of a year of age."""

    cause = slot(1)


class Flow(Atom):
    """An entry of a matrix of a Markov model, whose probabilities are Back(x)·Forth(x + t)."""

    label, row, column = map(slot, range(3))


class Forth(Flow):
    """A solution of Kolmogorov's forward equation. It is bounded."""


class Back(Flow):
    """The inverse of `Forth`, which solves the backward equation."""


class RowSum(Flow):
    """The constant to which a row of `Forth` adds up."""


@cache
def _variable_at_depth(depth: int) -> Expr:
    return sp.Symbol(f"_s{depth}", real=True)


class Tail(Atom):
    """The integral of `body` from `at` on, or if `step` is not 0, its sum over at + k*step.

    Where that diverges, it stands for any function with the same derivative or difference.
    """

    body, variable, step = slot(0), slot(1), slot(2)

    @staticmethod
    def of(body: Expr, variable: Expr, step: Expr) -> Expr:
        """The tail at `variable`. Its own variable is named by depth, so equal tails look equal."""
        own = _variable_at_depth(_depth(body))
        return Tail(body.xreplace({variable: own}), own, step, variable)

    def term(self, at: Expr) -> Expr:
        return self.body.xreplace({self.variable: at})

    def moved(self, at: Expr) -> Expr:
        return Tail(self.body, self.variable, self.step, at)

    @property
    def free_symbols(self) -> set[Expr]:
        return (
            (self.body.free_symbols - {self.variable})
            | self.step.free_symbols
            | self.at.free_symbols
        )

    def _xreplace(self, rule: Any) -> tuple[Basic, bool]:
        if self.variable not in rule:
            return super()._xreplace(rule)
        at, changed = self.at._xreplace(rule)
        return (self.moved(at) if changed else self), changed


def _depth(expr: Basic) -> int:
    inner = max(map(_depth, expr.args), default=0)
    return inner + 1 if isinstance(expr, Tail) else inner


def surface(expr: Basic, kind: Any = Atom) -> set[Any]:
    """The atoms of a kind that lie inside no other atom."""
    if isinstance(expr, Atom):
        return {expr} if isinstance(expr, kind) else set()
    return set().union(*(surface(arg, kind) for arg in expr.args))
