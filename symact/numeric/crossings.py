"""The times at which a function of ageing lives' forces and continuous annuities is zero.

Each annuity U obeys U′ = (δ + μ)U − φ, where μ is the force of all its lives and φ is its law of
payment. So its value at the end of a stretch bounds it, and its slope, on the whole stretch.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from sympy import Expr, S

from symact.algebra.intervals import Interval
from symact.arithmetic.balls import Imprecise
from symact.arithmetic.numbers import Arithmetic, Number, Program
from symact.arithmetic.outlines import Outline
from symact.arithmetic.placeholders import slope_of
from symact.arithmetic.quadrature import Cuts
from symact.arithmetic.roots import Piece, root_between
from symact.arithmetic.survey import OnOneFormula
from symact.definition.lenz import law_of_payment
from symact.errors import PrecisionError, UnsupportedError
from symact.numeric.binding import Valuation
from symact.numeric.programs import Evaluator, program_for
from symact.symbols.quantities import ContinuousAnnuity, Force, all_lives

Zero = Callable[[Arithmetic], Number]


class _Annuity(NamedTuple):
    decay: Expr
    payment: Expr
    program: Program


class _Curve:
    """The function with a letter for each annuity that moves, inner annuities first."""

    def __init__(self, valuation: Valuation, time: Expr) -> None:
        self.valuation, self.time, self._letters = valuation, time, dict[Expr, Expr]()
        parts: dict[Expr, _Annuity] = {}
        function = self._lettered(valuation.expr, parts)
        self.source = sp.Tuple(function, *(sp.Tuple(*part[:2]) for part in parts.values()))
        self.outline = Outline(self.source, time, Evaluator(closed=True), also=frozenset(parts))
        if not self.outline.is_exact:
            raise UnsupportedError("this law's force has no elementary formula; use one that has")
        self.function, *outlined = self.outline.expr
        self.annuities = {
            letter: _Annuity(decay, payment, part.program)
            for (letter, part), (decay, payment) in zip(parts.items(), outlined, strict=True)
        }

    def _lettered(self, expr: Expr, parts: dict[Expr, _Annuity]) -> Expr:
        for annuity in sp.ordered(expr.atoms(ContinuousAnnuity)):
            if annuity.has(self.time) and annuity not in self._letters:
                decay = sp.log(1 + annuity.rate) + sp.Add(*map(Force, all_lives(annuity)))
                payment = self._lettered(law_of_payment(annuity, S.Zero), parts)
                letter = self._letters[annuity] = sp.Dummy(real=True)
                parts[letter] = _Annuity(decay, payment, program_for(annuity))
        return expr.xreplace(self._letters)


class _AgeingPiece(Piece):
    most_cells = 1500

    def __init__(self, curve: _Curve, arithmetic: Arithmetic, low: Number, high: Number) -> None:
        self.values, self.annuities = curve.valuation.values(arithmetic), curve.annuities
        super().__init__(curve.outline, self.values, arithmetic, low, high)
        self._known: dict[tuple[Expr, Number], Interval] = {}

    def slope(self, expr: Expr) -> Expr:
        return slope_of(expr, self.variable) + sp.Add(
            *(
                expr.diff(letter) * (annuity.decay * letter - annuity.payment)
                for letter, annuity in self.annuities.items()
            )
        )

    def range(self, expr: Expr, low: Number, high: Number) -> Interval:
        start, end = (self.arithmetic.interval(end, self.precision) for end in (low, high))
        bounds: dict[Expr, Interval] = {}
        ranges = OnOneFormula(
            ChainMap(bounds, self.scope), self.variable, start.hull(end), self.middle
        )
        back = end.plus(start.negated()).hull(start.between(0, 0))
        for letter, annuity in self.annuities.items():
            last = self._at(letter, high)
            if low == high:
                bounds[letter] = last
                continue
            # U(t) − U(b) is the integral from t to b of (φ − (δ + μ)U(b)), discounted at δ + μ.
            decay = ranges.of(annuity.decay)
            length = back.times(decay.times(back).negated().exp())
            if decay.signs[0] > 0:
                length = length.least(decay.inverse())
            pull = ranges.of(annuity.payment).plus(decay.times(last).negated())
            bounds[letter] = last.plus(length.times(pull))
        return ranges.of(expr)

    def _at(self, letter: Expr, point: Number) -> Interval:
        if (letter, point) not in self._known:
            values = {**self.values, self.variable: point}
            number = self.annuities[letter].program(values, self.arithmetic)
            self._known[letter, point] = self.arithmetic.interval(number, self.precision)
        return self._known[letter, point]


def zeros_before(horizon: Fraction, valuation: Valuation, time: Expr) -> list[Zero]:
    """Every zero of the valuation as `time` goes from 0 to `horizon`. A jump across 0 is none."""
    curve = _Curve(valuation, time)
    for precision in (120, 400):
        try:
            return _isolated(curve, horizon, Arithmetic(50, precision))
        except Imprecise:
            continue
    raise PrecisionError("the law of payment cannot be evaluated at these ages; use lower ones")


def _isolated(curve: _Curve, horizon: Fraction, arithmetic: Arithmetic) -> list[Zero]:
    cuts, zeros = Cuts(), list[Zero]()
    for find in Evaluator(closed=True).cut_finders(sp.Add(*curve.source.atoms(Force)), curve.time):
        find(curve.valuation.values(arithmetic), arithmetic, cuts)
    for low, high in pairwise(cuts.between(0, horizon, arithmetic)):
        piece = _AgeingPiece(curve, arithmetic, low, high)
        for start, end, is_monotone in piece.cells(curve.function, low, high):
            sides = [arithmetic.rough_sign(piece.value(curve.function, p)) for p in (start, end)]
            if not (is_monotone and all(sides)):
                raise PrecisionError(
                    "the law of payment touches its mean, and the times cannot be told apart"
                )
            if sides[0] != sides[1]:
                zeros.append(partial(_refined, curve, start, end))
    return zeros


def _refined(curve: _Curve, low: Number, high: Number, arithmetic: Arithmetic) -> Number:
    piece = _AgeingPiece(curve, arithmetic, low, high)
    return root_between(partial(piece.value, curve.function), low, high, arithmetic)
