"""A user's own law, from a force of mortality or a survival function."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any, cast

import sympy as sp
from sympy import Basic, Expr, S, Symbol

from symact.algebra.binders import Area, new_time
from symact.algebra.elementary import integral_factor
from symact.algebra.facts import Facts
from symact.algebra.kinks import KINKS, STEPS, questions, resolved
from symact.algebra.linear import slope_and_offset
from symact.algebra.signs import is_positive
from symact.algebra.terms import terms
from symact.budget import metered, within
from symact.errors import LawError
from symact.laws.formula import FormulaLaw, Segment
from symact.laws.law import AGE, BUILDERS, SELECTED, Law
from symact.laws.soundness import fades, require_force_not_negative
from symact.symbols.base import Actuarial
from symact.symbols.statuses import Life
from symact.symbols.variables import exact, x

_SECONDS_FOR_SYMPY = 8


class CustomLaw(FormulaLaw):
    def __init__(self, recipe: tuple[Any, ...], name: str, *parts: Any) -> None:
        """`recipe` is the function that built the law, then its arguments."""
        super().__init__(name, *parts)
        self._recipe = recipe
        self.parameters = {symbol.name: symbol for symbol in self.free_symbols}
        unsigned = [s for s in self.symbols if s.is_nonnegative is None]
        self.conditions = tuple(s > 0 for s in unsigned if s.is_nonpositive is None)
        if not self.free_symbols:
            require_force_not_negative(self.segments, self._selection, self.omega)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe[0], self._recipe[1:]

    @classmethod
    def _from_format_1(cls, state: dict[str, Any]) -> Law:
        build, *arguments = state["_recipe"]
        law: Law = build(*arguments)
        return law

    def with_parameter(self, name: str, value: Expr) -> Law:
        build, ultimate, *rest = self._recipe
        if not (isinstance(ultimate, Law) and name in ultimate.parameters):
            return super().with_parameter(name, value)
        law: Law = build(ultimate.with_parameter(name, value), *rest)
        return law

    def _replaced(self, changes: dict[Symbol, Expr]) -> Law:
        def changed(part: Any) -> Any:
            if isinstance(part, Law):
                return part.replaced_as_a_part(changes)
            return part.xreplace(changes) if isinstance(part, Expr) else part

        build, *arguments = map(changed, self._recipe)
        if all(changes.get(symbol, symbol).is_number for symbol in self.symbols):
            return cast(Law, build(*arguments))
        # The formulas were found for parameters in their ranges, where the new values must stay.
        conditions = [condition.xreplace(changes) for condition in self.conditions]
        conditions += [c for symbol, value in changes.items() for c in _range_of(symbol, value)]
        if S.false in conditions:
            return cast(Law, build(*arguments))
        segments, selection = (
            [Segment(*map(changed, segment)) for segment in part]
            for part in (self.segments, self._selection)
        )
        law = CustomLaw.__new__(CustomLaw)
        FormulaLaw.__init__(law, _name(build, *arguments), segments, changed(self.omega), selection)
        law._recipe, law._ends = (build, *arguments), self._ends
        law.parameters = {name: changed(value) for name, value in self.parameters.items()}
        law.conditions = tuple(condition for condition in conditions if condition is not S.true)
        return law

    @property
    def typed_force(self) -> Expr | None:
        """The formula from which `from_force` built the law, if that is all there is to it."""
        build, formula, *rest = self._recipe
        return formula if build is from_force and rest[-1] is None else None

    def origin(self) -> tuple[Expr, Expr]:
        ultimate = self._recipe[1]
        return ultimate.origin() if isinstance(ultimate, Law) else super().origin()

    def dies_out(self) -> bool:
        return self._ends

    def spreads_deaths_until(self) -> Expr:
        """A force that is one analytic formula, and is not zero throughout, is zero only at points."""
        facts = Facts().given(*self.conditions)
        for segment in (*self._selection, *self.segments):
            inside = (segment.start + sp.Rational(1, 1009)).xreplace({SELECTED: S.One})
            force = segment.force.xreplace({AGE: inside, SELECTED: S.One})
            if not is_positive(force, facts):
                return S.Zero if segment in self._selection else segment.start
        return self.omega

    @cached_property
    def _ends(self) -> bool:
        survival = self.segments[-1].survival
        if not self.free_symbols and self.omega is S.Infinity and fades(survival):
            return True
        positive = {c.lhs: sp.Dummy(positive=True) for c in self.conditions if c.rhs == 0}
        end = _by_sympy(sp.limit, survival.xreplace(positive), AGE, self.omega, "-")
        return bool(end == 0)


def _range_of(symbol: Symbol, value: Expr) -> list[Basic]:
    """What SymPy assumed of `symbol`, said of its new value."""
    if symbol.is_nonnegative:
        return [value > 0 if symbol.is_positive else value >= 0]
    return [value < 0 if symbol.is_negative else value <= 0] if symbol.is_nonpositive else []


def _by_sympy(function: Callable[..., Any], *arguments: Any) -> Any:
    """The answer, or None where SymPy gives up or takes too long."""
    try:
        return within(_SECONDS_FOR_SYMPY, lambda: metered(lambda: function(*arguments)))
    except (NotImplementedError, ValueError, TypeError):
        return None


def _in_age(formula: Any, age: Symbol) -> Expr:
    if not isinstance(age, Symbol):
        raise LawError(f"the age must be a symbol, not {age!r}; write Law.from_force(expr, x)")
    formula = exact(formula)
    if not isinstance(formula, Expr) or formula.has(Actuarial, *STEPS):
        raise LawError(
            "a law needs a plain formula of age, with no actuarial symbol or floor; "
            "use Piecewise or a LifeTable for steps"
        )
    return formula.xreplace({age: AGE})


def _name(build: Callable[..., Law], *arguments: Any) -> str:
    if isinstance(arguments[0], Law):
        ultimate, factor, _, period = arguments
        return (
            f"{ultimate}.with_selection({factor.xreplace({AGE: Symbol('t')})}, t, period={period})"
        )
    formula, _, omega = arguments
    age = x if "x" not in {s.name for s in formula.free_symbols - {AGE}} else Symbol("age")
    limit = "" if omega is None else f", omega={omega}"
    return f"Law.{build.__name__}({formula.xreplace({AGE: age})}, {age}{limit})"


def _pieces(formula: Expr) -> list[tuple[Expr, Expr]]:
    """(start, formula) for each stretch of age on which `formula` is smooth."""
    if not formula.has(*KINKS):
        return [(S.Zero, formula)]
    points = set()
    for question, _ in questions(formula):
        line = slope_and_offset(question, AGE)
        if line is None:
            raise LawError(
                "a Piecewise law needs conditions such as x < 65; solve them for the age"
            )
        if line[0] != 0:
            points.add(-line[1] / line[0])
    points = {point for point in points if point.is_positive is not False}
    if len(points) > 1 and not all(point.is_number for point in points):
        raise LawError("the order of the law's pieces is unknown; give their ends as numbers")
    found = []
    for start, end in pairwise([S.Zero, *sorted(points), S.Infinity]):
        piece = resolved(formula, Facts().bounded((AGE - start, True), (end - AGE, True)))
        found.append((start, S.Zero if piece is S.NaN else piece))
    return found


def _first_zero(formula: Expr, start: Expr, end: Expr) -> Expr | None:
    """The least age in (start, end] at which a factor of `formula` vanishes."""
    zeros = []
    for factor in sp.Mul.make_args(formula):
        base, power = factor.as_base_exp()
        if not base.has(AGE) or power.is_negative or base.is_positive:
            continue
        if (
            base.is_polynomial(AGE)
            and base.free_symbols == {AGE}
            and sp.Poly(base, AGE).domain.is_QQ
        ):
            zeros += sp.roots(base, AGE) or sp.real_roots(base)
            continue
        generic = {s: sp.Dummy(positive=True) for s in base.free_symbols if s.is_positive is None}
        back = {dummy: symbol for symbol, dummy in generic.items()}
        unknown = generic.get(AGE, AGE)
        solved = _by_sympy(sp.solve, base.xreplace(generic), unknown)
        zeros += [zero.xreplace(back) for zero in solved or () if zero.is_positive]
    inside = [
        zero
        for zero in zeros
        if zero.is_real is not False
        and (zero - start).is_positive is not False
        and (end - zero).is_extended_nonnegative is not False
    ]
    return sp.Min(*inside) if inside else None


def _until_omega(
    pieces: list[tuple[Expr, Expr]], omega: Any, vanishing: Any
) -> tuple[list[tuple[Expr, Expr]], Expr]:
    limit = S.Infinity if omega is None else exact(omega)
    kept = []
    for (start, formula), end in zip(
        pieces, [*(s for s, _ in pieces[1:]), S.Infinity], strict=True
    ):
        if (limit - start).is_extended_positive is False:
            break
        kept.append((start, formula))
        zero = _first_zero(vanishing(formula), start, end)
        if zero is not None and (omega is None or (limit - zero).is_positive):
            return kept, zero
    return kept, limit


def _jumps(gap: Expr, point: Expr) -> bool:
    """With symbols in it, the gap must close for all their values."""
    positive = {
        s: sp.Dummy(positive=True) for s in gap.free_symbols - {AGE} if not s.is_nonpositive
    }
    jump = gap.subs(AGE, point).xreplace(positive)
    if jump.has(S.NaN, S.ComplexInfinity):
        return False
    return abs(jump.evalf(40)) > 1e-30 if jump.is_number else _by_sympy(sp.simplify, jump) != 0


def from_survival(survival: Any, age: Symbol, omega: Any) -> Law:
    formula = _in_age(survival, age)
    pieces, limit = _until_omega(_pieces(formula), omega, lambda piece: piece)
    ends = pieces[1:]
    if limit is not S.Infinity:
        ends.append((limit, S.Zero))
    for (_, before), (point, after) in zip(pieces, ends, strict=False):
        if _jumps(before - after, point):
            raise LawError(f"the survival function jumps at age {point}; make it continuous there")
    at_birth = pieces[0][1].subs(AGE, 0)
    if at_birth.is_positive is False and at_birth is not S.NaN:
        raise LawError(f"the survival function is {at_birth} at age 0; it must be positive there")
    segments = [Segment(start, piece) for start, piece in pieces]
    recipe = (from_survival, formula, AGE, None if omega is None else exact(omega))
    return CustomLaw(recipe, _name(*recipe), segments, limit)


def from_force(force: Any, age: Symbol, omega: Any) -> Law:
    formula = _in_age(force, age)
    pieces, limit = _until_omega(
        _pieces(formula), omega, lambda piece: sp.denom(sp.together(piece))
    )
    open_ended = any(cases.args[-1].cond is not S.true for cases in formula.atoms(sp.Piecewise))
    if open_ended and limit is S.Infinity and pieces[-1][1] == 0:
        raise LawError(
            f"the force has no value from age {pieces[-1][0]}; end it with (force, True)"
        )
    segments = [Segment(start, _survival_from(piece, start)) for start, piece in pieces]
    recipe = (from_force, formula, AGE, None if omega is None else exact(omega))
    law = CustomLaw(recipe, _name(*recipe), segments, limit)
    if limit is not S.Infinity and not law.dies_out():
        raise LawError(f"under this force some lives reach age {limit}; leave out omega")
    return law


def decay_under(force: Any, variable: Symbol, time: Expr) -> Expr:
    """exp(−∫ force) from 0 to `time`, for a force of either sign."""
    pieces, pole = _until_omega(
        _pieces(_in_age(force, variable)), None, lambda piece: sp.denom(sp.together(piece))
    )
    open_ended = any(cases.args[-1].cond is not S.true for cases in force.atoms(sp.Piecewise))
    if pole is not S.Infinity or open_ended:
        raise LawError("the force needs a finite value at every time; end it with (force, True)")
    segments = [Segment(start, _survival_from(piece, start)) for start, piece in pieces]
    return FormulaLaw("", segments).survival_formula(Life(S.Zero), time)


def with_selection(ultimate: Law, factor: Any, duration: Symbol, period: Any) -> Law:
    if not isinstance(ultimate, FormulaLaw) or len(ultimate.segments) > 1:
        raise LawError("selection needs a law with one formula; for a table, give select= rates")
    period, scale = exact(period), _in_age(factor, duration)
    if period.is_positive is False:
        raise LawError(f"the select period is {period}; give a positive number of years")
    (whole,) = ultimate.segments
    pieces = [(s, piece) for s, piece in _pieces(scale) if (period - s).is_positive is not False]
    for start, piece in pieces if ultimate.omega is not S.Infinity else ():
        signs = (s > 0 for s in piece.free_symbols - {AGE} if not s.is_nonpositive)
        if not is_positive(piece, Facts().given(start < AGE, period >= AGE, *signs)):
            raise LawError(
                f"unless the factor is positive, a select life may reach age {ultimate.omega}; raise it"
            )
    selection = []
    for start, piece in pieces:
        force = piece.xreplace({AGE: AGE - SELECTED}) * whole.force
        selection.append(Segment(SELECTED + start, _survival_from(force, SELECTED + start)))
    selection.append(Segment(SELECTED + period, whole.survival))
    recipe = (with_selection, ultimate, scale, AGE, period)
    law = CustomLaw(recipe, _name(*recipe), [whole], ultimate.omega, selection)
    law.parameters = {**ultimate.parameters, **law.parameters}
    own = (c for c in law.conditions if c.free_symbols.isdisjoint(ultimate.free_symbols))
    law.conditions = (*ultimate.conditions, *own)
    law._ends = ultimate.dies_out()
    return law


def _survival_from(force: Expr, start: Expr) -> Expr:
    """exp(-integral of the force), with an integral left for any term that has no antiderivative."""
    factors = []
    for shape, scale in terms(force, AGE).items():
        if shape.elementary:
            polynomial = integral_factor(AGE**shape.degree, shape.rate, AGE)
            factors += [
                sp.exp(-scale * part * sp.exp(shape.rate * AGE))
                for part in sp.Add.make_args(polynomial)
            ]
        else:
            factors.append(_hard_factor(shape.expr, scale, start))
    return sp.Mul(*factors)


def _hard_factor(term: Expr, scale: Expr, start: Expr) -> Expr:
    above, below = term.as_numer_denom()
    ratio = sp.cancel(sp.powsimp(above / below.diff(AGE))) if below.has(AGE) else term
    if not ratio.has(AGE):
        # f'/f, written so that the base is positive where the segment starts.
        side = -1 if below.subs(AGE, start).could_extract_minus_sign() else 1
        return (side * below) ** (-scale * ratio)
    base, power = term.as_base_exp()
    line = slope_and_offset(base, AGE)
    if line and not power.has(AGE):
        return sp.exp(-scale * base ** (power + 1) / ((power + 1) * line[0]))
    inner = new_time()
    return sp.exp(-scale * Area(term.xreplace({AGE: inner}), inner, start, AGE))


BUILDERS.update(from_force=from_force, from_survival=from_survival, with_selection=with_selection)
