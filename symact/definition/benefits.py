"""Annuities and insurances: a sum or an integral of amount * discount * probability."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Series, new_index, new_time
from symact.algebra.kinks import indicator
from symact.definition.interest import (
    discount,
    force_of_interest,
    nominal_discount,
    nominal_interest,
)
from symact.definition.probabilities import FOR_EVER, falling, holding, jumps, split_limit
from symact.symbols import quantities
from symact.symbols.base import ABSENT, PAYMENT_TIME, Label
from symact.symbols.statuses import (
    Joint,
    Ordered,
    Status,
    Term,
    contestants,
    delayed,
    has_order,
    term_lengths,
    unmarked,
    with_leaves,
)


@dataclass
class Payments:
    """What a benefit still has to pay at time `now`, if all its lives are then alive.

    Times are measured from `now`.
    """

    benefit: Any
    now: Expr = S.Zero

    @cached_property
    def term(self) -> Expr:
        return split_limit(self.benefit.status)[1]

    @cached_property
    def core(self) -> Status:
        core = self._seen_now(split_limit(self.benefit.status)[0])
        return core.member if isinstance(core, Ordered) else core

    @property
    def origin(self) -> Expr:
        """When the deferment ends, which may lie in the past."""
        return self.benefit.defer - self.now

    @cached_property
    def start(self) -> Expr:
        return self.origin if self.now == 0 else sp.Max(self.origin, 0)

    @property
    def end(self) -> Expr:
        return self.origin + self.term

    @property
    def periods(self) -> Expr:
        return self.term if self.term is S.Infinity else self.benefit.m * self.term

    def _seen_now(self, status: Status) -> Status:
        status = delayed(status, self.benefit.defer)
        if self.now == 0:
            return status
        return with_leaves(
            status,
            lambda s: (
                Term(sp.Max(s.length - self.now, 0)) if isinstance(s, Term) else s.aged(self.now)
            ),
        )

    def worth(self, time: Expr, in_arrear: bool) -> Expr:
        """The discounted amount of a payment. One in arrear belongs to the year that it ends."""
        benefit, elapsed = self.benefit, sp.expand_mul(time - self.origin)
        if isinstance(benefit.pays, Label):
            pattern = benefit.pays.value
            year = sp.ceiling(elapsed) if in_arrear else sp.floor(elapsed) + 1
            amount = elapsed if pattern.endswith("bar") else year
            if pattern.startswith("D"):
                amount = benefit.term_limits[0] + int(pattern == "D") - amount
        else:
            amount = benefit.pays.xreplace({PAYMENT_TIME: time + self.now})
        return amount**benefit.moment * discount(benefit.rate, benefit.moment * time)

    def in_force(self, time: Expr, in_arrear: bool) -> Expr:
        chance = holding(self.core, time, in_arrear)
        if self.benefit.after is ABSENT:
            return chance
        after = self._seen_now(self.benefit.after)
        if in_arrear and term_lengths(after) and not has_order(after):
            return chance * (1 - holding(after, time, True))
        return chance * quantities.Failure(after, time, S.Zero)

    def annuity(self) -> Expr:
        m = self.benefit.m
        if self.benefit.continuous:
            time = new_time()
            body = self.worth(time, False) * self.in_force(time, False)
            return Area(body, time, self.start, self.end)
        in_arrear, index = isinstance(self.benefit, quantities.ImmediateAnnuity), new_index()
        ends = (m * (self.start - self.origin), self.periods)
        low, high = (sp.floor(end) + 1 if in_arrear else sp.ceiling(end) for end in ends)
        time = self.origin + index / m
        body = self.worth(time, in_arrear) * self.in_force(time, in_arrear)
        return Series(body / m, index, low, high)

    def endowment(self) -> Expr:
        if self.term is S.Infinity:
            return S.Zero
        return self.worth(self.end, True) * holding(self.core, self.end)

    def insurance(self) -> Expr:
        status = self.benefit.status
        marked_term = any(isinstance(unmarked(member), Term) for member in contestants(status))
        if marked_term:
            return self._at_ends_of_terms()
        maturity = S.Zero if has_order(status) else self.endowment()
        if self.core == FOR_EVER:
            return maturity
        if self.benefit.continuous:
            time = new_time()
            body = self.worth(time, False) * falling(self.core, time)
            return Area(body, time, self.start, self.end) + self._at_ends_of_terms() + maturity
        return self._at_ends_of_periods() + maturity

    def _at_ends_of_terms(self) -> Expr:
        return sp.Add(
            *(
                self.worth(time, True) * chance * indicator(time <= self.end)
                for time, chance in jumps(self.core)
            )
        )

    def _at_ends_of_periods(self) -> Expr:
        m = self.benefit.m

        def period(index: Expr, start: Expr | None = None, end: Expr | None = None) -> Expr:
            opens, closes = self.origin + index / m, self.origin + (index + 1) / m
            start = opens if start is None else sp.Max(start, opens)
            end = closes if end is None else sp.Min(end, closes)
            chance = quantities.Failure(self.core, sp.expand_mul(end - start), start)
            return self.worth(closes, True) * chance

        index, low, high = new_index(), m * (self.start - self.origin), self.periods
        start = None if low.is_integer else self.start
        end = None if high.is_integer or high is S.Infinity else self.end
        body = period(index, start, end)
        return Series(body, index, sp.floor(low), sp.ceiling(high))

    def complete_annuity(self) -> Expr:
        """The full payments, and the part payment that has accrued when the status fails."""
        benefit, m = self.benefit, self.benefit.m

        def last_payment(time: Expr) -> Expr:
            elapsed = sp.expand_mul(time - self.origin)
            part = elapsed - sp.floor(m * elapsed) / m
            if benefit.rate == 0:
                return part
            accrued = (discount(benefit.rate, -part) - 1) / nominal_interest(benefit.rate, m)
            return discount(benefit.rate, time) * accrued

        curtate = quantities.ImmediateAnnuity(*benefit.args)
        if self.now != 0:
            curtate = Payments(curtate, self.now).annuity()
        elif self.core == FOR_EVER and self.term is not S.Infinity:
            curtate = curtate.with_slots(status=Term(sp.floor(m * self.term) / m))
        time = new_time()
        sudden = [(when, chance * indicator(when <= self.end)) for when, chance in jumps(self.core)]
        if self.term is not S.Infinity:
            sudden.append((self.end, holding(self.core, self.end)))
        gradual = Area(last_payment(time) * falling(self.core, time), time, self.start, self.end)
        return curtate + gradual + sp.Add(*(last_payment(when) * chance for when, chance in sudden))


def amount_formula(benefit: Any) -> Expr:
    """The amount that is paid at `PAYMENT_TIME`, with a pattern such as "I" written out."""
    if not isinstance(benefit.pays, Label):
        return benefit.pays
    in_advance = isinstance(benefit, (quantities.DueAnnuity, quantities.ContinuousAnnuity))
    return Payments(benefit.with_slots(rate=S.Zero, moment=S.One)).worth(
        PAYMENT_TIME, not in_advance
    )


def annuity_certain(symbol: Any) -> Expr:
    length, rate = symbol.status.length, symbol.rate
    if rate == 0:
        return symbol.pays * length
    if symbol.continuous:
        interest = force_of_interest(rate)
    else:
        due = isinstance(symbol, quantities.DueAnnuity)
        interest = (nominal_discount if due else nominal_interest)(rate, symbol.m)
    return symbol.pays * discount(rate, symbol.defer) * (1 - discount(rate, length)) / interest


def is_level(symbol: Any) -> bool:
    return not isinstance(symbol.pays, Label) and PAYMENT_TIME not in symbol.pays.free_symbols


def has_formula(symbol: Any) -> bool:
    """A level annuity certain, whose formula defines it for any real term."""
    return quantities.is_certain(symbol) and is_level(symbol) and symbol.status != FOR_EVER


def complete_from_continuous(symbol: Any) -> Expr:
    """Rasor and Greville's (6). An identity is proved from the payments, never from this."""
    continuous = quantities.ContinuousAnnuity(*symbol.with_slots(m=S.One).args)
    if symbol.rate == 0:
        return continuous
    return force_of_interest(symbol.rate) / nominal_interest(symbol.rate, symbol.m) * continuous


