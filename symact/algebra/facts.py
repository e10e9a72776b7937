"""What is known about the variables, and what follows from it by linear arithmetic."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import sympy as sp
from sympy import Basic, Expr, S
from sympy.core.relational import Relational

from symact.algebra.linear import Row, contradictory, row

Bound = tuple[Expr, bool]
"""(expr, strict) stands for expr > 0 if strict, else expr >= 0."""

_MOST_EXTREMES = 5
_INFINITIES = (S.Infinity, S.NegativeInfinity)


def gap(relation: Relational) -> Bound:
    """An inequality as `greater side - lesser side`, with its strictness."""
    return relation.gts - relation.lts, relation.rel_op in ("<", ">")


@dataclass(frozen=True)
class Facts:
    """A conjunction of inequalities. Every answer is either certain or "not known"."""

    bounds: tuple[Bound, ...] = ()

    def given(self, *conditions: Basic) -> Facts:
        """Add conditions. What is no conjunction of inequalities is dropped, which is sound."""
        added: list[Bound] = []
        for condition in conditions:
            for part in sp.And.make_args(condition):
                if part is S.false:
                    added.append((S.NegativeOne, False))
                elif isinstance(part, sp.Eq):
                    added += [(part.lhs - part.rhs, False), (part.rhs - part.lhs, False)]
                elif isinstance(part, Relational) and not isinstance(part, sp.Ne):
                    added.append(gap(part))
        return self.bounded(*added)

    def bounded(self, *bounds: Bound) -> Facts:
        new = (b for b in bounds if b not in self.bounds and not b[0].has(*_INFINITIES))
        return Facts((*self.bounds, *new))

    def replaced(self, values: dict[Expr, Expr]) -> Facts:
        """The facts after a substitution, which keeps the domains of the replaced symbols."""
        domains = (bound for symbol in values for bound in _own_bounds(symbol, Facts()))
        return Facts(tuple((e.xreplace(values), s) for e, s in (*self.bounds, *domains)))

    @property
    def impossible(self) -> bool:
        return any(_excluded(self, expr, strict) for expr, strict in self.bounds)

    def positive(self, expr: Expr) -> bool:
        return _excluded(self, -expr, False)

    def nonnegative(self, expr: Expr) -> bool:
        return _excluded(self, -expr, True)

    def holds(self, condition: Basic) -> bool | None:
        if condition in (S.true, S.false):
            return bool(condition)
        if isinstance(condition, (sp.And, sp.Or)):
            decisive = isinstance(condition, sp.Or)
            answers = {self.holds(part) for part in condition.args}
            return decisive if decisive in answers else None if None in answers else not decisive
        if isinstance(condition, (sp.Not, sp.ITE)):
            plain = condition.to_nnf()
            return None if plain == condition else self.holds(plain)
        if isinstance(condition, (sp.Eq, sp.Ne)):
            difference = condition.lhs - condition.rhs
            if self.positive(difference) or self.positive(-difference):
                return isinstance(condition, sp.Ne)
            if self.nonnegative(difference) and self.nonnegative(-difference):
                return isinstance(condition, sp.Eq)
        elif isinstance(condition, Relational):
            expr, strict = gap(condition)
            if _excluded(self, -expr, not strict):
                return True
            if _excluded(self, expr, strict):
                return False
        return None

    def least(self, *values: Expr) -> Expr:
        return sp.Min(*self._contenders(values, 1))

    def greatest(self, *values: Expr) -> Expr:
        return sp.Max(*self._contenders(values, -1))

    def _contenders(self, values: tuple[Expr, ...], direction: int) -> list[Expr]:
        kept = list(dict.fromkeys(values))
        for value in reversed(tuple(kept)):
            if any(o != value and self.nonnegative(direction * (value - o)) for o in kept):
                kept.remove(value)
        return kept

    def floor(self, value: Expr) -> Expr:
        found = self._floor(value)
        return sp.floor(value) if found is None else found

    def ceiling(self, value: Expr) -> Expr:
        found = self._floor(-value)
        return sp.ceiling(value) if found is None else -found

    def _floor(self, value: Expr) -> Expr | None:
        if value.is_integer or value in _INFINITIES:
            return value
        terms = sp.Add.make_args(sp.expand_mul(value))
        whole = sp.Add(*(term for term in terms if term.is_integer))
        rest = sp.Add(*(term for term in terms if not term.is_integer))
        centre = sp.floor(rest.as_coeff_Add()[0])
        for guess in (centre, centre - 1, centre + 1):
            if self.nonnegative(rest - guess) and self.positive(guess + 1 - rest):
                return whole + guess
        return None

    def pinned(self) -> Iterator[tuple[Expr, Expr]]:
        """Pairs (symbol, value) for which the facts force symbol == value."""
        symbols = {s for expr, _ in self.bounds for s in expr.free_symbols}
        ends = [bound for symbol in sp.ordered(symbols) for bound in _own_bounds(symbol, self)]
        for expr, strict in (*self.bounds, *ends):
            tight = expr - 1 if strict and expr.is_integer else expr
            if (strict and tight is expr) or not self.nonnegative(-tight):
                continue
            for symbol in sorted(sp.ordered(tight.free_symbols), key=lambda s: bool(s.is_integer)):
                slope = sp.expand_mul(tight).coeff(symbol)
                rest = sp.expand_mul(tight - slope * symbol)
                if slope.is_Rational and slope != 0 and symbol not in rest.free_symbols:
                    yield symbol, -rest / slope
                    break


@lru_cache(maxsize=16384)
def _excluded(facts: Facts, expr: Expr, strict: bool) -> bool:
    """True only if the facts rule out `expr >= 0` (`expr > 0` if strict)."""
    if expr.is_Rational:
        return bool(expr.p < 0 or (strict and expr.p == 0))
    if expr.has(*_INFINITIES, S.NaN):
        infinite = [term for term in sp.Add.make_args(expr) if term in (*_INFINITIES, S.NaN)]
        if infinite:
            return infinite == [S.NegativeInfinity]
    rows = _related(facts, row(expr, strict))
    if contradictory(rows):
        return True
    extremes = {a for r in rows for a in r.atoms if isinstance(a, (sp.Min, sp.Max))}
    if not extremes or len(extremes) > _MOST_EXTREMES:
        return False
    choices = [[(row(atom - arg), row(arg - atom)) for arg in atom.args] for atom in extremes]
    return all(contradictory([*rows, *sum(choice, ())]) for choice in product(*choices))


def _related(facts: Facts, question: Row) -> list[Row]:
    """The question, and every known row that is linked to it through shared atoms."""
    bounds = list(facts.bounds)
    for scale in _scales([question, *(row(*bound) for bound in bounds)]):
        bounds += _scaled(facts, scale, question)
    unused = [row(*bound) for bound in bounds]
    rows, seen, pending = [question], set(), list(question.atoms)
    while pending:
        atom = pending.pop()
        if atom in seen:
            continue
        seen.add(atom)
        linked = [known for known in unused if atom in known.atoms or not known.weights]
        unused = [known for known in unused if known not in linked]
        linked += [row(*bound) for bound in _own_bounds(atom, facts)]
        rows += linked
        pending += [other for known in linked for other in known.atoms]
    return rows


def _scales(rows: list[Row]) -> set[Expr]:
    """Factors such as m and 1/m, by which a known inequality may be multiplied."""
    return {
        factor
        for known in rows
        for atom in known.atoms
        for factor in sp.Mul.make_args(atom)
        if (atom.is_Mul or atom.is_Pow)
        and (base := factor.base if factor.is_Pow and factor.exp == -1 else factor).is_Symbol
        and base.is_integer
        and base.is_positive
    }


def _scaled(facts: Facts, scale: Expr, question: Row) -> list[Bound]:
    symbols = {s for atom in question.atoms for s in atom.free_symbols} | scale.free_symbols
    own = [bound for symbol in symbols for bound in _own_bounds(symbol, Facts())]
    tight = [(e - 1, False) if s and e.is_integer else (e, s) for e, s in (*facts.bounds, *own)]
    return [(sp.expand_mul(e * by), s) for e, s in tight for by in (scale, 1 / scale)]


@lru_cache(maxsize=8192)
def _own_bounds(atom: Expr, facts: Facts) -> tuple[Bound, ...]:
    """What an atom's form says about its size."""
    if isinstance(atom, (sp.Min, sp.Max)):
        side = 1 if isinstance(atom, sp.Max) else -1
        return tuple((side * (atom - arg), False) for arg in atom.args)
    if isinstance(atom, (sp.floor, sp.ceiling)):
        excess = (atom.args[0] - atom) * (1 if isinstance(atom, sp.floor) else -1)
        return (excess, False), (1 - excess, True)
    if _elementary_number(atom):
        near = atom.evalf(30)
        if near.is_Float and near._prec > 90 and 1e-300 < abs(near) < 1e300:
            middle = sp.Rational(near)
            margin = abs(middle) / 10**24
            return (atom - middle + margin, True), (middle + margin - atom, True)
    if atom.is_positive:
        return ((atom - 1, False),) if atom.is_integer else ((atom, True),)
    if atom.is_Mul or atom.is_Pow or isinstance(atom, sp.log):
        found = _product_bound(atom, facts)
        if found:
            return (found,)
    return ((atom, False),) if atom.is_nonnegative else ()


def _elementary_number(atom: Expr) -> bool:
    kinds = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.Rational, sp.NumberSymbol)
    return all(isinstance(node, kinds) for node in sp.preorder_traversal(atom))


def _product_bound(atom: Expr, facts: Facts) -> Bound | None:
    # Only facts on plain sums of symbols are used, so this cannot recurse for ever.
    plain = Facts(tuple(b for b in facts.bounds if all(a.is_Symbol for a in row(*b).atoms)))
    if atom.is_Pow:
        if plain.positive(atom.base):
            return atom, True
        if atom.exp.is_odd and plain.positive(-atom.base):
            return -atom, True
        return (atom, False) if plain.nonnegative(atom.base) else None
    side, strict = 1, True
    for factor in atom.args if atom.is_Mul else [atom.args[0] - 1]:
        if factor.is_positive:
            continue
        if not plain.nonnegative(factor):
            if not plain.nonnegative(-factor):
                return None
            side, factor = -side, -factor
        strict = strict and plain.positive(factor)
    return side * atom, strict
