"""Two lives that depend on each other."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sympy import Basic, Expr, S, Symbol

from symact.errors import LawError
from symact.laws.law import Law, written
from symact.laws.states import as_force, force_text
from symact.symbols.variables import exact


class Couple(Law):
    """The lives x and y, with a common shock, or with forces that change on bereavement.

    While both live, x dies at the force `first`, y at `second`, and both at once at the constant force
    `shock`. `widowed` gives the whole force of each once alone; by default it is their own plus `shock`.
    Every symbol takes both to be alive at its start.

    >>> couple = Couple(0.04, 0.04, shock=0.02)
    >>> derive(Abar(x, y), couple).at(delta=0.05)
    2/3
    """

    def __init__(self, first: Any, second: Any, *, shock: Any = 0, widowed: Any = None) -> None:
        self.married = (as_force(first, "the force of x"), as_force(second, "the force of y"))
        self.shock = exact(shock)
        if (
            self.shock.is_negative
            or self.shock.is_infinite
            or {"x", "y", "t"} & {s.name for s in self.shock.free_symbols}
        ):
            raise LawError(f"the shock is {written(self.shock)}; give a constant force from 0")
        if widowed is not None and (not isinstance(widowed, (tuple, list)) or len(widowed) != 2):
            raise LawError("widowed needs two forces, for x and for y; give a pair")
        self.widowed = widowed and tuple(as_force(force, "a widowed force") for force in widowed)
        self.parameters = {symbol.name: symbol for symbol in self.free_symbols}
        conditions = (self.shock >= 0, *(c for law in self._laws for c in law.conditions))
        self.conditions = tuple(dict.fromkeys(c for c in conditions if c is not S.true))

    @property
    def _laws(self) -> tuple[Law, ...]:
        return (*self.married, *(self.widowed or ()))

    def __str__(self) -> str:
        shock = f", shock={written(self.shock)}" * (self.shock != 0)
        widowed = (
            f", widowed=({', '.join(map(_as_argument, self.widowed))})" if self.widowed else ""
        )
        return f"Couple({', '.join(map(_as_argument, self.married))}{shock}{widowed})"

    @cached_property
    def identity(self) -> str:
        return repr((str(self), [law.identity for law in self._laws]))

    def __reduce__(self) -> tuple[Any, ...]:
        return _couple, (self.married, self.shock, self.widowed)

    def _content(self) -> tuple[Basic, ...]:
        return (self.shock, *(symbol for law in self._laws for symbol in law.symbols))

    def _replaced(self, changes: dict[Symbol, Expr]) -> Law:
        laws = [law.replaced_as_a_part(changes) for law in self._laws]
        return _couple(laws[:2], self.shock.xreplace(changes), laws[2:] or None)

    def dies_out(self) -> bool:
        married = self.shock.is_positive or all(law.dies_out() for law in self.married)
        return bool(married and all(law.dies_out() for law in self.widowed or ()))

    def assuming(self, assume: str) -> Law:
        married, widowed = (
            laws and [law.assuming(assume) for law in laws] for laws in (self.married, self.widowed)
        )
        return _couple(married, self.shock, widowed)


def _as_argument(law: Law) -> str:
    return force_text(law).strip('"')


def _couple(married: Any, shock: Expr, widowed: Any) -> Couple:
    """Pickles name this function."""
    return Couple(*married, shock=shock, widowed=widowed)
