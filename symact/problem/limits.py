"""Taking a limit, by continuity and by l'Hôpital's rule. What neither settles is refused.

Where a limit holds only for some rates, the result is a `Piecewise` with no other case.
"""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Binder, Increment, Series, Slope, Total
from symact.algebra.kinks import KINKS, STEPS
from symact.algebra.linear import slope_and_offset
from symact.algebra.rational import cancels
from symact.algebra.terms import terms
from symact.definition.benefits import has_formula, is_level
from symact.definition.interest import force_of_interest
from symact.definition.meaning import define, unfolded
from symact.definition.probabilities import must_end
from symact.errors import SymactError, UnsupportedError
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial, Label
from symact.symbols.routes import Routed
from symact.symbols.statuses import (
    Joint,
    Life,
    Term,
    fails_once,
    has_order,
    joint_members,
    term_lengths,
)
from symact.symbols.variables import BY_FORCE

_METHODS: ContextVar[list[str] | None] = ContextVar("methods", default=None)
_EVERY_LIFE_ENDS = "every life ends"
_HIGHEST_ORDER = 4
_HOPITAL = {
    order: f"l'Hôpital's rule for 0/0{times}"
    for order, times in ((1, ""), (2, ", twice"), (3, ", three times"))
}
_CONTINUOUS = (sp.exp, sp.log, sp.sin, sp.cos, sp.atan, sp.tanh, sp.erf, sp.Abs, sp.Min, sp.Max)
_THROUGH_DEFINITION = (quantities.Contract, quantities.UniformFactor)
_PAID_CONTINUOUSLY = {
    quantities.ImmediateAccumulation: quantities.ContinuousAccumulation,
    quantities.DueAccumulation: quantities.ContinuousAccumulation,
    quantities.ImmediateAnnuity: quantities.ContinuousAnnuity,
    quantities.DueAnnuity: quantities.ContinuousAnnuity,
    quantities.CompleteAnnuity: quantities.ContinuousAnnuity,
    quantities.DiscreteInsurance: quantities.ContinuousInsurance,
}


class NoLimitError(UnsupportedError):
    """No rule takes this limit."""

    def __init__(
        self, message: str = "no rule takes this limit; it may be infinite or a jump"
    ) -> None:
        super().__init__(message)


class _Approach:
    def __init__(self, variable: Expr) -> None:
        self.variable, self.conditions = variable, list[Basic]()
        self.divisors: list[Expr] = []
        """Those that hold symbols. A verdict lists them as not zero, if they stay in sight."""
        self.methods: list[str] = []
        """In words, each rule that was used, apart from continuity."""

    def of(self, expr: Expr) -> Expr:
        if self.variable not in expr.free_symbols:
            return expr
        if isinstance(expr, Routed):
            return self._of_a_model(expr)
        if isinstance(expr, (Actuarial, Binder)) and not must_end(expr):
            raise NoLimitError
        if isinstance(expr, Actuarial):
            return self._of_symbol(expr)
        if isinstance(expr, Binder):
            return self._of_binder(expr)
        known, used = len(self.conditions), len(self.methods)
        try:
            return self._by_parts(expr)
        except NoLimitError:
            del self.conditions[known:], self.methods[used:]
            return self._as_a_whole(expr)

    def _by_parts(self, expr: Expr) -> Expr:
        if expr.is_Pow and expr.exp.has(self.variable):
            self.conditions.append(self.of(expr.base) > 0)
            return sp.exp(self.of(expr.exp * sp.log(expr.base)))
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, _CONTINUOUS)):
            raise NoLimitError
        values = [self.of(arg) for arg in expr.args]
        singular = isinstance(expr, sp.log) or (expr.is_Pow and not expr.exp.is_positive)
        if singular and not _is_never_zero(values[0]):
            raise NoLimitError
        return expr.func(*values)

    def _of_symbol(self, symbol: Any) -> Expr:
        raise NotImplementedError

    def _of_a_model(self, symbol: Routed) -> Expr:
        raise NoLimitError

    def _of_binder(self, binder: Any) -> Expr:
        raise NotImplementedError

    def _as_a_whole(self, expr: Expr) -> Expr:
        raise NotImplementedError

    def _moves(self, *parts: Basic) -> bool:
        return any(part.has(self.variable) for part in parts)


