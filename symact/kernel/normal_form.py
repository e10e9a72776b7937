"""The normal form: a rational function of atoms, in which an identity cancels to zero.

It takes an expression that has been unfolded to p, mu and lx of single lives and has no kink.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Binder, Product, Slope, Total, rebuilt, without_increments
from symact.algebra.canonical import as_powers, logarithm, plain, raised
from symact.algebra.facts import Facts
from symact.algebra.kinks import KINKS, STEPS
from symact.algebra.probing import sides_seen
from symact.algebra.products import without_product
from symact.algebra.rational import Atoms, cancels, factored, lowest_terms
from symact.algebra.signs import is_nonzero, is_positive
from symact.algebra.terms import Shape, terms
from symact.budget import spend
from symact.errors import UnsupportedError
from symact.kernel.antiderivatives import Antiderivatives
from symact.kernel.atoms import Alive, Atom, Flow, Hazard, Portion, Tail, surface
from symact.kernel.decay import vanishes
from symact.kernel.extinction import without_the_dead
from symact.kernel.flows import Model, model_of, without_inverses
from symact.kernel.shifts import to_common_points
from symact.problem.ends import End
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial
from symact.symbols.routes import Routed, is_share, is_transition
from symact.symbols.variables import BY_FORCE, delta

CONVERGENCE = "the sums and integrals to infinity converge"
SMOOTH_FORCE = "the force of mortality is smooth"
_MOST_RECURRENCES = 50


def _is_stepped(body: Expr, variable: Expr) -> bool:
    return any(step.has(variable) for step in body.atoms(*STEPS))


class NormalForm:
    def __init__(self, facts: Facts, ends: tuple[End, ...] = ()) -> None:
        self.facts, self.ends = facts, ends
        self.conditions: dict[Any, None] = {}
        self.used: dict[str, None] = {}
        self.models: list[Model] = []
        self._bound: set[Expr] = set()
        self._rooms: list[tuple[Expr, bool]] = []
        self._known: dict[tuple[Basic, Facts], Basic] = {}
        self._antiderivatives = Antiderivatives(self)

    def reduced(self, expr: Expr) -> Expr:
        return self._without_inverses(to_common_points(self.settled(expr), self.normal))

    def settled(self, expr: Expr) -> Expr:
        """The normal form, with no l past an end and no atom of an inverse matrix."""
        labels = (node.life.label for node in sp.ordered(expr.atoms(Routed)) if is_transition(node))
        self.models = list(dict.fromkeys((*self.models, *map(model_of, labels))))
        return self._without_inverses(self.living(self.normal(expr)))

    def _without_inverses(self, expr: Expr) -> Expr:
        return without_inverses(expr) if self.models and not self._bound else expr

    def living(self, expr: Expr) -> Expr:
        return self.normal(without_the_dead(expr, self.ends, self.facts)) if self.ends else expr

    def is_zero(self, expr: Expr) -> bool:
        return cancels(self.reduced(expr))

    def divides_by(self, expr: Expr) -> None:
        expr = without_increments(expr)
        if is_nonzero(expr, self.facts):
            return
        if cancels(expr):
            raise UnsupportedError("a denominator vanishes at the point of a derivative")
        if expr.has(Atom):
            self.conditions["no rate of decay within a year is exactly zero"] = None
        elif expr.free_symbols & self._bound:
            raise UnsupportedError("a denominator may vanish inside a sum")
        else:
            self.conditions[sp.Ne(-expr if expr.could_extract_minus_sign() else expr, 0)] = None

    def _positive(self, expr: Expr) -> bool:
        return bool(expr.is_positive) or is_positive(expr, self.facts)

    def normal(self, expr: Basic) -> Basic:
        if expr.is_Atom:
            return BY_FORCE.get(expr, expr)
        key = (expr, self.facts)
        if key not in self._known:
            spend(150)
            self._known[key] = self._normal(expr)
        return self._known[key]

    def _normal(self, expr: Any) -> Basic:
        if isinstance(expr, Actuarial):
            return self._primitive(expr)
        if isinstance(expr, Total):
            return self._total(expr)
        if isinstance(expr, Slope):
            return self._slope_at_the_point(expr)
        if isinstance(expr, Product):
            return self._product(expr)
        if isinstance(expr, Atom):
            return expr
        if isinstance(expr, KINKS):
            raise UnsupportedError("a case could not be decided")
        if expr.is_Pow:
            base = self.normal(expr.base) if expr.exp.is_Integer else self.reduced(expr.base)
            return self._power(base, self.reduced(expr.exp))
        if isinstance(expr, sp.log):
            return logarithm(self._argument(expr.args[0]), self._positive)
        if isinstance(expr, sp.uppergamma):
            return self._upper_gamma(*map(self._argument, expr.args))
        if isinstance(expr, sp.Function) and not isinstance(expr, sp.hyper):
            return expr.func(*map(self._argument, expr.args))
        if isinstance(expr, sp.hyper):
            parameters = ([self._argument(p) for p in part] for part in (expr.ap, expr.bq))
            return sp.hyper(*parameters, self._argument(expr.argument))
        return rebuilt(expr, self.normal)

    def _argument(self, expr: Expr) -> Expr:
        return plain(self.reduced(expr))

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if not exponent.is_Integer:
            return raised(base, exponent, self._positive)
        if exponent < 0 and base.is_Add and any(s.is_Dummy for s in base.free_symbols):
            # It may end up inside a tail, where equal bodies must look equal.
            return factored(base) ** exponent
        return base**exponent

    def _of_a_model(self, symbol: Routed) -> Expr:
        life, (_, start, end, step) = symbol.life, symbol.route
        age = self.normal(life.age)
        if is_share(symbol):
            return Portion(sp.Tuple(life.label, ABSENT), S(end), age)
        if step or not is_transition(symbol):
            return symbol
        return model_of(life.label).chance(start, end, age, age + self.normal(symbol.plain.time))

    def _primitive(self, symbol: Any) -> Expr:
        if isinstance(symbol, Routed):
            return self._of_a_model(symbol)
        if not isinstance(symbol, (quantities.Survival, quantities.Force, quantities.Survivors)):
            return symbol
        life = symbol.status
        tag = sp.Tuple(life.label, self._argument(life.entry) if life.is_select else ABSENT)
        age = self.normal(life.age)
        if isinstance(symbol, quantities.Force):
            return Hazard(tag, S.Zero, age)
        if isinstance(symbol, quantities.Survivors):
            return Alive(tag, age)
        time = symbol.time
        if time is S.Infinity:
            return S.Zero
        own = isinstance(time, quantities.Quantile) and time.payoff == quantities.ExactLifetime(
            life
        )
        if (
            own
            and (life.law is None or life.law.dies_out())
            and time.given is S.true
            and life.assume in (None, "udd")
        ):
            return 1 - self.normal(time.level)
        return Alive(tag, age + self.normal(time)) / Alive(tag, age)

    def _upper_gamma(self, order: Expr, z: Expr) -> Expr:
        """Γ(a + 1, z) = a Γ(a, z) + z^a e^(−z) strips the whole part from the order."""
        above, below = Atoms(order).lowest_terms(order)
        whole = int(sp.floor(sp.QQ.to_sympy(above.get(below.LM, sp.QQ.zero) / below.LC)))
        if whole == 0 or abs(whole) > _MOST_RECURRENCES:
            return sp.uppergamma(order, z, evaluate=False)
        self.used["the recurrence of the incomplete gamma function"] = None
        lower = plain(order - 1) if whole > 0 else order
        edge = raised(z, lower, self._positive) * sp.exp(-z)
        if whole > 0:
            return lower * self._upper_gamma(lower, z) + edge
        self.divides_by(order)
        return (self._upper_gamma(plain(order + 1), z) - edge) / order

    @contextmanager
    def _inside(self, binder: Binder) -> Iterator[None]:
        outside, self.facts = self.facts, binder.inside(self.facts)
        self._bound.add(binder.variable)
        try:
            yield
        finally:
            self.facts = outside
            self._bound.discard(binder.variable)

    def _slope_at_the_point(self, slope: Slope) -> Expr:
        with self._inside(slope):
            nearby = self.slope(self.normal(slope.body), slope.variable)
        if any(step.has(slope.variable) for step in nearby.atoms(*STEPS)):
            raise UnsupportedError("a floor inside a derivative could not be decided")
        there = nearby.xreplace({slope.variable: S.Zero})
        if there.has(S.NaN, S.ComplexInfinity):
            raise UnsupportedError("the derivative has no limit at the point")
        return self.normal(there)

    def _product(self, product: Product) -> Expr:
        with self._inside(product):
            body = lowest_terms(self.normal(product.body))
            opened = product.of(body)
            if isinstance(opened, Product):
                signs = {side * body: self._positive(side * body) for side in (1, -1)}
                opened = without_product(opened, signs.__getitem__)
        if opened is None:
            raise UnsupportedError("a factor of a product may be zero or change sign")
        return self.normal(opened)

    def _require_smooth_force(self, body: Expr, variable: Expr) -> None:
        """The integral of μ′ is the change in μ only if μ never jumps."""
        for hazard in body.atoms(Hazard):
            if hazard.order > 0 and (hazard.at.has(variable) or hazard not in surface(body)):
                life = hazard.life
                if life.assume or not (life.law is None or life.law.has_smooth_force(life)):
                    raise UnsupportedError("the force of mortality jumps inside an integral")
                if life.law is None:
                    self.conditions[SMOOTH_FORCE] = None

    def _total(self, total: Any) -> Expr:
        variable = total.variable
        with self._inside(total):
            body = self.normal(total.body)
            if isinstance(total, Area):
                self._require_smooth_force(body, variable)
            if isinstance(total, Area) and _is_stepped(body, variable):
                body = lowest_terms(body)
                if _is_stepped(body, variable):
                    raise UnsupportedError(
                        "a floor inside an integral could not be split into years"
                    )
            antiderivative = self._antiderivatives.of(
                body, variable, S.Zero if isinstance(total, Area) else S.One
            )
            ends = [self._at(antiderivative, variable, end) for end in (total.low, total.high)]
            bases = [part.args[0] for part in antiderivative.atoms(sp.log)]
            unsigned = [b for b in bases if not b.has(variable) and not self._positive(b)]
        return self.normal(as_powers(ends[1] - ends[0], unsigned))

    def _at(self, antiderivative: Expr, variable: Expr, end: Expr) -> Expr:
        if not end.is_infinite:
            return antiderivative.xreplace({variable: self.normal(end)})
        if end is not S.Infinity:
            raise UnsupportedError("only the upper limit can be infinite")
        for shape in terms(antiderivative, variable):
            gone, assumed = vanishes(shape, self.facts)
            if not gone and (converges := self._converges_if(shape)) is not None:
                self.conditions[converges], gone = None, True
            if not gone:
                raise UnsupportedError("a term could not be shown to vanish at infinity")
            if assumed:
                self.conditions[CONVERGENCE] = None
        return S.Zero

    def _converges_if(self, shape: Shape) -> Basic | None:
        """A condition on the user's own letters, without which the claim has no meaning."""
        letters = shape.rate.free_symbols
        own = letters - {delta}
        if (
            not shape.elementary
            or not own
            or shape.rate.has(Atom)
            or any(s.is_Dummy for s in letters)
        ):
            return None
        logs = [
            part.args[0] for part in shape.rate.atoms(sp.log) if not self._positive(part.args[0])
        ]
        ratio = as_powers(sp.exp(shape.rate), logs)
        room = 1 - ratio**2 if logs else -shape.rate
        # Unless some point meets all such conditions, the proof would be about nothing.
        if 1 not in sides_seen(room, self.facts.bounded(*self._rooms)):
            return None
        self._rooms.append((room, True))
        return abs(ratio) < 1 if logs else room > 0

    def slope(self, expr: Expr, variable: Expr) -> Expr:
        """The derivative, by the chain rule over the atoms. Roundings are locally constant."""
        if not expr.has(variable):
            return S.Zero
        if any(variable in symbol.free_symbols for symbol in expr.atoms(Actuarial)):
            raise UnsupportedError("a quantile cannot be differentiated")
        inner = {part: sp.Dummy(real=True) for part in surface(expr) | expr.atoms(*STEPS)}
        outer, back = expr.xreplace(inner), {mark: part for part, mark in inner.items()}
        parts = [outer.diff(variable)]
        for part, mark in inner.items():
            if isinstance(part, Atom) and part.has(variable) and outer.has(mark):
                parts.append(outer.diff(mark) * self._atom_slope(part, variable))
        result = sp.Add(*parts)
        if result.has(sp.Derivative, sp.Subs, sp.meijerg):
            raise UnsupportedError("this function cannot be differentiated")
        return self.normal(result.xreplace(back))

    def _atom_slope(self, atom: Any, variable: Expr) -> Expr:
        speed = self.slope(atom.at, variable)
        if not isinstance(atom, Tail):
            if atom.args[0].has(variable) or (isinstance(atom, Portion) and speed != 0):
                raise UnsupportedError("a law or an age at selection cannot be varied here")
            if speed == 0:
                return S.Zero
            if isinstance(atom, Flow):
                return model_of(atom.label).slope(atom) * speed
            if isinstance(atom, Hazard):
                return Hazard(atom.tag, atom.order + 1, atom.at) * speed
            return -Hazard(atom.tag, S.Zero, atom.at) * atom * speed
        if atom.step.has(variable):
            raise UnsupportedError("the frequency cannot be varied")
        point = sp.Dummy("s", real=True)
        body = atom.term(point)
        change = self.slope(body, variable)
        if atom.step != 0:
            change += self.slope(body, point) * speed
        # The result may differ from the true one by a constant, unless its tails converge.
        inside = -self._antiderivatives.of(change, point, atom.step)
        self._at(inside, point, S.Infinity)
        at_the_end = -atom.term(atom.at) * speed if atom.step == 0 else 0
        return inside.xreplace({point: atom.at}) + at_the_end
