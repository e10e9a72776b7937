"""Expectations of life, and the table and commutation functions."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.totals import Area, Series, new_index, new_time
from symact.definition.interest import discount
from symact.definition.probabilities import holding, split_limit
from symact.symbols import quantities as kinds
from symact.symbols.quantities import Survivors


def define_expectation(symbol: Any) -> Expr:
    core, term = split_limit(symbol.status)
    if isinstance(symbol, kinds.CompleteExpectation):
        time = new_time()
        return Area(holding(core, time), time, 0, term)
    index = new_index()
    return Series(holding(core, index, through=True), index, 1, sp.floor(term) + 1)


def _years(symbol: Any, power: int, end: Expr) -> Expr:
    time = new_time()
    return Area(time**power * Survivors(symbol.status.aged(time)), time, 0, end)


def _tail(symbol: Any, column: type, power: int) -> Expr:
    index = new_index()
    body = (index + 1) ** power * column(symbol.status.aged(index), symbol.rate)
    return Series(body, index, 0, S.Infinity)


COLUMNS: dict[type, Callable[[Any], Expr]] = {
    kinds.Deaths: lambda s: Survivors(s.status) - Survivors(s.status.aged(S.One)),
    kinds.YearsLived: lambda s: _years(s, 0, S.One),
    kinds.YearsAhead: lambda s: _years(s, 0, S.Infinity),
    kinds.YearsAheadOfAll: lambda s: _years(s, 1, S.Infinity),
    kinds.DiscountedSurvivors: lambda s: discount(s.rate, s.status.age) * Survivors(s.status),
    kinds.DiscountedDeaths: lambda s: discount(s.rate, s.status.age + 1) * kinds.Deaths(s.status),
    kinds.SurvivorsTail: lambda s: _tail(s, kinds.DiscountedSurvivors, 0),
    kinds.SurvivorsSecondTail: lambda s: _tail(s, kinds.DiscountedSurvivors, 1),
    kinds.DeathsTail: lambda s: _tail(s, kinds.DiscountedDeaths, 0),
    kinds.DeathsSecondTail: lambda s: _tail(s, kinds.DiscountedDeaths, 1),
}