class _FallingToZero(_Approach):
    def _by_parts(self, expr: Expr) -> Expr:
        return S.Zero if expr == self.variable else super()._by_parts(expr)

    def _of_symbol(self, symbol: Any) -> Expr:
        if _is_composite(symbol):
            return self.of(define(symbol))
        if not self._is_continuous(symbol):
            raise NoLimitError
        return symbol.xreplace({self.variable: S.Zero})

    def _of_a_model(self, symbol: Routed) -> Expr:
        if (
            symbol.name not in ("p", "q")
            or symbol.route.step
            or not self._is_continuous(symbol.plain)
        ):
            raise NoLimitError
        if symbol.life.is_yearly:
            raise NoLimitError
        return symbol.xreplace({self.variable: S.Zero})

    def _is_continuous(self, symbol: Any) -> bool:
        if isinstance(symbol, quantities.Statistic) or any(a.has(Actuarial) for a in symbol.args):
            return False
        if any(self._moves(part) for part in symbol.atoms(*KINKS, *STEPS)):
            return False
        lives = symbol.atoms(Life)
        # Only uniform deaths are continuous in a year that nobody outlives.
        if any(life.is_yearly and life.assume != "udd" for life in lives):
            return not self._moves(*symbol.args[: -1 if symbol.discounted else None])
        in_a_term = self._moves(*symbol.atoms(Term))
        if isinstance(symbol, quantities.Benefit):
            smooth = symbol.continuous or isinstance(symbol, quantities.PureEndowment)
            plain_terms = len(symbol.term_limits) == len(symbol.atoms(Term)) == 1
            stepped = isinstance(symbol.pays, Label) and not symbol.pays.value.endswith("bar")
            endless = not lives and any(end.is_infinite for end in symbol.term_limits)
            free = not in_a_term or (smooth and plain_terms and not stepped)
            return free and not endless and not self._moves(symbol.m, symbol.pays)
        if isinstance(symbol, quantities.Expectation):
            return not in_a_term or isinstance(symbol, quantities.CompleteExpectation)
        return not term_lengths(symbol.status)

    def _of_binder(self, binder: Any) -> Expr:
        if not isinstance(binder, Total) or binder.high.is_infinite:
            raise NoLimitError
        if isinstance(binder, Series) and self._moves(binder.low, binder.high):
            raise NoLimitError
        poles = (
            p
            for p in binder.body.atoms(sp.Pow, sp.log)
            if not p.args[-1].is_Integer or p.args[-1] < 0
        )
        if self._moves(binder.body) and any(p.args[0].has(binder.variable) for p in poles):
            raise NoLimitError
        # Only a plain substitution is sure to be uniform over the range.
        body = binder.body.xreplace({self.variable: S.Zero})
        if self.of(binder.body) != body:
            raise NoLimitError
        return binder.func(body, binder.variable, self.of(binder.low), self.of(binder.high))

    def _as_a_whole(self, expr: Expr) -> Expr:
        """Where both parts of a quotient vanish, it is the quotient of their derivatives."""
        parts = _opened(expr).as_numer_denom()
        if parts[1] == 1 or any(self._moves(part) for part in expr.atoms(sp.Piecewise, *STEPS)):
            raise NoLimitError
        above, below = (self._by_continuity(part) for part in parts)
        for order in range(_HIGHEST_ORDER):
            if not _vanishes(below):
                self.methods += [_HOPITAL[order]] if order else []
                return self._quotient(above, below)
            if not _vanishes(above):
                break
            parts = tuple(map(self._slope, parts))
            above, below = (part.xreplace({self.variable: S.Zero}) for part in parts)
            if sp.Tuple(above, below).has(S.NaN, S.ComplexInfinity):
                break
        raise NoLimitError

    def _by_continuity(self, expr: Expr) -> Expr:
        plain = expr.is_Add or expr.is_Mul or expr.is_Pow or expr == self.variable
        return self._by_parts(expr) if plain and self._moves(expr) else self.of(expr)

    def _quotient(self, above: Expr, below: Expr) -> Expr:
        if not _is_never_zero(below):
            if below.has(Actuarial):
                self.divisors.append(below)
            else:
                self.conditions.append(sp.Ne(below, 0))
        return above / below

    def _slope(self, expr: Expr) -> Expr:
        if not expr.has(Actuarial, Binder, *KINKS):
            return expr.diff(self.variable)
        step = Increment("h", nonnegative=True)
        return Slope(expr.xreplace({self.variable: self.variable + step}), step, self.variable)


