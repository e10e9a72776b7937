"""The present value of a benefit as a random variable, whose mean is the benefit's symbol."""

from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.kinks import indicator
from symact.definition.benefits import amount_formula, is_level
from symact.definition.interest import discount
from symact.definition.probabilities import split_limit
from symact.errors import UnsupportedError
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import ABSENT, PAYMENT_TIME
from symact.symbols.statuses import Term, fails_once, has_order, unmarked


def present_value(benefit: Any) -> Expr:
    core, term = split_limit(benefit.status)
    status, start = unmarked(core), benefit.defer
    unusual = isinstance(benefit, (quantities.CompleteAnnuity, quantities.Accumulation))
    plain = fails_once(status) and not (has_order(status) or status.has(Term))
    if unusual or not plain or benefit.after is not ABSENT or not start.is_integer:
        raise UnsupportedError(f"{benefit} is no function of one lifetime; write its loss by hand")

    def worth(time: Expr) -> Expr:
        return amount_formula(benefit).xreplace({PAYMENT_TIME: time}) * discount(benefit.rate, time)

    end = start + term
    yearly = not benefit.continuous and benefit.m == 1 and (term is S.Infinity or term.is_integer)
    lifetime = b.K(status) if yearly else b.T(status)
    if isinstance(benefit, quantities.PureEndowment):
        return worth(end) * indicator(lifetime >= end)
    paid = _end_of_period(benefit, lifetime)
    if isinstance(benefit, quantities.Annuity):
        if isinstance(benefit, quantities.ImmediateAnnuity):
            paid -= 1 / benefit.m
        if (
            benefit.term_limits == [1]
            and start == 0
            and yearly
            and isinstance(benefit, quantities.DueAnnuity)
        ):
            return worth(S.Zero)
        length = sp.Min(paid if start == 0 else sp.Max(paid - start, 0), term)
        pays = benefit.pays if is_level(benefit) else amount_formula(benefit)
        return benefit.with_slots(status=Term(length), pays=pays)
    covered = S.One if start == 0 else indicator(lifetime >= start)
    if term is S.Infinity:
        return covered * worth(paid)
    if has_order(core):
        return (
            covered * worth(sp.Min(paid, end) if not yearly else paid) * indicator(lifetime < end)
        )
    return covered * worth(sp.Min(paid, end))


def _end_of_period(benefit: Any, lifetime: Any) -> Expr:
    if benefit.continuous:
        return lifetime
    if isinstance(lifetime, quantities.CurtateLifetime):
        return lifetime + 1
    return (sp.floor(benefit.m * lifetime) + 1) / benefit.m
