"""Looking for a shorter form of an expression, by its value at two points. It proves nothing."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, islice

import sympy as sp
from sympy import Basic, Expr, S

from symact.problem.posing import Problem
from symact.search.lookalikes import Vocabulary
from symact.search.samples import Counterexample, Samples, roughly
from symact.symbols import quantities
from symact.symbols.base import Actuarial, Label
from symact.symbols.statuses import Life

_TRIALS = 60
_MOST_PARTS = 7


def size(expr: Basic) -> float:
    """About how much there is to read. A symbol counts as one, whatever its scripts."""
    if isinstance(expr, Actuarial):
        inner = expr.payoff if isinstance(expr, quantities.Statistic) else None
        scripts = len(str(expr)) / 200 + len(expr.atoms(Label)) / 10
        return 1 + scripts + (0 if inner is None else size(inner))
    if expr.is_Atom:
        return 0 if expr is S.NegativeOne else 0.7
    parts = sum(map(size, expr.args))
    return parts + (0.4 * (len(expr.args) - 1) if expr.is_Add or expr.is_Mul else 0.3)


class Shortener:
    def __init__(self, expr: Expr, problem: Problem) -> None:
        self.problem, self.expr = problem, expr
        self._values: dict[tuple[Expr, int], float | None] = {}

    @cached_property
    def _points(self) -> list[Counterexample]:
        """Those at which no two letters are equal, and no letter is 0 or 1, come first."""
        samples = Samples(self.expr, self.problem, smooth=True)

        def coincidences(point: Counterexample) -> int:
            numbers = [S.Zero, S.One, *point.at.values()]
            level = point.law is not None and "Exponential" in str(point.law)
            extreme = sum(abs(float(n)) > 80 for n in numbers) + (float(point.at.get("i", 0)) > 1)
            return len(numbers) - len(set(numbers)) + 3 * level + extreme

        points = sorted((samples[trial] for trial in range(_TRIALS)), key=coincidences)
        usable = (
            point
            for point in points
            if samples.admits(point) and roughly(self.expr, point, self.problem.assume) is not None
        )
        return list(islice(usable, 2))

    def _value(self, expr: Expr, point: int = 0) -> float | None:
        if (expr, point) not in self._values:
            self._values[expr, point] = roughly(expr, self._points[point], self.problem.assume)
        return self._values[expr, point]

    @cached_property
    def _symbols(self) -> list[Expr]:
        found = Vocabulary(self.expr, bool(self.problem.assume)).symbols()
        return sorted(set(found), key=lambda symbol: (size(symbol), str(symbol)))

    def _equal(self, first: Expr, scale: Expr, symbol: Expr) -> bool:
        for point in range(len(self._points)):
            one, times, other = (self._value(part, point) for part in (first, scale, symbol))
            if one is None or times is None or other is None:
                return False
            if not math.isclose(one, times * other, rel_tol=1e-7, abs_tol=1e-11 * (symbol == 0)):
                return False
        return True

    def _matches(self, part: Expr) -> Iterator[Expr]:
        """Multiples of one symbol that have its value, and are shorter."""
        factors = (term.as_independent(Life, as_Add=False)[0] for term in sp.Add.make_args(part))
        numbers = (term.as_coeff_Mul()[0] for term in sp.Add.make_args(part))
        scales = dict.fromkeys(
            (S.One, S.NegativeOne, *numbers, *(factors if part.has(Life) else ()))
        )
        for scale in scales:
            room = size(part) - (size(scale) if scale != 1 else 0)
            for symbol in self._symbols:
                if size(symbol) >= room:
                    break
                if (part.has(Life) or not symbol.has(Life)) and self._equal(part, scale, symbol):
                    yield from [scale * symbol] * (size(scale * symbol) < size(part))

    def forms(self, expr: Expr) -> Iterator[Expr]:
        """`expr` with one part shortened: the whole, some terms or factors, or a part of those."""
        if expr.is_Atom or not self._points:
            return
        yield from self._matches(expr)
        parts = expr.args if expr.is_Add or expr.is_Mul else ()
        for count in range(len(parts) - 1, 1, -1) if len(parts) <= _MOST_PARTS else ():
            for chosen in combinations(parts, count):
                rest = [part for part in parts if part not in chosen]
                yield from (expr.func(new, *rest) for new in self._matches(expr.func(*chosen)))
        for n, part in enumerate(expr.args if parts or expr.is_Pow else ()):
            for new in self.forms(part):
                yield expr.func(*expr.args[:n], new, *expr.args[n + 1 :])
