"""Antiderivatives and antidifferences in the atoms of the normal form.

Every rule is an exact identity: a change of variable, or integration or summation by parts.
What no rule reduces becomes a new `Tail`.
"""

from __future__ import annotations

from functools import cache
from typing import Any, Protocol

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import without_increments
from symact.algebra.canonical import plain
from symact.algebra.elementary import integral_factor, sum_factor
from symact.algebra.facts import Facts
from symact.algebra.linear import slope_and_offset
from symact.algebra.rational import cancels, lowest_terms
from symact.algebra.signs import is_real
from symact.algebra.terms import Shape, terms
from symact.budget import spend
from symact.errors import UnsupportedError
from symact.kernel.atoms import Alive, Flow, Hazard, Portion, Tail, surface
from symact.kernel.flows import Model, exact_part
from symact.kernel.shifts import to_origins

_DEEPEST = 40


class Context(Protocol):
    facts: Facts
    used: dict[str, None]
    models: list[Model]

    def normal(self, expr: Expr) -> Expr: ...
    def slope(self, expr: Expr, variable: Expr) -> Expr: ...
    def divides_by(self, expr: Expr) -> None: ...


@cache
def _age_at_depth(depth: int) -> Expr:
    """Unlike any variable of an enclosing call, and the same each time so that caches are of use."""
    return sp.Dummy("s", real=True)


def _earlier(first: Expr, second: Expr) -> bool:
    """An order on points that a common shift does not change."""
    difference = sp.expand_mul(second - first)
    if difference == 0:
        return False
    # An increment will go, and must leave the order as it would have been.
    difference = without_increments(difference) or difference
    parts = [term.as_coeff_Mul() for term in sp.Add.make_args(difference)]
    return bool(max(parts, key=lambda part: sp.default_sort_key(part[1]))[0] > 0)


def _earliest(atoms: list[Any]) -> Any:
    best, *others = sorted(atoms, key=lambda atom: sp.default_sort_key(sp.Tuple(*atom.args[:-1])))
    for atom in others:
        best = atom if _earlier(atom.at, best.at) else best
    return best


