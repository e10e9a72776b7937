"""A law or a table that is scaled, given an extra force, rated up in age, or improved."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import sympy as sp
from sympy import Expr, S, Symbol

from symact.errors import LawError
from symact.laws.formula import FormulaLaw, Segment
from symact.laws.law import AGE, BUILDERS, SELECTED, Law, written
from symact.laws.soundness import fades, require_force_not_negative
from symact.laws.states import MultiState
from symact.laws.table import LifeTable
from symact.laws.yearly import Interpolated
from symact.symbols.statuses import Life
from symact.symbols.variables import exact

_BY_SEGMENT: dict[str, Callable[[Segment, Expr], Segment]] = {
    "scaled": lambda s, factor: Segment(s.start, s.raised(factor)),
    "with_extra_force": lambda s, force: Segment(s.start, s.survival * sp.exp(-force * AGE)),
    "rated": lambda s, years: Segment(
        s.start.xreplace({SELECTED: SELECTED + years}) - years,
        s.survival.xreplace({AGE: AGE + years, SELECTED: SELECTED + years}),
    ),
}


class Adjusted(FormulaLaw):
    """`base`, changed by the method `how` with one amount."""

    def __init__(self, base: Any, how: str, amount: Expr) -> None:
        self.base, self.how, self.amount = base, how, amount
        segments, selection = ([_BY_SEGMENT[how](s, amount) for s in part] for part in base.parts)
        if how == "rated":
            segments = _from_birth(segments)
        self._years = amount if how == "rated" else S.Zero
        omega = base.omega - self._years
        super().__init__(f"{base}.{how}({written(amount)})", segments, omega, selection)
        self.parameters = {s.name: s for s in amount.free_symbols} | base.parameters
        needs = (amount > 0 if how == "scaled" else amount >= 0, *[omega > 0] * (how == "rated"))
        self.conditions = (*base.conditions, *(c for c in needs if c not in (S.true, S.false)))
        if (omega > 0) is S.false:
            raise LawError(
                f"nobody under {base} reaches age {written(amount)}; rate by fewer years"
            )
        if amount.is_negative:
            if self.free_symbols:
                raise LawError(f"the force of {self} may be negative; give its parameters values")
            require_force_not_negative(segments, selection, omega)

    def __reduce__(self) -> tuple[Any, ...]:
        return Adjusted, (self.base, self.how, self.amount)

    def _replaced(self, changes: dict[Symbol, Expr]) -> Law:
        base = self.base.replaced_as_a_part(changes)
        return _adjusted(base, self.how, self.amount.xreplace(changes))

    def with_parameter(self, name: str, value: Expr) -> Law:
        if name not in self.base.parameters:
            return super().with_parameter(name, value)
        return Adjusted(self.base.with_parameter(name, value), self.how, self.amount)

    def origin(self) -> tuple[Expr, Expr]:
        origin: tuple[Expr, Expr] = self.base.origin()
        return origin

    @cached_property
    def _is_lighter(self) -> bool:
        return self.how == "with_extra_force" and bool(self.amount.is_negative)

    def dies_out(self) -> bool:
        if self._is_lighter and self.omega is S.Infinity:
            return fades(self.segments[-1].survival)
        return bool(self.base.dies_out())

    def spreads_deaths_until(self) -> Expr:
        if self._is_lighter or (self.how == "rated" and not self.amount.is_nonnegative):
            return S.Zero
        return self.base.spreads_deaths_until() - self._years


def _from_birth(segments: list[Segment]) -> list[Segment]:
    """Without the pieces that end before age 0."""
    first = max(n for n, s in enumerate(segments) if n == 0 or s.start.is_nonpositive)
    return [segments[first]._replace(start=S.Zero), *segments[first + 1 :]]


def _of_table(
    table: LifeTable, change: Callable[[Expr, int], Expr], shift: int = 0, first: int = 0
) -> Law:
    """`change` takes a rate and its age. A rate of 1 stays, so that the table still ends."""

    def changed(rate: Expr | None, age: int) -> Expr | None:
        return rate if rate in (None, 1) else sp.Min(change(rate, age), 1)

    rates = {age - shift: changed(q, age) for age, q in table.qx.items() if age - shift >= first}
    select = {
        entry - shift: [changed(q, age) for age, q in enumerate(row, entry)]
        for entry, row in table.select_rates.items()
        if entry - shift >= first
    }
    if not rates:
        raise LawError(f"the table ends at age {table.ages[-1]}, so nothing is left of it")
    ends = next((age for age, rate in rates.items() if rate == 1), max(rates))
    rates = {age: rate for age, rate in rates.items() if age <= ends}
    name = f"{table.name or 'life table'}, adjusted"
    found = LifeTable(rates, select=select, assume=table.assume, name=name)
    return found.with_radix(table.origin()[1])


def _amount(value: Any, what: str) -> Expr:
    amount = exact(value)
    if not isinstance(amount, Expr) or amount.is_real is False or amount.is_infinite:
        raise LawError(f"{what} cannot be {amount}; give a real number")
    if {"x", "t"} & {s.name for s in amount.free_symbols}:
        raise LawError(f"{what} must not change with age or time; use Law.from_force for that")
    return amount


def _require_plain(law: Law, how: str) -> None:
    if law.graph is not None or not isinstance(law, (FormulaLaw, LifeTable)):
        raise LawError(
            f"{how} needs a law of one force or a life table; change its parts, or use LifeTable.from_law"
        )


def _adjusted(law: Law, how: str, value: Any) -> Law:
    amount = _amount(
        value, {"scaled": "a factor", "rated": "a number of years"}.get(how, "a force")
    )
    if how == "scaled" and amount.is_nonpositive:
        raise LawError(f"the factor is {written(amount)}; give a positive number")
    if isinstance(law, Interpolated):
        return Interpolated(_adjusted(law.base, how, amount), law.assume)
    if isinstance(law, MultiState) and how != "with_extra_force":
        return MultiState({edge: _adjusted(own, how, amount) for edge, own in law.forces.items()})
    _require_plain(law, how)
    if not isinstance(law, LifeTable):
        return Adjusted(law, how, amount)
    if how == "scaled":
        return _of_table(law, lambda rate, age: amount * rate)
    if how == "with_extra_force":
        return _of_table(law, lambda rate, age: 1 - (1 - rate) * sp.exp(-amount))
    if not amount.is_Integer:
        raise LawError(f"a table is rated by whole years, not {written(amount)}; round it")
    return _of_table(law, lambda rate, age: rate, int(amount))


def _improved(law: Law, rate: Any, age: Any) -> Law:
    if isinstance(law, Interpolated):
        return Interpolated(_improved(law.base, rate, age), law.assume)
    _require_plain(law, "improved")
    start = _amount(age, "the age")

    def factor(at: Any) -> Expr:
        if isinstance(rate, Mapping) and at not in rate:
            raise LawError(
                f"there is no rate of improvement for age {at}; give one for each age of a table"
            )
        yearly = _amount(rate[at] if isinstance(rate, Mapping) else rate, "the rate of improvement")
        if (1 - yearly).is_nonpositive:
            raise LawError(f"the rate of improvement is {written(yearly)}; give one below 1")
        return (1 - yearly) ** (at - start)

    if isinstance(law, LifeTable):
        if not start.is_Integer:
            raise LawError(f"a table is improved from a whole age, not {written(start)}; round it")
        return _of_table(law, lambda q, at: q * factor(at), first=int(start))
    if law.omega is not S.Infinity:
        raise LawError("a law with a last age cannot be improved; improve LifeTable.from_law of it")
    if law.has_selection:
        raise LawError("a select law cannot be improved; improve it before with_selection")
    return Law.from_force(law.force_formula(Life(AGE)) * factor(AGE), AGE)


BUILDERS.update(adjusted=_adjusted, improved=_improved)
