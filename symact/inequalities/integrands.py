"""The sign of a polynomial in integrals or sums, from that of one integrand.

A product of two integrals is a double integral, whose integrand may be made symmetric. If that is a
square, this is the Cauchy–Schwarz inequality. If it is a product of two differences, it is
Chebyshev's for two monotone functions.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Binder, Series, Slope, Total, new_index, new_time, rebuilt
from symact.algebra.facts import Facts
from symact.algebra.kinks import cases, indicator, resolved
from symact.algebra.rational import factored
from symact.algebra.signs import Sign, overall_sign, sum_of_signs
from symact.closed.tidy import in_discounts, upright
from symact.definition.fractional import interpolate, split_into_years
from symact.definition.interest import discount, force_of_interest
from symact.definition.meaning import unfolded
from symact.definition.probabilities import must_end, split_limit
from symact.errors import SymactError, UnsupportedError
from symact.inequalities.pointwise import force_sensitivity, force_trend, pointwise_sign
from symact.inequalities.states import with_exits_as_integrals, with_parts_of_one
from symact.kernel.normal_form import NormalForm
from symact.symbols import quantities
from symact.symbols.base import Actuarial, outermost
from symact.symbols.quantities import Force, Survival
from symact.symbols.routes import Routed, is_transition
from symact.symbols.statuses import LawLabel, Life, joint_members, unmarked

CAUCHY_SCHWARZ = "the Cauchy-Schwarz inequality: the terms are squares, with positive weights"
CHEBYSHEV = "Chebyshev's inequality: each of two monotone functions keeps its order"


class Comparison(NamedTuple):
    sign: Sign
    reason: str
    form: Expr | None = None
    """The polynomial as one sum or integral, where that is worth showing."""
    how: str = ""


class _Weight(NamedTuple):
    """A body at any time, and the range outside which it is 0."""

    body: Expr
    variable: Expr
    low: Expr
    high: Expr

    def at(self, time: Expr) -> Expr:
        inside = indicator(self.low <= time) * (
            1 if self.high is S.Infinity else indicator(time < self.high)
        )
        return inside * self.body.xreplace({self.variable: time})


def _under_the_sign(expr: Basic, facts: Facts) -> Basic:
    """Each derivative of a total as the total of a derivative, where the limits stay put."""
    expr = rebuilt(expr, lambda arg: _under_the_sign(arg, facts))
    if not isinstance(expr, Slope):
        return expr
    step, marks = expr.variable, {}
    for part in outermost(expr.body, (Actuarial, Binder)):
        if isinstance(part, Total) and not sp.Tuple(part.low, part.high).has(step):
            marks[part] = part.of(_under_the_sign(expr.of(part.body), facts))
        elif any(label.has(step) for label in part.atoms(LawLabel)):
            marks[part] = _sensitivity(part, step, facts)
        elif not isinstance(part, Binder):
            marks[part] = expr.of(part)
        else:
            raise UnsupportedError("this derivative does not pass under the sign")
    dummies = {part: sp.Dummy(real=True) for part in marks}
    outer = expr.body.xreplace(dummies)
    if outer.has(sp.Piecewise, sp.floor, sp.ceiling, sp.Min, sp.Max, sp.Abs):
        raise UnsupportedError("this derivative has cases")
    slopes = {part: sp.Dummy(real=True) for part in marks}
    total = outer.diff(step) + sp.Add(*(outer.diff(dummies[p]) * slopes[p] for p in marks))
    back = {dummies[p]: p.xreplace({step: S.Zero}) for p in marks} | {
        slopes[p]: marks[p] for p in marks
    }
    return total.xreplace({step: S.Zero}).xreplace(back)


def _sensitivity(symbol: Any, step: Expr, facts: Facts) -> Expr:
    """If a parameter raises the force at every age, it lowers ₜp by ₜp times a positive mean."""
    life: Any = getattr(symbol, "status", None)
    bare = (
        isinstance(symbol, Survival)
        and isinstance(life, Life)
        and not sp.Tuple(life.age, symbol.time).has(step)
    )
    found = force_sensitivity(life, step, facts.bounded((step, False))) if bare else None
    if found is None:
        raise UnsupportedError("the force does not move one way with this parameter")
    # It stands for a function of the time, so one integrand can hold it, and two cannot.
    mean = _Varying(**{"positive" if found.strict else "nonnegative": True})
    return -found.side * symbol.time * mean * symbol.xreplace({step: S.Zero})


class _Varying(sp.Dummy):
    pass


@dataclass
class Integrands:
    facts: Facts
    ageing: bool
    trends_count: bool = True
    """False to see what holds however the force moves with age."""

    def compare(self, expr: Expr) -> Comparison | None:
        """A strict sign holds for laws with a positive density at every age."""
        with suppress(SymactError):
            found = self._compare(expr)
            if not (found and self._trend(expr)):
                return found
            # A reason cites the trend only if the sign needs it.
            plain = replace(self, trends_count=False).compare(expr)
            return plain if plain and plain.sign == found.sign else found
        return None

    def _trend(self, expr: Expr) -> str:
        people = expr.atoms(Life) if self.trends_count else ()
        return _in_words([force_trend(life, self.facts, self.ageing) for life in people])

    def _compare(self, expr: Expr) -> Comparison | None:
        facts = self.facts
        opened = resolved(
            _under_the_sign(unfolded(with_exits_as_integrals(expr), is_transition), facts), facts
        )
        if any(life.is_yearly for life in expr.atoms(Life)):
            opened = interpolate(split_into_years(opened, facts), facts)
        totals = outermost(opened, Total)
        marks = [sp.Dummy() for _ in totals]
        plain = opened.xreplace(dict(zip(totals, marks, strict=True)))
        trend = self._trend(expr)
        if not totals:
            found = self._sign(plain, facts)
            return found and Comparison(found, _reason(expr, opened, trend, ""))
        kind = type(totals[0])
        in_order = all(
            facts.nonnegative(t.low) and facts.nonnegative(t.high - t.low) for t in totals
        )
        if any(type(t) is not kind for t in totals) or not (
            in_order and plain.is_polynomial(*marks)
        ):
            return None
        terms = dict(sp.Poly(plain, *marks, domain=sp.polys.domains.EXRAW).terms())
        degree = max(map(sum, terms))
        if not 0 < degree <= 2 - opened.has(_Varying):
            return None
        weights = [_Weight(*total.args) for total in totals]
        uneven = any(sum(powers) < degree for powers in terms)
        for unit in self._units(expr, kind, weights) if uneven else [weights[0]]:
            products = [
                (
                    scale,
                    [w for w, n in zip(weights, powers, strict=True) for _ in range(n)]
                    + [unit] * (degree - sum(powers)),
                )
                for powers, scale in terms.items()
            ]
            if compared := self._of_products(products, kind, degree):
                part = "the integrand" if kind is Area else "the general term"
                return compared._replace(
                    reason=compared.reason or _reason(expr, opened, trend, part)
                )
        return None

    def _of_products(
        self, products: list[tuple[Expr, list[_Weight]]], kind: type, degree: int
    ) -> Comparison | None:
        times = [(new_time if kind is Area else new_index)() for _ in range(degree)]
        orders = [times, times[::-1]][:degree]
        body = sp.Add(
            *(
                scale
                * sp.Mul(*(weight.at(time) for weight, time in zip(weights, order, strict=True)))
                for scale, weights in products
                for order in orders
            )
        )
        gaps = (times[1] - times[0],) if degree == 2 else ()
        facts = self.facts.bounded(*((part, kind is Area) for part in (times[0], *gaps)))
        found = self._sign(body, facts, gaps)
        if found is None:
            return None
        used = {weight for _, weights in products for weight in weights}
        low, high = facts.greatest(*(w.low for w in used)), facts.least(*(w.high for w in used))
        # The first term of a sum often cancels, and one strict term is enough.
        inner = facts.bounded(
            (times[0] - low, kind is Area),
            (times[-1] - low, True),
            (high - times[-1], True),
            *((g, True) for g in gaps),
        )
        room = facts.positive(high - low - int(kind is Series))
        within = self._sign(body, inner, gaps) if room and found.side else None
        shown = _factored(resolved(body, inner))
        same_range = len({(w.low, w.high) for w in used}) == 1 and not body.has(Slope, _Varying)
        form = upright(shown / degree, inner)
        for time in times[::-1]:
            form = kind(form, time, low, high)
        noun = "integral" if kind is Area else "sum"
        how = f"as one {noun}" if degree == 1 else f"as a double {noun}, made symmetric"
        return Comparison(
            Sign(found.side, bool(within and within.strict)),
            _name(shown, times),
            form if same_range else None,
            how,
        )

    def _sign(self, body: Expr, facts: Facts, gaps: tuple[Expr, ...] = ()) -> Sign | None:
        found = (self._by_cases(form, facts, gaps) for form in with_parts_of_one(body))
        return next(filter(None, found), None)

    def _by_cases(self, body: Expr, facts: Facts, gaps: tuple[Expr, ...]) -> Sign | None:
        signs = []
        for piece, case in cases(body, facts):
            normal = NormalForm(case).normal(piece)
            signs.append(pointwise_sign(normal, case, self.ageing, gaps, self.trends_count))
            if sum_of_signs(signs) is None:
                return None
        return overall_sign(signs)

    def _units(self, expr: Expr, kind: type, weights: list[_Weight]) -> Iterator[_Weight]:
        """Ways to write 1: the fall of a function, over its whole fall."""
        time = new_time() if kind is Area else new_index()
        high = self.facts.greatest(*(weight.high for weight in weights))
        if not self.facts.positive(high):
            return
        for rate, living, force in dict.fromkeys(self._falling(expr, kind, time)):
            growth = force_of_interest(rate)
            discounted = self.facts.positive(growth)
            if not (discounted or (rate == 0 and high is S.Infinity and living != 1)):
                continue
            level = discount(rate, time) * living
            fall = (
                level * (growth + force)
                if kind is Area
                else level - level.xreplace({time: time + 1})
            )
            whole = 1 if high is S.Infinity else 1 - level.xreplace({time: high})
            yield _Weight(fall / whole, time, S.Zero, high)
        if high is not S.Infinity:
            yield _Weight(1 / high, time, S.Zero, high)

    def _falling(self, expr: Expr, kind: type, time: Expr) -> Iterator[tuple[Expr, Expr, Expr]]:
        """A rate of interest, a chance of living, and its force."""
        for symbol in sp.ordered(expr.atoms(quantities.OnStatus)):
            people = [unmarked(m) for m in joint_members(split_limit(symbol.status)[0])]
            if isinstance(symbol, (Force, quantities.Column)) or not all(
                isinstance(m, Life) and must_end(m) for m in people
            ):
                continue
            if any(s.is_Dummy for s in symbol.free_symbols):
                continue
            living = sp.Mul(*(Survival(life, time) for life in people))
            force = sp.Add(*(Force(life.aged(time)) for life in people))
            yield from ((rate, living, force) for rate in (symbol.rate, S.Zero))
            if symbol.rate != 0:
                yield symbol.rate, S.One, S.Zero
                now = force.xreplace({time: S.Zero})
                if kind is Area and expr.has(Force):
                    yield symbol.rate, sp.exp(-now * time), now


def _in_words(trends: list[Sign | None]) -> str:
    """What is known of the lives' forces, or nothing."""
    sides = {trend.side for trend in trends if trend}
    if {1, -1} <= sides:
        return "each force of mortality moves one way"
    return f"the force of mortality never {'rises' if -1 in sides else 'falls'}" if sides else ""


