"""What the inequalities know of a transition probability and of a cause's share."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import Expr

from symact.algebra.binders import Area, new_time
from symact.definition.meaning import unfolded
from symact.definition.probabilities import falling
from symact.definition.states import clock, graph_of, has_clocks
from symact.symbols.quantities import Failure
from symact.symbols.routes import ALONE, CAUSE, Routed, is_share, is_transition, staying, transition


def with_exits_as_integrals(expr: Expr) -> Expr:
    """Beside a chance of leaving by one cause, which is an integral, the others are written so too."""
    nodes = [node for node in expr.atoms(Routed) if node.name == "q"]
    if not any(node.route.manner == CAUSE and has_clocks(node.life) for node in nodes):
        return expr
    changes = {}
    for node in (*nodes, *expr.atoms(Failure)):
        plain, time = getattr(node, "plain", node), new_time()
        if has_clocks(plain.status) and (node is plain or node.route.manner == ALONE):
            life = plain.status if node is plain else clock(plain.status, *node.route[1:3])
            changes[node] = Area(falling(life, time), time, plain.defer, plain.defer + plain.time)
    return expr.xreplace(changes)


def with_parts_of_one(body: Expr) -> Iterator[Expr]:
    """Forms of `body` in letters that are never negative. Each covers every model.

    A row of probabilities is the chance of staying, and shares of what is left.
    """
    nodes = [n for n in sp.ordered(body.atoms(Routed)) if is_transition(n) and not n.route.step]
    shares = [n for n in sp.ordered(body.atoms(Routed)) if is_share(n)]
    if not (nodes or shares):
        yield body
        return
    yield body.xreplace({node: _stay(node) + _weight() for node in nodes} | _of_one(shares))
    parts: dict[Expr, Expr] = {}
    for node in (node for node in nodes if node not in parts):
        life, start, time = node.life, node.route.start, node.plain.time
        row = [transition(life, start, end, time) for end in graph_of(life).reachable(start)]
        weights, left = [_weight() for _ in row], 1 - unfolded(staying(life, start, time))
        parts |= {
            each: _stay(each) + left * weight / sp.Add(*weights)
            for each, weight in zip(row, weights, strict=True)
        }
    if nodes:
        yield body.xreplace(parts | _of_one(shares))


def _weight() -> Expr:
    return sp.Dummy(nonnegative=True)


def _stay(node: Any) -> Expr:
    start, end = node.route[1:3]
    return unfolded(staying(node.life, start, node.plain.time)) if start == end else sp.S.Zero


def _of_one(shares: list[Any]) -> dict[Expr, Expr]:
    """The shares of one year add up to at most 1."""
    weights, rest = {share: _weight() for share in shares}, _weight()
    return {
        share: weight
        / (rest + sp.Add(*(w for other, w in weights.items() if other.life == share.life)))
        for share, weight in weights.items()
    }