class _Growing(_Approach):
    def _grows(self, expr: Expr) -> bool:
        line = slope_and_offset(expr, self.variable)
        return bool(line and line[0].is_positive)

    def _since(self, method: str, value: Expr) -> Expr:
        self.methods.append(method)
        return value

    def _of_symbol(self, symbol: Any) -> Expr:
        moving = {n: a for n, a in zip(symbol.slots, symbol.args, strict=True) if self._moves(a)}
        by_frequency = moving.keys() == {"m"} and not isinstance(symbol, _THROUGH_DEFINITION)
        if _is_composite(symbol) and not by_frequency:
            return self.of(define(symbol))
        if len(moving) != 1:
            raise NoLimitError
        ((name, content),) = moving.items()
        if name == "m" and self._grows(content):
            if isinstance(symbol, quantities.Nominal):
                return self._since(
                    "a nominal rate tends to the force", force_of_interest(symbol.rate)
                )
            if type(symbol) in _PAID_CONTINUOUSLY and not (
                isinstance(symbol.pays, Expr) and symbol.pays.has(*KINKS, *STEPS)
            ):
                smooth = _PAID_CONTINUOUSLY[type(symbol)](*symbol.with_slots(m=S.One).args)
                return self._since("the sum over ever shorter periods becomes an integral", smooth)
        if symbol.discounted:
            self.conditions.append(force_of_interest(symbol.rate) > 0)
        if isinstance(symbol, quantities.Benefit) and not (
            is_level(symbol) or symbol.pays in (Label("I"), Label("Ibar"))
        ):
            raise NoLimitError
        if name == "defer" and self._grows(content) and symbol.has(Life):
            return self._since(_EVERY_LIFE_ENDS, S.Zero)
        if name == "time" and self._grows(content):
            if isinstance(symbol, (quantities.Survival, quantities.Failure)):
                at_last = symbol.with_slots(time=S.Infinity)
                if fails_once(symbol.status) and not (has_order(symbol.status) or symbol.has(Term)):
                    if isinstance(symbol, quantities.Survival):
                        at_last = S.Zero
                    elif symbol.defer == 0:
                        at_last = S.One
                return self._since(_EVERY_LIFE_ENDS, at_last)
        elif isinstance(symbol, (quantities.Survivors, quantities.Deaths, quantities.Commutation)):
            if name == "status" and not content.is_select and self._grows(content.age):
                return self._since(_EVERY_LIFE_ENDS, S.Zero)
        elif name == "status" and isinstance(symbol, (quantities.Benefit, quantities.Expectation)):
            members = [member for member in joint_members(content) if self._moves(member)]
            if all(isinstance(term, Term) and self._grows(term.length) for term in members):
                others = [member for member in joint_members(content) if member not in members]
                if isinstance(symbol, quantities.PureEndowment):
                    return self._since("a payment ever further off is worth ever less", S.Zero)
                endless = symbol.with_slots(status=Joint(*others or [Term(S.Infinity)]))
                return self._since("the term ceases to limit the payments", endless)
        raise NoLimitError

    def _of_binder(self, binder: Any) -> Expr:
        if not isinstance(binder, (Area, Series)) or self._moves(binder.body, binder.low):
            raise NoLimitError
        if not self._grows(binder.high):
            raise NoLimitError
        endless = binder.func(binder.body, binder.variable, binder.low, S.Infinity)
        return self._since("the upper limit grows without bound", endless)

    def _by_parts(self, expr: Expr) -> Expr:
        symbols = [f for f in expr.args if f.has(Actuarial, Binder)] if expr.is_Mul else []
        if 0 < len(symbols) < len(expr.args) - 1:
            # In t v**t p, the first two have a limit only together.
            return self.of(sp.Mul(*symbols)) * self.of(sp.Mul(*(set(expr.args) - set(symbols))))
        if expr.is_Pow and self._moves(expr.exp) and not self._moves(expr.base):
            raise NoLimitError
        return super()._by_parts(expr)

    def _as_a_whole(self, expr: Expr) -> Expr:
        expr = _opened(expr)
        if any(self._moves(part) for part in expr.atoms(Actuarial, Binder, sp.Piecewise, *STEPS)):
            raise NoLimitError
        if expr.has(*BY_FORCE) and any(self._moves(p.exp) for p in expr.atoms(sp.Pow)):
            expr = expr.xreplace(BY_FORCE)
        found = terms(expr, self.variable)
        if all(shape.elementary and (shape.rate != 0 or not shape.degree) for shape in found):
            for shape in (shape for shape in found if shape.rate != 0):
                self.conditions += [base.args[0] > 0 for base in shape.rate.atoms(sp.log)]
                self.conditions.append(shape.rate < 0)
                self.methods.append("a falling exponential tends to 0")
            return sp.Add(*(scale for shape, scale in found.items() if shape.rate == 0))
        inverse = _FallingToZero(sp.Dummy(nonnegative=True))
        inverse.conditions, inverse.divisors = self.conditions, self.divisors
        value = inverse.of(expr.xreplace({self.variable: 1 / inverse.variable}))
        self.methods += [f"let 1/{self.variable.name} fall to 0", *inverse.methods]
        return value