def _reason(expr: Expr, opened: Expr, trend: str, part: str) -> str:
    """`part` is what was signed, if it stands under a sum or an integral."""
    start = "differentiate under the sign: " * bool(part and expr.has(Slope))
    if opened.has(_Varying):
        return f"{start}the parameter moves the force of mortality one way at every age"
    if any(map(is_transition, opened.atoms(Routed))):
        return (
            "the chances of the states add up to 1, and to stay in a state is one way to be in it"
        )
    used = bool(trend) and (opened.has(Slope) or not expr.has(Slope))
    if part:
        return f"{start}{part} keeps one sign" + f", since {trend}" * used
    if used:
        return f"{trend}, so its mean over a period lies between its values at the ends"
    return "by the order of the ages: the number alive never rises"


def _factored(body: Expr) -> Expr:
    """With v²ᵗ as the square of vᵗ."""
    body, marks = in_discounts(body), dict[Expr, Expr]()

    def mark(part: Expr) -> Expr:
        return marks.setdefault(part, sp.Dummy())

    masks = {part: mark(part) for part in outermost(body, (Actuarial, Binder))}
    for power in (power for power in body.atoms(sp.Pow) if not power.exp.is_Rational):
        count, rest = power.exp.as_coeff_Mul()
        masks[power] = mark(power.base**rest) ** count if count.is_Integer else mark(power)
    return factored(body.xreplace(masks)).xreplace({dummy: part for part, dummy in marks.items()})


def _name(body: Expr, times: list[Expr]) -> str:
    if len(times) < 2:
        return ""
    both = [
        f.as_base_exp()
        for f in sp.Mul.make_args(body)
        if f.as_base_exp()[0].is_Add and all(f.has(t) for t in times)
    ]
    if len(both) == 1 and both[0][1] == 2:
        return CAUCHY_SCHWARZ
    return CHEBYSHEV if len(both) == 2 else "taken over both orders of two times, it keeps one sign"
