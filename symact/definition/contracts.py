"""Net premiums and policy values, by the equivalence principle."""

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.kinks import indicator
from symact.definition.benefits import is_level, value_at
from symact.definition.probabilities import FOR_EVER, split_limit
from symact.errors import NotationError, UnsupportedError
from symact.symbols import quantities
from symact.symbols.base import ABSENT
from symact.symbols.routes import Routed
from symact.symbols.statuses import (
    Joint,
    Ordered,
    Status,
    Term,
    contestants,
    delayed,
    joint_members,
    later,
    term_lengths,
    unmarked,
)


def _paying(status: Status) -> Status:
    """Premiums stop when the benefit can no longer be claimed."""
    marks = [m for m in contestants(status) if isinstance(m, Ordered) and m.place > 1]
    limits = [m for m in joint_members(status) if isinstance(m, Term)]
    if marks:
        return Joint(max(marks, key=lambda mark: mark.place).member, *limits)
    return Joint(*map(unmarked, joint_members(status)))


def premium_status(benefit: Any) -> Status:
    status = _paying(benefit.status)
    if benefit.after is not ABSENT:
        status = Joint(status, _paying(benefit.after))
    return delayed(status, benefit.defer)


def benefits_of(contract: Any) -> list[Any]:
    return list(quantities.benefits_in(contract.benefit).values())


def premium_annuity(contract: Any) -> Expr:
    parts = benefits_of(contract)
    bases = {(premium_status(part), part.rate) for part in parts}
    if len(bases) > 1:
        raise NotationError(
            "the parts of this benefit differ in status, term or rate; divide by the annuity yourself"
        )
    status, rate = bases.pop()
    core, term = split_limit(status)
    if contract.h is not ABSENT:
        term = sp.Min(term, contract.h)
    members = [member for member in (core, Term(term)) if member != FOR_EVER]
    kind = quantities.ContinuousAnnuity if contract.continuous else quantities.DueAnnuity
    return kind(Joint(*members or [FOR_EVER]), contract.m, S.Zero, S.One, ABSENT, S.One, rate)


def define_premium(symbol: Any) -> Expr:
    return symbol.benefit / premium_annuity(symbol)


def _remaining(benefit: Any, time: Expr) -> Expr:
    if isinstance(benefit, Routed):
        left = _remaining(benefit.plain, time)
        if type(left) is not type(benefit.plain):
            raise UnsupportedError(
                "a benefit for one cause has a policy value only if it is level and not deferred, "
                "at a time of payment and under a fixed rate"
            )
        return Routed.of(left, benefit.route)
    on_schedule = benefit.continuous or (benefit.m * time).is_integer
    on_schedule = on_schedule or isinstance(benefit, quantities.PureEndowment)
    inner_terms = any(
        term_lengths(m) for m in map(unmarked, contestants(benefit.status)) if m.members
    )
    plain = is_level(benefit) and benefit.defer == 0 and benefit.after is ABSENT
    if on_schedule and plain and not inner_terms:
        return benefit.with_slots(status=later(benefit.status, time))
    return value_at(benefit, time)


def define_policy_value(symbol: Any) -> Expr:
    time, annuity = symbol.time, premium_annuity(symbol)
    parts = quantities.benefits_in(symbol.benefit)
    marks, scale = {part: sp.Dummy() for part in parts}, sp.Dummy()
    plain = symbol.benefit.xreplace(marks)
    if sp.expand(plain.xreplace({mark: scale * mark for mark in marks.values()}) - scale * plain):
        raise NotationError("a policy value needs a benefit, or a sum of multiples of benefits")
    kind = quantities.ContinuousPremium if symbol.continuous else quantities.Premium
    premium = kind(symbol.benefit, symbol.h, symbol.m)
    outgo, income = future_parts(symbol.benefit, annuity, symbol.h, time)
    return outgo - premium * income


def future_parts(benefit: Expr, annuity: Expr, h: Basic, time: Expr) -> tuple[Expr, Expr]:
    """What is left at `time` of a benefit, and of an annuity of premiums that stop after `h` years."""
    parts = quantities.benefits_in(benefit)
    outgo = benefit.xreplace({part: _remaining(part, time) for part in parts})
    paying = S.true if h is ABSENT else time < h
    return outgo, S.Zero if paying is S.false else indicator(paying) * _remaining(annuity, time)