def through_annuity(symbol: Any) -> Expr | None:
    """A level insurance as 1 − d ä. An identity is proved from the payments, never from this."""
    if not isinstance(symbol, quantities.Insurance) or has_order(symbol.status):
        return None
    if (symbol.moment, symbol.pays, symbol.defer) != (1, 1, 0) or symbol.rate == 0:
        return None
    if symbol.continuous:
        return 1 - force_of_interest(symbol.rate) * quantities.ContinuousAnnuity(*symbol.args)
    return 1 - nominal_discount(symbol.rate, symbol.m) * quantities.DueAnnuity(*symbol.args)


def value_at(symbol: Any, now: Expr = S.Zero) -> Expr:
    """The definition of a benefit, or of what is left of it at time `now`."""
    payments = Payments(symbol, now)
    if isinstance(symbol, quantities.CompleteAnnuity):
        if symbol.after is ABSENT:
            return payments.complete_annuity()
        if has_order(symbol.after):
            scale, continuous = complete_from_continuous(symbol).as_independent(quantities.Annuity)
            return scale * value_at(continuous, now)
        alone = symbol.with_slots(after=ABSENT)
        together = alone.with_slots(status=Joint(symbol.status, symbol.after))
        return alone - together if now == 0 else value_at(alone, now) - value_at(together, now)
    if isinstance(symbol, quantities.Annuity):
        return annuity_certain(symbol) if now == 0 and has_formula(symbol) else payments.annuity()
    return (
        payments.endowment()
        if isinstance(symbol, quantities.PureEndowment)
        else payments.insurance()
    )


def define_accumulation(symbol: Any) -> Expr:
    core, term = split_limit(symbol.status)
    return symbol.present(*symbol.args) / (discount(symbol.rate, term) * holding(core, term))


def rates_divided_by(expr: Basic) -> set[Expr]:
    """The rates at whose zero a definition of some symbol in `expr` divides by zero."""
    annuities = expr.atoms(quantities.Annuity)
    complete = quantities.CompleteAnnuity
    return {s.rate for s in annuities if has_formula(s) or isinstance(s, complete)} - {S.Zero}
