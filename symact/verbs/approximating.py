"""`approximate`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact import limits
from symact.algebra.binders import Total
from symact.definition.benefits import complete_from_continuous, is_level
from symact.definition.interest import discount, force_of_interest
from symact.definition.meaning import unfolded
from symact.definition.probabilities import split_limit
from symact.display.page import (
    Block,
    Headline,
    Prose,
    step_fields,
    working,
)
from symact.display.results import Displayed
from symact.errors import NotationError, UnsupportedError
from symact.kernel.identities import identity
from symact.problem.posing import pose
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import ABSENT, PAYMENT_TIME, Label, outermost
from symact.symbols.conditions import Roughly
from symact.symbols.routes import Routed
from symact.symbols.statuses import Life, joint_members, later
from symact.symbols.steps import Note, Step, equation
from symact.symbols.variables import RATES, d, delta, effective_rate, i, v
from symact.text.arguments import as_expression, as_law, in_standard_letters
from symact.verbs.stepping import by_steps

_LOOK_AHEAD = 4


@dataclass(frozen=True, repr=False)
class Approximation(Displayed):
    """`expr` is about `result`. `error` is the leading term of `expr - result`, not a bound."""

    expr: Expr
    result: Expr
    error: Expr
    steps: tuple[Step, ...]

    def _blocks(self) -> list[Block]:
        head = Headline(Roughly(self.expr, self.result))
        return [head, *working(self.steps), Prose(Note("leading error: {}", self.error))]

    def as_dict(self) -> dict[str, Any]:
        return {
            "expr": str(self.expr),
            "result": str(self.result),
            "error": str(self.error),
            "steps": [step_fields(step) for step in self.steps],
        }


def approximate(
    expr: Any, method: Any = None, *, order: int | None = None, step: Any = None, law: Any = None
) -> Approximation:
    """Woolhouse's formula, Euler's steps, or a series in a rate, with its leading error term.

    `method` is "woolhouse", or the rate to expand in: i, d or delta. For Woolhouse's formula `order`
    counts its terms (3 by default); for a series it is the highest power (2 by default).

    "euler" takes a `step`, and for a benefit the model as `law`. Its error comes from halving the step.

    >>> approximate(adue(x, m=12), order=2).result
    adue(x) - 11/24
    >>> approximate(i/delta, i).result
    -i**2/12 + i/2 + 1
    """
    expr = in_standard_letters(as_expression(expr))
    if order is not None:
        if isinstance(order, bool) or not isinstance(order, int) or order < 0:
            raise NotationError(f"the order is {order!r:.30}; give a whole number")
        limits.require_at_most(order, limits.DERIVATIVE_ORDER, "the order of an approximation")
    if step is not None or str(method).lower() == "euler":
        return _euler(expr, method, step, law)
    if method is None:
        method = "woolhouse" if any(map(_is_frequent, outermost(expr))) else i
    if isinstance(method, str) and method.lower() == "woolhouse":
        return _woolhouse(expr, 3 if order is None else max(order, 1))
    rate = in_standard_letters(as_expression(method))
    if rate not in (i, d, delta):
        raise NotationError(
            f'the method {method!s:.30} is unknown; use "woolhouse", "euler", i, d or delta'
        )
    return _series(expr, rate, 2 if order is None else order)


def _euler(expr: Expr, method: Any, step: Any, law: Any) -> Approximation:
    if step is None or str(method).lower() not in ("euler", "none"):
        raise NotationError('a step goes with the method "euler"; give both, as in step=1/12')
    # The float 1/12 stands for that fraction.
    width = (
        sp.Rational(step).limit_denominator(10**6)
        if isinstance(step, float)
        else as_expression(step)
    )
    result, finer = (by_steps(expr, each, as_law(law)) for each in (width, width / 2))
    reason = Note("Euler's steps of {} in Kolmogorov's forward equation", width)
    if any(symbol.name in ("abar", "Abar", "A", "ering") for symbol in expr.atoms(Routed)):
        reason = Note("{}, and the trapezium rule", reason)
    return Approximation(expr, result, 2 * (finer - result), (Step(Roughly(expr, result), reason),))


def _is_frequent(symbol: Any) -> bool:
    if isinstance(symbol, quantities.CompleteExpectation):
        return symbol.has(Life)
    frequent = isinstance(symbol, quantities.Annuity) and (symbol.continuous or symbol.m != 1)
    return (
        frequent
        and symbol.has(Life)
        and not isinstance(symbol, (quantities.Accumulation, quantities.CompleteAnnuity))
    )


def _woolhouse(expr: Expr, terms: int) -> Approximation:
    symbols = [symbol for symbol in outermost(expr) if _is_frequent(symbol)]
    if not symbols:
        raise UnsupportedError(
            "Woolhouse's formula needs an m-thly or continuous life annuity; give one"
        )
    found = {symbol: _euler_maclaurin(symbol, terms) for symbol in symbols}
    marks = {symbol: sp.Dummy() for symbol in symbols}
    plain, back = expr.xreplace(marks), {marks[s]: parts[0] for s, parts in found.items()}
    error = sp.Add(*(plain.diff(marks[s]).xreplace(back) * parts[1] for s, parts in found.items()))
    if plain.has(sp.Sum, sp.Integral, sp.Product, sp.Derivative):
        # An operator acts on the error too.
        better = {marks[s]: parts[0] + parts[1] for s, parts in found.items()}
        error = _put(expr, marks, better) - _put(expr, marks, back)
    steps = tuple(step for parts in found.values() for step in parts[2])
    return Approximation(expr, _put(expr, marks, back), error, steps)


def _put(expr: Expr, marks: dict[Expr, Expr], values: dict[Expr, Expr]) -> Expr:
    return expr.xreplace({symbol: values[mark] for symbol, mark in marks.items()})


def _euler_maclaurin(symbol: Any, terms: int) -> tuple[Expr, Expr, list[Step]]:
    """Σ g(k h) h = ∫ g − Σ Bⱼ hʲ g⁽ʲ⁻¹⁾(0)/j!, once with h = 1/m and once with h = 1."""
    expectation = isinstance(symbol, quantities.CompleteExpectation)
    annuity = b.abar(symbol.status, i=0) if expectation else symbol
    core, term = split_limit(annuity.status)
    plain = all(isinstance(member, Life) and not member.is_select for member in joint_members(core))
    whole = all(part.is_integer or part is S.Infinity for part in (term, annuity.defer))
    if not (plain and whole and is_level(annuity) and annuity.after is ABSENT):
        raise UnsupportedError(
            "Woolhouse's formula needs a level annuity on joint lives, for whole years; expand the status first"
        )
    step, force = S.Zero if annuity.continuous else 1 / annuity.m, force_of_interest(annuity.rate)
    if term is S.Infinity and any(
        life.law and life.law.omega.is_finite for life in joint_members(core)
    ):
        raise UnsupportedError("Woolhouse's formula leaves out the end of a law; give a term")
    ends = [(1, annuity.defer)] + [(-1, annuity.defer + term)] * (term is not S.Infinity)

    def change(order: int) -> Expr:
        """The fall of g⁽ᵒʳᵈᵉʳ⁾ over the term, where g(t) = vᵗ ₜp."""
        parts = (
            side
            * (
                1
                if time == 0
                else b.Ex(core, n=time, i=annuity.rate)
                if annuity.rate != 0
                else b.p(core, t=time)
            )
            * _derivative_ratio(later(core, time), force, order)
            for side, time in ends
        )
        return annuity.pays * sp.Add(*parts)

    # After the first, the Bernoulli numbers of odd index are zero.
    degrees = [1, *range(2, 2 * terms, 2)][:terms]
    weights = [-S.Half if j == 1 else sp.bernoulli(j) / sp.factorial(j) for j in degrees]
    corrections = [
        sp.factor(w * (1 - step**j)) * change(j - 1) for j, w in zip(degrees, weights, strict=True)
    ]
    yearly = quantities.DueAnnuity(*annuity.with_slots(m=S.One).args)
    if expectation:
        yearly = b.e(symbol.status) + change(0)
    in_arrear = -step * change(0) if isinstance(symbol, quantities.ImmediateAnnuity) else 0
    result, remainder = yearly + in_arrear + sp.Add(*corrections[:-1]), sp.Dummy("R")
    continuous = (
        symbol
        if annuity.continuous
        else quantities.ContinuousAnnuity(*annuity.with_slots(m=S.One).args)
    )
    steps: list[Step] = []
    for subject, width in [(yearly, S.One)] + [(symbol - in_arrear, step)] * (step != 0):
        series = sp.Add(
            *(-w * width**j * change(j - 1) for j, w in zip(degrees[:-1], weights, strict=False))
        )
        own = sp.Dummy(f"R_{len(steps) + 1}")
        reason = Note(
            "the Euler-Maclaurin formula for {}, with step {}",
            discount(annuity.rate, PAYMENT_TIME) * b.p(core, t=PAYMENT_TIME),
            width,
        )
        steps.append(Step(equation(subject, continuous + series + own), reason))
    steps.append(
        Step(
            equation(symbol, result + remainder),
            "eliminate the integral" if step != 0 else "solve for the integral",
        )
    )
    return result, corrections[-1], steps


def _derivative_ratio(status: Any, force: Expr, order: int) -> Expr:
    """g⁽ᵒʳᵈᵉʳ⁾/g, from g′ = −(μ + δ) g."""
    slopes = [sp.Dummy() for _ in range(order + 1)]
    ratio = S.One
    for _ in range(order):
        ratio = sp.expand(
            sum(ratio.diff(a) * c for a, c in zip(slopes, slopes[1:], strict=False))
            - slopes[0] * ratio
        )
    lives = joint_members(status)
    values = [force + sp.Add(*map(b.mu, lives))]
    values += (
        [sp.Add(*(_force_slope(life, n) for life in lives)) for n in range(1, order + 1)]
        if order > 1
        else []
    )
    return ratio.xreplace(dict(zip(slopes, values, strict=False)))


def _force_slope(life: Life, order: int) -> Expr:
    ages = [symbol for symbol in sp.ordered(life.age.free_symbols) if life.age.diff(symbol) == 1]
    if not ages:
        raise UnsupportedError(
            "this order needs derivatives of the force; give the age as a symbol"
        )
    return b.diff(b.mu(life), min(ages, key=lambda symbol: bool(symbol.is_integer)), order)


def _series(expr: Expr, rate: Expr, order: int) -> Approximation:
    small, depth = sp.Dummy(rate.name, positive=True), order + _LOOK_AHEAD
    growth = 1 + effective_rate(rate, small)
    force = small if rate == delta else sp.log(growth)
    steps: list[Step] = []

    def keep(node: Basic) -> bool:
        certain = isinstance(node, quantities.Benefit) and quantities.is_certain(node)
        return (
            node.has(Life)
            and not certain
            and not isinstance(node, (quantities.Contract, quantities.Accumulation))
        )

    complete = {s: complete_from_continuous(s) for s in expr.atoms(quantities.CompleteAnnuity)}
    spelled = unfolded(expr.xreplace(complete), keep)
    marks: dict[Expr, Expr] = {}
    expansions = {}
    for symbol in outermost(spelled):
        if symbol.free_symbols.isdisjoint(RATES):
            expansions[symbol] = marks.setdefault(symbol, sp.Dummy(positive=True))
            continue
        moments = [_time_moment(symbol, power) for power in range(depth + 3)]
        # A benefit that is sure to be paid is 1 at zero interest, and 1 - A must show its zero.
        posed = pose((moments[0] - 1,))
        moments[0] = S.One if identity(posed.expr, posed) else moments[0]
        expansions[symbol] = sp.Add(
            *(
                (1 if m == 1 else marks.setdefault(m, sp.Dummy(positive=True)))
                * (-force) ** n
                / sp.factorial(n)
                for n, m in enumerate(moments)
            )
        )
        shown = sp.Add(
            *(m * (-delta) ** n / sp.factorial(n) for n, m in enumerate(moments[: order + 1]))
        )
        steps.append(
            Step(
                equation(symbol, shown + sp.Dummy("R")),
                Note("expand {} inside the mean", v**PAYMENT_TIME),
            )
        )
    rates = {i: growth - 1, v: 1 / growth, d: 1 - 1 / growth, delta: force}
    plain = spelled.xreplace({**expansions, **rates})
    if plain.has(sp.Sum, sp.Integral, sp.Derivative, Total):
        raise UnsupportedError(
            "a series needs symbols or a closed form; derive the sum or integral first"
        )
    back = {mark: symbol for symbol, mark in marks.items()} | {small: rate}
    kept, error = _coefficients(plain, small, order, depth)
    result = kept.xreplace(back)
    steps.append(Step(equation(expr, result + sp.Dummy("R")), Note("Taylor's series in {}", rate)))
    return Approximation(expr, result, error.xreplace(back), tuple(steps))


def _coefficients(expr: Expr, small: Expr, order: int, depth: int) -> tuple[Expr, Expr]:
    """The terms up to `order`, and the first later one that is not zero."""
    for reach in range(order + 2, depth + 1):
        try:
            series = sp.expand(sp.series(expr, small, 0, reach).removeO())
        except (NotImplementedError, sp.PoleError, ValueError) as cause:
            raise UnsupportedError(
                "this has no power series at zero interest; use value"
            ) from cause
        powers = {p: sp.factor(c) for p, c in sp.collect(series, small, evaluate=False).items()}
        kept = sp.Add(*(c * p for p, c in powers.items() if p.as_coeff_exponent(small)[1] <= order))
        error = sp.Add(*(c * p for p, c in powers.items() if p.as_coeff_exponent(small)[1] > order))
        if error != 0:
            return kept, error
    return kept, S.Zero


def _time_moment(symbol: Any, power: int) -> Expr:
    """The symbol at zero interest, with each payment multiplied by a power of its time."""
    simple = (
        isinstance(symbol, quantities.Benefit)
        and symbol.rate == i
        and not isinstance(symbol.pays, Label)
    )
    if (
        not simple
        or symbol.moment != 1
        and symbol.pays != 1
        or not symbol.pays.free_symbols.isdisjoint(RATES)
    ):
        raise UnsupportedError(
            f"{symbol} has no series here; write its amounts as an expression in t"
        )
    if isinstance(symbol, quantities.PureEndowment):
        core, term = split_limit(symbol.status)
        return (symbol.moment * term) ** power * b.p(core, t=term)
    flat = symbol.with_slots(pays=symbol.pays * PAYMENT_TIME**power, rate=S.Zero, moment=S.One)
    return symbol.moment**power * flat
