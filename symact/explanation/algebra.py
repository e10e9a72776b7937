"""What to call a link that is only algebra."""

import math
from itertools import combinations

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.binders import Total, rebuilt
from symact.definition.meaning import define
from symact.explanation.fingerprints import LINKED_RATES, Fingerprints
from symact.explanation.lines import neat, parts_of
from symact.symbols import quantities
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, equation, listed
from symact.symbols.variables import d, delta, i, v

_UNLINKED = {"i": LINKED_RATES["i"], "v": 0.61, "d": 0.23, "delta": 0.41}
_RELATIONS = [
    (v, 1 / (1 + i)),
    (v, sp.exp(-delta)),
    (delta, sp.log(1 + i)),
    (d, 1 - v),
    (d, i * v),
    (d, i / (1 + i)),
]


def _rates_when(relations: tuple[tuple[Expr, Expr], ...]) -> dict[str, float]:
    rates = dict(_UNLINKED)
    for rate, formula in relations:
        if formula == sp.exp(-delta):
            rates["delta"] = -math.log(rates["v"])
        else:
            rates[rate.name] = Fingerprints(rates)(formula).value
    return rates


def relations_used(before: Basic, after: Basic) -> list[Basic]:
    """The fewest relations between the rates that make the two lines equal."""
    symbols = list(sp.ordered(sp.Tuple(before, after).atoms(quantities.Nominal)))
    for kinds in ((), quantities.UniformFactor, quantities.Nominal)[: 3 if symbols else 1]:
        for chosen in (c for size in range(4) for c in combinations(_RELATIONS, size)):
            if Fingerprints(_rates_when(chosen), kinds).agree(before, after):
                defined = [(s, define(s)) for s in symbols if isinstance(s, kinds)]
                return [equation(*relation) for relation in (*defined, *chosen)]
    return []


def _count(line: Basic) -> int:
    return sum(isinstance(part, Total) for part in parts_of(line))


def _without_powers(line: Basic) -> Basic:
    if isinstance(line, Total):
        return neat(line.of(_without_powers(line.body)))
    if line.is_Add or line.is_Mul:
        return rebuilt(line, _without_powers)
    return sp.S.One if line.as_base_exp()[0] == v else line


def only_moves_factors(before: Basic, after: Basic) -> bool:
    """Two equal lines that differ only in where a power of v stands, in a total or before it."""
    same = sp.expand_mul(_without_powers(before) - _without_powers(after), deep=False) == 0
    return bool(same and before.has(Total) and not relations_used(before, after))


def _weights(before: Basic, after: Basic) -> Basic | None:
    """Where one total becomes several of the same chance, the equation between its weights."""
    totals = [
        [part for part in parts_of(line) if isinstance(part, Total)] for line in (before, after)
    ]
    if len(totals[0]) != 1 or len(totals[1]) < 2 or before != totals[0][0]:
        return None
    chance = sp.Mul(*(factor for factor in sp.Mul.make_args(before.body) if factor.has(Life)))
    if any(total.args[1:] != before.args[1:] for total in totals[1]):
        return None
    weights = after.xreplace({total: total.body / chance for total in totals[1]})
    sides = before.body / chance, weights
    return equation(*sides) if not weights.has(Life) and Fingerprints().agree(*sides) else None


def in_words(before: Basic, after: Basic) -> str:
    words = "collect terms" if sp.count_ops(after) < sp.count_ops(before) else "rearrange"
    if 0 < _count(before) < _count(after):
        words = "term by term"
    elif _count(before) > _count(after) > 0:
        words = "add the terms"
    elif sp.denom(after).is_Add != sp.denom(before).is_Add and not after.is_Atom:
        words = "rearrange the fraction"
    used = relations_used(before, after)
    if used and (weights := _weights(before, after)) is not None:
        words = Note("{}: {}", words, weights)
    return Note("{}, with {}", words, listed(used, " and ")) if used else words
