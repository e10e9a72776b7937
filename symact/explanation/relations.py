"""A relation among symbols, written and named as a textbook would."""

import sympy as sp
from sympy import Expr

from symact.algebra.facts import Facts
from symact.algebra.rational import cancels
from symact.closed.tidy import in_usual_rates
from symact.definition.meaning import unfolded
from symact.kernel.normal_form import NormalForm
from symact.kernel.relations import Relation
from symact.laws.yearly import ASSUMPTIONS
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import outermost
from symact.symbols.statuses import Life, Term, lives
from symact.symbols.steps import Step, equation
from symact.symbols.variables import d, delta, i


def _usual_rates(symbol: Expr, marks: dict[Expr, Expr]) -> list[Expr]:
    """The functions of interest that books use for payments within the year."""
    found = [i / delta, i * d / delta**2, (i - delta) / delta**2]
    for m in {s.m for s in (symbol, *marks) if isinstance(s, quantities.Benefit)} - {1}:
        found += [b.d_m(m), b.i_m(m), b.alpha(m), b.beta(m), i / b.i_m(m), 1 / b.d_m(m)]
        found += [b.alpha(m) / d - b.beta(m), 1 / b.alpha(m), b.beta(m) / b.alpha(m)]
    return found


def _as_a_rate(scale: Expr, facts: Facts, usual: list[Expr]) -> Expr:
    for rate in (side * rate for rate in usual for side in (1, -1) if scale.has(delta)):
        if cancels(NormalForm(facts).normal(unfolded(rate)) - scale):
            return rate
    return in_usual_rates(scale, facts)


def neatly(expr: Expr, marks: list[Expr], facts: Facts, usual: list[Expr] | None = None) -> Expr:
    """Term by term in the variables, where that is no longer."""
    usual = usual or []
    forms, marks = [in_usual_rates(expr, facts)], [mark for mark in marks if expr.has(mark)]
    if marks and expr.is_polynomial(*marks):
        terms = sp.Poly(expr, *marks).as_dict().items()
        products = (
            _as_a_rate(scale, facts, usual)
            * sp.Mul(*(m**n for m, n in zip(marks, powers, strict=True)))
            for powers, scale in terms
        )
        forms.insert(0, sp.Add(*products))
    return min(forms, key=sp.count_ops)


def step_of(relation: Relation, marks: dict[Expr, Expr], facts: Facts) -> Step:
    back = {mark: symbol for symbol, mark in marks.items()}
    value = neatly(
        relation.value, list(back), facts, _usual_rates(relation.symbol, marks)
    ).xreplace(back)
    return Step(equation(relation.symbol, value), relation.reason or _name(relation.symbol, value))


def _name(symbol: Expr, value: Expr) -> str:
    symbols = [
        s
        for s in outermost(sp.Tuple(symbol, value))
        if isinstance(s, quantities.OnStatus) and s.has(Life)
    ]
    benefits = [s for s in symbols if isinstance(s, (quantities.Annuity, quantities.Insurance))]
    people = {life for s in symbols for life in lives(s.status)}
    timings = {
        (
            getattr(s, "continuous", isinstance(s, quantities.CompleteExpectation)),
            getattr(s, "m", 1),
        )
        for s in symbols
        if isinstance(s, (quantities.Benefit, quantities.Expectation))
    }
    fractions = any(r.q > 1 for s in symbols for r in s.atoms(sp.Rational))
    assumed = sorted({life.assume for life in people if life.assume})
    if assumed and (len(timings) > 1 or fractions or symbol.has(quantities.Force)):
        return " and ".join(ASSUMPTIONS[name].words for name in assumed) + " between whole ages"
    if len({len(lives(s.status)) for s in symbols}) > 1:
        return "independent lives" if not benefits else "inclusion and exclusion of the lives"
    if any(isinstance(s, quantities.Column) for s in symbols):
        return "by the life table"
    if not benefits and not any(isinstance(s, quantities.Expectation) for s in symbols):
        return "by the chances of surviving"
    steps = {one.age - other.age for one in people for other in people} - {0}
    if steps and all(len(lives(s.status)) == 1 for s in symbols):
        return (
            "the one-year recursion"
            if steps <= {1, -1}
            else "the payments before and after a later age"
        )
    if len({isinstance(s, quantities.Insurance) for s in benefits}) > 1:
        return "an insurance in terms of an annuity"
    return (
        "the payments, taken apart"
        if any(s.has(Term) or getattr(s, "defer", 0) for s in symbols)
        else "by the definitions"
    )
