"""Symbols under interest that varies: each payment is discounted by its own factor, at no further rate."""

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import rebuilt, to_sympy
from symact.definition.benefits import amount_formula
from symact.definition.contracts import future_parts, premium_annuity
from symact.definition.probabilities import split_limit
from symact.errors import UnsupportedError
from symact.laws.curves import Interest
from symact.symbols import quantities
from symact.symbols.base import ABSENT, PAYMENT_TIME, Actuarial, uses_interest
from symact.symbols.routes import Routed
from symact.symbols.variables import RATE_NAMES, i


def under_curve(expr: Basic, curve: Interest, given: dict[str, Expr] | None = None) -> Basic:
    """A symbol with a rate of its own keeps it. `given` holds the values of letters, where known."""
    values = {s: (given or {})[s.name] for s in expr.free_symbols if s.name in (given or {})}
    for time in _last_payments(expr):
        curve.require_until(time.xreplace(values))
    found = _rewritten(expr, curve)
    if any(symbol.name in RATE_NAMES for symbol in found.free_symbols):
        raise UnsupportedError(
            "with interest that varies, only benefits, premiums and policy values have a meaning; "
            "write the curve's v(t) for a power of v"
        )
    return found


def covered(expr: Basic, curve: Interest) -> list[Basic]:
    """The conditions under which no payment falls after the end of the curve."""
    return [time <= curve.end for time in _last_payments(expr) if curve.end is not S.Infinity]


def _last_payments(expr: Basic) -> list[Expr]:
    plain = (getattr(s, "plain", s) for s in sp.ordered(expr.atoms(quantities.Benefit, Routed)))
    return [_last_payment(s) for s in plain if isinstance(s, quantities.Benefit) and s.rate == i]


def _rewritten(expr: Any, curve: Interest) -> Basic:
    if not uses_interest(expr):
        return expr
    if isinstance(expr, quantities.Premium):
        return _rewritten(expr.benefit / premium_annuity(expr), curve)
    if isinstance(expr, quantities.PolicyValue):
        if any(benefit.rate != i for benefit in quantities.benefits_in(expr.benefit)):
            raise UnsupportedError("a policy value under a curve takes no i=; leave it out")
        benefit, annuity = (
            _rewritten(part, curve) for part in (expr.benefit, premium_annuity(expr))
        )
        outgo, income = future_parts(benefit, annuity, expr.h, expr.time)
        return to_sympy((outgo - benefit / annuity * income) / curve.v(expr.time))
    plain = expr.plain if isinstance(expr, Routed) else expr
    if not isinstance(plain, quantities.Benefit) or plain.rate != i:
        return (
            expr
            if isinstance(expr, Actuarial)
            else rebuilt(expr, lambda arg: _rewritten(arg, curve))
        )
    if isinstance(plain, quantities.Accumulation):
        endowment = quantities.PureEndowment(plain.status, S.One, S.Zero, S.One, ABSENT, S.One, i)
        return _rewritten(plain.present(*plain.args) / endowment, curve)
    if isinstance(plain, quantities.CompleteAnnuity):
        return expr
    return expr.with_slots(pays=amount_formula(plain) * curve.v(PAYMENT_TIME), rate=S.Zero)


def _last_payment(benefit: Any) -> Expr:
    term = sp.Min(split_limit(benefit.status)[1], *benefit.term_limits)
    early = 1 / benefit.m if isinstance(benefit, quantities.DueAnnuity) else 0
    return benefit.defer + term - early