def _is_composite(symbol: Basic) -> bool:
    if isinstance(symbol, quantities.Benefit) and has_formula(symbol):
        return not isinstance(symbol, quantities.CompleteAnnuity) and isinstance(
            symbol, quantities.Annuity
        )
    return isinstance(symbol, (quantities.Contract, quantities.Accumulation, quantities.Nominal))


def _opened(expr: Expr) -> Expr:
    return unfolded(expr, keep=lambda symbol: not _is_composite(symbol))


def _is_never_zero(expr: Expr) -> bool:
    def is_positive(symbol: Any) -> bool:
        whole_life = isinstance(getattr(symbol, "status", None), Life)
        if isinstance(symbol, (quantities.DueAnnuity, quantities.ContinuousAnnuity)):
            return whole_life and (symbol.defer, symbol.pays, symbol.after) == (0, 1, ABSENT)
        return whole_life and isinstance(symbol, quantities.CompleteExpectation)

    marks = {s: sp.Dummy(positive=True) for s in expr.atoms(Actuarial) if is_positive(s)}
    return expr.xreplace(marks).is_zero is False


def _vanishes(expr: Expr) -> bool:
    """By the definitions, where no time has passed or no interest is earned."""

    def is_sure(symbol: Any) -> bool:
        if isinstance(symbol, quantities.Insurance):
            plain = (symbol.rate, symbol.defer, symbol.pays, symbol.after) == (0, 0, 1, ABSENT)
            return plain and not has_order(symbol.status)
        return isinstance(symbol, quantities.Survival) and symbol.time == 0

    def settled(part: Expr) -> Expr:
        return part.xreplace({s: S.One for s in part.atoms(Actuarial) if is_sure(s)})

    return cancels(settled(unfolded(settled(expr))).xreplace(BY_FORCE))


def limit_of(body: Expr, variable: Expr, growing: bool) -> Expr:
    """The limit of an explicit expression, as `variable` grows for ever or else falls to 0."""
    approach = (_Growing if growing else _FallingToZero)(variable)
    try:
        value = approach.of(body)
        holds = sp.And(*approach.conditions).xreplace(BY_FORCE)
    except (SymactError, TypeError):
        raise NoLimitError from None
    if holds is S.false or holds.has(Actuarial) or value.has(S.NaN, S.ComplexInfinity):
        raise NoLimitError
    in_sight = {power.base for power in value.atoms(sp.Pow) if power.exp.is_negative}
    factors = (f.as_base_exp()[0] for each in approach.divisors for f in sp.Mul.make_args(each))
    if not all(factor in in_sight or _is_never_zero(factor) for factor in factors):
        raise NoLimitError
    if (methods := _METHODS.get()) is not None:
        methods += approach.methods
    return sp.Piecewise((value, holds))


def how_taken(take: Callable[[], object]) -> str:
    """In words, the rules by which `take` finds its limits."""
    token = _METHODS.set(methods := list[str]())
    try:
        take()
    finally:
        _METHODS.reset(token)
    return "; ".join(dict.fromkeys(methods)) or "by continuity"
