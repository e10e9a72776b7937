"""Conditions and claims, where SymPy's own would be decided too soon or read badly."""

from collections.abc import Callable
from typing import Any

from sympy import And, Basic, Expr, Or, S
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean


def on_each_side(statement: Basic, change: Callable[[Basic], Basic]) -> Basic:
    """Change an expression, or each side of a claim, without deciding the claim."""
    if isinstance(statement, Relational):
        return statement.func(*map(change, statement.args), evaluate=False)
    if isinstance(statement, (And, Or)):
        return statement.func(*(on_each_side(part, change) for part in statement.args))
    return change(statement)


class Whole(Boolean):
    """The condition that an expression is a whole number. A substitution decides it."""

    def __new__(cls, expr: Expr) -> Boolean:
        return Boolean.__new__(cls, expr) if expr.is_integer is None else S(expr.is_integer)

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} is a whole number"

    _unicode = _sympystr

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ is a whole number}}"


class Ageing(Boolean):
    """The condition on an unknown law that its force never falls."""

    def _sympystr(self, printer: Any) -> str:
        return "the force of mortality never falls"

    _unicode = _sympystr

    def _latex(self, printer: Any) -> str:
        return rf"\text{{{self}}}"


class Roughly(Basic):
    """Two sides with ≈ between them. It is only for show."""

    def _unicode(self, printer: Any) -> str:
        return " ≈ ".join(map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        return r" \approx ".join(map(printer._print, self.args))
