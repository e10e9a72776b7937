"""Closed forms of a Markov model with constant forces, whose generator Q is one matrix."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, rebuilt
from symact.algebra.terms import terms
from symact.budget import spend
from symact.closed.worksheet import Worksheet
from symact.laws.formula import FormulaLaw
from symact.laws.law import AGE
from symact.laws.states import MultiState
from symact.symbols.routes import Routed, is_transition, transition
from symact.symbols.variables import BY_FORCE

_MOST_STATES = 5


@lru_cache(maxsize=256)
def _generator(model: MultiState, ways: tuple[int, ...]) -> Any:
    """Among these states. None unless all their forces are constant."""
    matrix = sp.zeros(len(ways))
    for (start, end), law in model.forces.items():
        if start not in ways:
            continue
        if (
            not isinstance(law, FormulaLaw)
            or len(law.segments) > 1
            or law.segments[0].force.has(AGE)
        ):
            return None
        matrix[ways.index(start), ways.index(start)] -= law.segments[0].force
        if end in ways:
            matrix[ways.index(start), ways.index(end)] = law.segments[0].force
    return sp.ImmutableMatrix(matrix)


def _constant(node: Basic) -> tuple[tuple[int, ...], Any] | None:
    if not is_transition(node) or node.route.step or not isinstance(node.life.law, MultiState):
        return None
    ways = tuple(node.life.law.graph.between(node.route.start, node.route.end))
    matrix = _generator(node.life.law, ways) if 0 < len(ways) <= _MOST_STATES else None
    return None if matrix is None else (ways, matrix)


def _resolvent(matrix: Any, point: Expr, row: int, column: int) -> tuple[Expr, Expr]:
    """An entry of the inverse of point − Q, as a cofactor and a determinant."""
    spend(4000 * matrix.rows**2)
    shifted = point * sp.eye(matrix.rows) - matrix
    above = shifted.cofactor(column, row, method="laplace") if matrix.rows > 1 else S.One
    return above, shifted.det(method="laplace")


def through_resolvents(expr: Basic, sheet: Worksheet) -> Basic:
    """∫ exp(−δt) P(t) dt = −(δ − Q)⁻¹ exp(−δt) P(t)."""
    if not expr.has(Routed):
        return expr
    expr = rebuilt(expr, lambda arg: through_resolvents(arg, sheet))
    if not isinstance(expr, Area) or not expr.body.has(Routed):
        return expr
    parts, time = [], expr.variable
    for shape, scale in terms(expr.body, time).items():
        ((node, power),) = shape.powers if len(shape.powers) == 1 else ((S.One, 0),)
        found = _constant(node) if power == 1 and shape.bend == 0 == shape.degree else None
        force = sp.expand_log(-shape.rate.xreplace(BY_FORCE), force=True)
        fixed = found and node.plain.time == time and not node.life.has(time)
        if not (found and fixed and sheet.facts.positive(force)):
            parts.append(scale * expr.of(shape.expr))
            continue
        ways, matrix = found
        start, column = node.route.start, ways.index(node.route.end)
        for side, end in ((1, expr.low), (-1, expr.high)):
            for row, state in enumerate(ways if end is not S.Infinity else ()):
                chance = (
                    S(int(state == start)) if end == 0 else transition(node.life, start, state, end)
                )
                above, below = _resolvent(matrix, force, row, column)
                parts.append(side * scale * sp.exp(-force * end) * chance * above / below)
    return sp.Add(*parts) if any(not part.has(Area) for part in parts) else expr


def as_exponentials(expr: Basic, sheet: Worksheet) -> Basic:
    """P(t) = Σ residues of exp(zt)(z − Q)⁻¹, where the eigenvalues are real and need at most a square root."""
    changes = {}
    for node in sp.ordered(expr.atoms(Routed)):
        if (found := _constant(node)) and (formula := _residues(node, *found, sheet)) is not None:
            changes[node] = formula
    return expr.xreplace(changes)


def _residues(node: Any, ways: tuple[int, ...], matrix: Any, sheet: Worksheet) -> Expr | None:
    z = sp.Dummy(real=True)
    above, below = _resolvent(matrix, z, ways.index(node.route.start), ways.index(node.route.end))
    roots, gaps = list[Expr](), []
    for factor, count in sp.factor_list(below, z)[1]:
        coefficients = sp.Poly(factor, z).monic().all_coeffs()
        if len(coefficients) > 3 or count > 1:
            return None
        if len(coefficients) == 2:
            roots.append(-coefficients[1])
            continue
        square = sp.expand(coefficients[1] ** 2 - 4 * coefficients[2])
        # Two states that lead to each other always have real eigenvalues.
        if not (square.is_positive or (len(ways) == 2 and square.is_zero is not True)):
            return None
        gaps.append(
            sp.Ne(square, 0) if not sheet.facts.positive(matrix[0, 1] * matrix[1, 0]) else S.true
        )
        roots += [(side * sp.sqrt(square) - coefficients[1]) / 2 for side in (1, -1)]
    products = [sp.Mul(*(sp.expand(root - r) for r in roots if r != root)) for root in roots]
    rational = (gap for gap in products if not gap.is_number and len(gaps) != len(roots) / 2)
    for condition in (*gaps, *(sp.Ne(gap, 0) for gap in rational)):
        if condition is not S.true and not sheet.require(condition):
            return None
    return sp.Add(
        *(
            sp.expand(above.xreplace({z: root})) / gap * sp.exp(root * node.plain.time)
            for root, gap in zip(roots, products, strict=True)
        )
    )
