"""The form in which a line of a chain is kept: one letter for each depth, and nothing trivial."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Binder, Series, Total, rebuilt
from symact.definition.probabilities import split_limit
from symact.symbols import quantities
from symact.symbols.base import Actuarial, outermost
from symact.symbols.statuses import has_order

PARTS = (Actuarial, Binder, sp.Derivative)
"""What a rule rewrites. All else in a line is algebra."""


def parts_of(line: Basic) -> list[Expr]:
    return outermost(line, PARTS)


def replaced(expr: Basic, changes: Mapping[Any, Any], within: Any = ()) -> Basic:
    """Parts are changed where they stand alone, or inside a part of a kind in `within`."""
    if expr in changes:
        return changes[expr]
    if expr.is_Atom or (isinstance(expr, PARTS) and not isinstance(expr, within)):
        return expr
    if isinstance(expr, sp.Derivative):
        inner = replaced(expr.expr, changes, within)
        return sp.Derivative(inner, *expr.variable_count, evaluate=False)
    return rebuilt(expr, lambda arg: replaced(arg, changes, within))


class Variables:
    """The bound variables of one chain. None takes a letter that the claim has."""

    def __init__(self, taken: set[str]) -> None:
        self._taken, self._made = taken, dict[Any, Expr]()

    def _at(self, total: Total, depth: int) -> Expr:
        whole, upright = isinstance(total, Series), total.variable.is_nonnegative
        if (whole, upright, depth) not in self._made:
            usual = "kjhl" if whole else "tsru"
            names = (*usual, *(f"{usual[0]}_{n}" for n in range(1, depth + len(self._taken) + 2)))
            name = [name for name in names if name not in self._taken][depth]
            self._made[whole, upright, depth] = sp.Dummy(
                name, real=True, integer=whole or None, nonnegative=upright or None
            )
        return self._made[whole, upright, depth]

    def renamed(self, expr: Basic, depth: int = 0) -> Basic:
        if not expr.has(Total) or isinstance(expr, Actuarial):
            return expr
        if not isinstance(expr, Total):
            return rebuilt(expr, lambda arg: self.renamed(arg, depth))
        # An integral over one year keeps its letter when it leaves the sum over the years.
        depth = max(depth, int(isinstance(expr, Area) and expr.args[2:] == (0, 1)))
        variable, body = self._at(expr, depth), expr.body
        if variable != expr.variable:
            # An inner total may have the new variable as its own.
            body = _with_fresh_variables(body).xreplace({expr.variable: variable})
        return expr.func(self.renamed(body, depth + 1), variable, expr.low, expr.high)


def _with_fresh_variables(expr: Basic) -> Basic:
    if not expr.has(Total):
        return expr
    expr = rebuilt(expr, _with_fresh_variables)
    if not isinstance(expr, Total):
        return expr
    return expr.xreplace({expr.variable: sp.Dummy(**expr.variable.assumptions0)})


def _trivial(symbol: Any) -> Expr:
    """The value of a symbol for no time at all, or else the symbol."""
    if isinstance(symbol, (quantities.Survival, quantities.Failure)) and symbol.time == 0:
        return S(int(isinstance(symbol, quantities.Survival)))
    if not isinstance(symbol, (quantities.Benefit, quantities.Expectation)):
        return symbol
    if split_limit(symbol.status)[1] != 0:
        return symbol
    matures = isinstance(symbol, (quantities.Insurance, quantities.PureEndowment))
    if not matures or has_order(symbol.status):
        return S.Zero
    return S.One if (symbol.defer, symbol.pays) == (0, 1) else symbol


def joined_powers(product: Expr) -> Expr:
    """v·vⁿ as vⁿ⁺¹."""
    if not product.is_Mul:
        return product
    powers: dict[Expr, Expr] = {}
    for base, power in (factor.as_base_exp() for factor in product.args):
        powers[base] = powers.get(base, 0) + power
    if len(powers) == len(product.args):
        return product
    return sp.Mul(*(base ** sp.expand_mul(power) for base, power in powers.items()))


def _factors(body: Expr) -> Iterator[Expr]:
    """With v^(k + s) as two, where k belongs to an outer total."""
    for factor in sp.Mul.make_args(body):
        base, power = factor.as_base_exp()
        bound = {s for s in power.free_symbols if s.is_Dummy}
        split = len(bound) > 1 and base.is_Symbol
        yield from (
            (base**part for part in sp.Add.make_args(sp.expand_mul(power))) if split else [factor]
        )


def neat(expr: Basic) -> Basic:
    if isinstance(expr, Actuarial):
        return _trivial(expr)
    if isinstance(expr, sp.Derivative):
        return sp.Derivative(neat(expr.expr), *expr.variable_count, evaluate=False)
    expr = rebuilt(expr, neat)
    if expr.is_Pow and expr.base.is_Symbol and not expr.exp.is_Atom:
        spread = sp.expand_mul(expr.exp)
        return expr.base**spread if sp.count_ops(spread) < sp.count_ops(expr.exp) else expr
    if expr.is_Mul:
        return joined_powers(expr)
    if isinstance(expr, Series) and expr.high - expr.low == 1:
        return neat(expr.body.xreplace({expr.variable: expr.low}))
    if isinstance(expr, (Series, Area)):
        varying, fixed = sp.sift(_factors(expr.body), lambda f: f.has(expr.variable), binary=True)
        return sp.Mul(*fixed, expr.of(sp.Mul(*varying)))
    return expr
