"""The transition probabilities of a Markov model in the normal form.

With Φ(s) a fundamental matrix of Kolmogorov's equation, the probabilities from age x to age x + t are
Φ(x)⁻¹Φ(x + t). That makes Chapman–Kolmogorov an identity of matrices. The inverse has atoms of its own
until the end, since its derivative is then simple enough to integrate.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.terms import Shape, terms
from symact.budget import spend
from symact.definition.states import clock
from symact.errors import UnsupportedError
from symact.kernel.atoms import Alive, Back, Flow, Forth, Hazard, RowSum, surface
from symact.laws.states import Graph
from symact.symbols.base import ABSENT
from symact.symbols.statuses import Life


class Model:
    def __init__(self, label: Any) -> None:
        self.label, self.graph = label, label.key.law.graph
        if any(law.omega is not S.Infinity for law in label.key.law.forces.values()):
            raise UnsupportedError("a force has a last age, at which the matrix has no inverse")

    def _tag(self, start: int, end: int) -> Basic:
        return sp.Tuple(clock(Life(S.Zero, ABSENT, self.label), start, end).label, ABSENT)

    def force(self, start: int, end: int, at: Expr) -> Expr:
        return Hazard(self._tag(start, end), S.Zero, at)

    def stay(self, state: int, at: Expr) -> Expr:
        return sp.Mul(*(Alive(self._tag(state, end), at) for end in self.graph.exits(state)))

    def _leaving(self, state: int, at: Expr) -> Expr:
        return sp.Add(*(self.force(state, end, at) for end in self.graph.exits(state)))

    def forth(self, row: int, column: int, at: Expr) -> Expr:
        reached: list[int] = self.graph.reachable(row)
        if column not in reached:
            return S.Zero
        if row == column and not self.graph.can_return(row):
            return self.stay(row, at)
        if column != _left_out(self.graph, row):
            return Forth(self.label, S(row), S(column), at)
        others = (self.forth(row, other, at) for other in reached if other != column)
        return RowSum(self.label, S(row), S(row), S.Zero) - sp.Add(*others)

    def back(self, row: int, column: int, at: Expr) -> Expr:
        if column not in self.graph.reachable(row):
            return S.Zero
        if row == column and not self.graph.can_return(row):
            return 1 / self.stay(row, at)
        return Back(self.label, S(row), S(column), at)

    def chance(self, start: int, end: int, age: Expr, later: Expr) -> Expr:
        ways = self.graph.between(start, end)
        return sp.Add(*(self.back(start, m, age) * self.forth(m, end, later) for m in ways))

    def slope(self, atom: Flow) -> Expr:
        """Kolmogorov's equations."""
        row, column, at = int(atom.row), int(atom.column), atom.at
        if isinstance(atom, Back):
            onward = (
                self.force(row, m, at) * self.back(m, column, at) for m in self.graph.exits(row)
            )
            return self._leaving(row, at) * atom - sp.Add(*onward)
        sources = self.graph.entries(column)
        inward = (self.forth(row, m, at) * self.force(m, column, at) for m in sources)
        return sp.Add(*inward) - self._leaving(column, at) * atom

    def inverted(self, atom: Back) -> Expr:
        """By Cramer's rule. Only the states between the two bear on it."""
        ways = self.graph.between(int(atom.row), int(atom.column))
        spend(3000 * len(ways) ** 3)
        entries = sp.Matrix([[self.forth(a, k, atom.at) for k in ways] for a in ways])
        marks = {entry: sp.Dummy() for entry in entries if entry != 0}
        matrix = entries.xreplace(marks)
        above = matrix.cofactor(ways.index(atom.column), ways.index(atom.row), method="laplace")
        ratio = sp.factor(above) / sp.factor(matrix.det(method="laplace"))
        return ratio.xreplace({mark: entry for entry, mark in marks.items()})


def _left_out(graph: Graph, row: int) -> int:
    """The column that the sum of its row gives. One that nobody leaves is in no other equation."""
    others = [state for state in graph.reachable(row) if state != row]
    return max(others, key=lambda state: (not graph.exits(state), state))


@lru_cache(maxsize=64)
def model_of(label: Basic) -> Model:
    return Model(label)


def without_inverses(expr: Expr) -> Expr:
    return expr.xreplace(
        {atom: model_of(atom.label).inverted(atom) for atom in surface(expr, Back)}
    )


def _families(shape: Shape, hazard: Hazard, models: list[Model]) -> Iterator[list[Expr]]:
    """Products whose derivatives hold terms like this one: one for each entry of a row or column."""
    flows = [(base, power) for base, power in shape.powers if isinstance(base, Flow)]
    rest, at = shape.expr / hazard, hazard.at
    if len(flows) == 1 and flows[0][1] == 1:
        atom, model = flows[0][0], model_of(flows[0][0].label)
        if isinstance(atom, Forth):
            entries = [model.forth(int(atom.row), k, atom.at) for k in model.graph.states]
        else:
            entries = [model.back(j, int(atom.column), atom.at) for j in model.graph.states]
        yield [rest / atom * entry for entry in entries if isinstance(entry, Flow)]
    for model in () if flows else models:
        for row, end in model.graph.edges:
            if hazard == model.force(row, end, at) and not model.graph.can_return(row):
                entries = [model.forth(row, k, at) for k in model.graph.states]
                weight = rest / model.stay(row, at)
                yield [weight * entry for entry in entries if isinstance(entry, Flow)]


def exact_part(shape: Shape, hazard: Hazard, models: list[Model], slope: Any) -> Expr | None:
    """A function whose derivative is this term, apart from terms that come later in a fixed order.

    The derivatives of a family are brought to echelon form. So every sum of such terms has one form.
    """
    variable = shape.variable
    for family in filter(None, _families(shape, hazard, models)):
        rows = [terms(slope(member, variable), variable) for member in family]
        alike = {
            each
            for row in rows
            for each in row
            if each.degree == shape.degree
            and any(isinstance(base, Hazard) for base, _ in each.powers)
            and all(S(other.get(each, 0)).is_Rational for other in rows)
        }
        if shape not in alike:
            continue
        columns = sorted(alike, key=lambda s: (not s.expr.has(Flow), sp.default_sort_key(s.expr)))
        matrix = sp.Matrix([[row.get(each, 0) for each in columns] for row in rows])
        echelon, pivots = matrix.row_join(sp.eye(len(rows))).rref()
        if (place := columns.index(shape)) in pivots:
            weights = echelon[pivots.index(place), len(columns) :]
            return sp.Add(
                *(weight * member for weight, member in zip(weights, family, strict=True))
            )
    return None