class Antiderivatives:
    def __init__(self, context: Context) -> None:
        self.context, self.depth = context, 0

    def of(self, body: Expr, variable: Expr, step: Expr) -> Expr:
        """F with F′ = body if `step` is 0, and otherwise with F(s + step) − F(s) = body."""
        spend(1000)
        self.depth += 1
        try:
            if self.depth > _DEEPEST:
                raise UnsupportedError("a sum or integral does not reduce")
            if any(
                p.exp.is_negative and p.base.is_Add and p.base.has(variable)
                for p in body.atoms(sp.Pow)
            ):
                body = sp.Add(
                    *(self._cancelled(shape.expr) * c for shape, c in terms(body, variable).items())
                )
            found = terms(body, variable).items()
            return sp.Add(*(scale * self._of_shape(shape, step) for shape, scale in found))
        finally:
            self.depth -= 1

    def _cancelled(self, expr: Expr) -> Expr:
        return self.context.normal(lowest_terms(expr))

    def _of_shape(self, shape: Shape, step: Expr) -> Expr:
        variable, body = shape.variable, shape.expr
        if shape.elementary:
            return self._elementary(shape, step)
        line = self._pivot(body, variable)
        if line is not None and line != (1, 0):
            return self._from_pivot(body, variable, step, *line)
        settled = to_origins(body, variable)
        if settled != body:
            return self.of(self.context.normal(settled), variable, step)
        reduced = self._sum_by_parts(shape, step) if step != 0 else self._integral_by_parts(shape)
        return (
            -Tail.of(self._written_one_way(shape), variable, step) if reduced is None else reduced
        )

    def _written_one_way(self, shape: Shape) -> Expr:
        exponent = plain(shape.rate * shape.variable + shape.bend)
        return (
            sp.exp(exponent)
            * Shape(shape.variable, S.Zero, S.Zero, shape.degree, shape.powers).expr
        )

    def _elementary(self, shape: Shape, step: Expr) -> Expr:
        variable, rate = shape.variable, S.Zero if cancels(shape.rate) else shape.rate
        if rate != 0:
            # A negative base has a complex logarithm, and the sum divides by 1 less the ratio.
            self.context.divides_by(
                rate if step == 0 or is_real(rate, self.context.facts) else sp.exp(rate * step) - 1
            )
        if step == 0:
            return integral_factor(variable**shape.degree, rate, variable) * sp.exp(rate * variable)
        index = sp.Dummy()
        factor = sum_factor((step * index) ** shape.degree, sp.expand_mul(rate * step), index)
        return factor.xreplace({index: variable / step}) * sp.exp(rate * variable)

    def _pivot(self, body: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
        """The age, slope*variable + offset, that is to become the variable."""
        lines = {atom: slope_and_offset(atom.at, variable) for atom in surface(body)}
        moving = [atom for atom, line in lines.items() if line and line[0] != 0]
        for kind in (Alive, Hazard, Flow, Portion, Tail):
            if atoms := [atom for atom in moving if isinstance(atom, kind)]:
                if len({lines[atom][0] for atom in atoms}) > 1:  # type: ignore[index]
                    return None
                return lines[_earliest(atoms)]
        return None

    def _from_pivot(
        self, body: Expr, variable: Expr, step: Expr, slope: Expr, offset: Expr
    ) -> Expr:
        age, facts = _age_at_depth(self.depth), self.context.facts
        rising = facts.positive(slope)
        if not rising and not facts.positive(-slope):
            raise UnsupportedError("an age changes at a rate of unknown sign")
        moved = self.context.normal(body.xreplace({variable: (age - offset) / slope}))
        point = slope * variable + offset
        if step == 0:
            return self.of(moved, age, step).xreplace({age: point}) / slope
        if rising:
            return self.of(moved, age, slope * step).xreplace({age: point})
        return -self.of(moved, age, -slope * step).xreplace({age: point - slope * step})

    def _sum_by_parts(self, shape: Shape, step: Expr) -> Expr | None:
        """Σ g N = G N − Σ G(s + step) ΔN, for an elementary g."""
        tail = _only(shape, Tail)
        variable = shape.variable
        if len(shape.powers) != 1 or tail is None or tail.step != step or shape.bend != 0:
            return None
        if tail.at != variable or tail.body.has(variable):
            return None
        self.context.used["summation by parts"] = None
        weight = self._elementary(shape, step)
        rest = weight.xreplace({variable: variable + step}) * tail.term(variable)
        return weight * tail + self.of(self.context.normal(rest), variable, step)

    def _integral_by_parts(self, shape: Shape) -> Expr | None:
        variable, body = shape.variable, shape.expr
        bases = [base for base, _ in shape.powers]
        straight = all(
            isinstance(base, (Alive, Hazard, Flow, Tail))
            and not (base.at - variable).has(variable)
            and not sp.Tuple(*base.args[:-1]).has(variable)
            for base in bases
        )
        if not straight or shape.bend != 0 or any(power.has(variable) for _, power in shape.powers):
            return None
        if any(isinstance(base, Tail) for base in bases):
            return self._with_a_tail(shape)
        hazard = _only(shape, Hazard)
        if hazard is None:
            return None
        rest, lives = body / hazard, [base for base in bases if isinstance(base, Alive)]
        if hazard.order > 0:
            inner = Hazard(hazard.tag, hazard.order - 1, hazard.at)
            return inner * rest - self.of(
                inner * self.context.slope(rest, variable), variable, S.Zero
            )
        exact = exact_part(shape, hazard, self.context.models, self.context.slope)
        if exact is not None:
            self.context.used["Kolmogorov's equations"] = None
            return exact + self.of(body - self.context.slope(exact, variable), variable, S.Zero)
        if body.has(Flow):
            return None
        own = Alive(hazard.tag, hazard.at)
        if not lives and shape.rate == 0 and shape.degree == 0:
            return -sp.log(own)
        if not lives or own != _earliest(lives):
            return None
        # (l**p g)′ = −p μ l**p g + l**p g′ removes the force of the first life.
        self.context.used["integration by parts"] = None
        power = dict(shape.powers)[own]
        self.context.divides_by(power)
        others = own**power * self.context.slope(rest / own**power, variable)
        return (self.of(others, variable, S.Zero) - rest) / power

    def _with_a_tail(self, shape: Shape) -> Expr | None:
        """∫ g F, for one tail F. Of ∫ H′F and ∫ HF′, whose sum is HF, only one is kept."""
        tail, variable = _only(shape, Tail), shape.variable
        if tail is None or tail.step != 0:
            return None
        self.context.used["integration by parts"] = None
        parts = []
        for piece, scale in terms(self.of(shape.expr / tail, variable, S.Zero), variable).items():
            other = piece.expr
            if other == tail:
                parts.append(scale * tail**2 / 2)
            elif not other.has(Tail):
                rest = self.context.normal(other * tail.term(tail.at))
                parts.append(scale * (other * tail + self.of(rest, variable, S.Zero)))
            elif isinstance(other, Tail) and other.step == 0:
                swapped = _precedes(tail, other)
                parts.append(
                    scale * (other * tail - _pair(tail, other) if swapped else _pair(other, tail))
                )
            else:
                return None
        return sp.Add(*parts)


def _pair(first: Any, second: Any) -> Expr:
    """An antiderivative of first′ * second, for tails whose points move together."""
    age = sp.Dummy("s", real=True)
    body = first.term(age) * second.moved(second.at - first.at + age)
    return Tail.of(body, age, S.Zero).moved(first.at)


def _precedes(first: Any, second: Any) -> bool:
    if first.body == second.body:
        return _earlier(first.at, second.at)
    return bool(sp.default_sort_key(first.body) < sp.default_sort_key(second.body))


def _only(shape: Shape, kind: type) -> Any:
    """The one factor of this kind, if it has the power 1."""
    found = [(base, power) for base, power in shape.powers if isinstance(base, kind)]
    return found[0][0] if len(found) == 1 and found[0][1] == 1 else None
