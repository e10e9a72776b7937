"""Rules for derivatives."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import Area, Series
from symact.definition.interest import discount, force_of_interest
from symact.definition.probabilities import holding, split_limit
from symact.explanation.chances import all_alive
from symact.explanation.lemmas import is_plain
from symact.explanation.lines import parts_of, replaced
from symact.explanation.rules import Rank, Rewrite, Rule, Setting, lemma
from symact.symbols import quantities
from symact.symbols.quantities import Force, Survival
from symact.symbols.statuses import Life, Status, has_order, later, lives, unmarked
from symact.symbols.variables import RATE_NAMES, d, delta, i, v

_BY_FORCE_OF_INTEREST = {"i": 1 + i, "v": -v, "d": v, "delta": S.One}
_FORCE_OF_INTEREST_BY = {"i": v, "v": -1 / v, "d": 1 / v, "delta": S.One}


def _moves(expr: Expr, variable: Expr) -> bool:
    names = RATE_NAMES if variable.name in RATE_NAMES else {variable.name}
    return any(s.name in names for s in expr.free_symbols)


def slope(expr: Expr, variable: Expr) -> Expr:
    """By the rules of calculus, as far as the symbols. The rates move together."""
    if not _moves(expr, variable):
        return S.Zero
    if expr.is_Symbol:
        name = variable.name
        if expr.name == name:
            return S.One
        return _BY_FORCE_OF_INTEREST[expr.name] * _FORCE_OF_INTEREST_BY[name]
    if isinstance(expr, (Area, Series)):
        ends = (
            side * slope(end, variable) * expr.body.xreplace({expr.variable: end})
            for side, end in ((-1, expr.low), (1, expr.high))
            if _moves(end, variable)
        )
        return sp.Add(expr.of(slope(expr.body, variable)), *ends)
    if expr in parts_of(expr):
        return sp.Derivative(expr, variable, evaluate=False)
    marks = {part: sp.Dummy(real=True) for part in parts_of(expr)}
    masked, back = replaced(expr, marks), {mark: part for part, mark in marks.items()}
    moving = (s for s in sp.ordered(masked.free_symbols) if _moves(back.get(s, s), variable))
    total = sp.Add(*(masked.diff(s) * slope(back.get(s, s), variable) for s in moving))
    forces = {sp.log(v): -delta, sp.log(1 + i): delta, sp.log(1 - d): -delta}
    return total.xreplace(forces).xreplace(back)


def _once(derivative: Any) -> tuple[Any, Any]:
    """The subject and the variable of a first derivative. A higher one has no subject."""
    return derivative.expr if len(derivative.variables) == 1 else None, derivative.variables[0]


def _by_calculus(derivative: Any, here: Setting) -> Iterator[Rewrite]:
    subject, variable = _once(derivative)
    if subject is not None and (found := slope(subject, variable)) != derivative:
        words = "differentiate"
        if subject.has(Area, Series):
            ends = any(_moves(a.high - a.low, variable) for a in subject.atoms(Area))
            under = "integral" if subject.has(Area) else "sum"
            words = "Leibniz's rule" if ends else f"differentiate under the {under}"
        elif subject.is_Add:
            words = "differentiate term by term"
        elif sum(_moves(factor, variable) for factor in sp.Mul.make_args(subject)) > 1:
            words = (
                "the quotient rule" if _moves(sp.denom(subject), variable) else "the product rule"
            )
        yield Rewrite(found, words)


def _ageing(status: Status, variable: Expr, years: Expr = S.Zero) -> Expr:
    """The force on the lives `years` on, each weighted by how fast its age moves."""
    speeds = {life: slope(life.age + years, variable) for life in lives(status)}
    if len(set(speeds.values())) == 1:
        return next(iter(speeds.values())) * Force(later(status, years))
    return sp.Add(*(speeds[life] * Force(life.aged(years)) for life in lives(status)))


def _of_the_living(derivative: Any, here: Setting) -> Iterator[Rewrite]:
    symbol, variable = _once(derivative)
    words = "definition of the force of mortality"
    if isinstance(symbol, quantities.Survivors):
        yield lemma(-symbol * _ageing(symbol.status, variable), words)
    elif isinstance(symbol, Survival) and all_alive(symbol.status):
        now, then = (_ageing(symbol.status, variable, t) for t in (S.Zero, symbol.time))
        if now == 0:
            yield lemma(-symbol * then, words)
        elif isinstance(symbol.status, Life):
            ratio = quantities.Survivors(symbol.status.aged(symbol.time))
            ratio /= quantities.Survivors(symbol.status)
            first = Rewrite(sp.Derivative(ratio, variable, evaluate=False), "by the life table")
            yield Rewrite(ratio * (now - then), "the quotient rule", first=(first,))


def _of_survival(derivative: Any, here: Setting) -> Iterator[Rewrite]:
    symbol, variable = _once(derivative)
    if isinstance(symbol, Survival) and all_alive(symbol.status):
        now, then = (_ageing(symbol.status, variable, t) for t in (S.Zero, symbol.time))
        yield from [lemma(symbol * (now - then), "the derivative of survival", plain=True)] * (
            now != 0
        )


def _of_a_present_value(insured: bool, derivative: Any, here: Setting) -> Iterator[Rewrite]:
    """Interest and the release on death add to it, and the payments take from it."""
    symbol, variable = _once(derivative)
    smooth = (quantities.ContinuousAnnuity, quantities.ContinuousInsurance)
    if not isinstance(symbol, (*smooth, quantities.CompleteExpectation)):
        return
    core, term = split_limit(symbol.status)
    alive, benefit = unmarked(core), isinstance(symbol, smooth)
    if (
        all_alive(alive) != alive
        or variable.name in RATE_NAMES
        or (benefit and not is_plain(symbol))
    ):
        return
    speeds = {slope(life.age, variable) for life in lives(alive)}
    if len(speeds) > 1 or isinstance(symbol, quantities.Insurance) != insured:
        return
    speed, force = speeds.pop(), force_of_interest(symbol.rate) if benefit else S.Zero
    result = speed * ((Force(alive) + force) * symbol - (Force(alive) if insured else 1))
    if term is not S.Infinity and (stretch := speed + slope(term, variable)) != 0:
        at_the_end = (Force(later(alive, term)) if has_order(core) else -force) if insured else 1
        result += stretch * at_the_end * discount(symbol.rate, term) * holding(alive, term)
    yield lemma(result, "a value grows by interest and survivorship, less what it pays out")


RULES = [
    Rule(sp.Derivative, _by_calculus, cost=0.7),
    Rule(sp.Derivative, _of_the_living),
    Rule(sp.Derivative, _of_survival, Rank.CHANCES, 0.9),
    Rule(sp.Derivative, partial(_of_a_present_value, False), Rank.ANNUITY_SLOPES),
    Rule(sp.Derivative, partial(_of_a_present_value, True), Rank.INSURANCE_SLOPES),
]
