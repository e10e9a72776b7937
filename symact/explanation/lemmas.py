"""The standard lemmas on annuities, insurances and commutation functions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.signs import is_nonzero
from symact.definition.benefits import complete_from_continuous
from symact.definition.interest import (
    discount,
    force_of_interest,
    nominal_discount,
    nominal_interest,
)
from symact.definition.meaning import define
from symact.definition.probabilities import FOR_EVER, holding, split_limit
from symact.explanation.chances import all_alive
from symact.explanation.lines import neat
from symact.explanation.rules import Rank, Rewrite, Rule, Setting, lemma
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Label
from symact.symbols.quantities import (
    ContinuousAnnuity,
    ContinuousInsurance,
    DiscreteInsurance,
    DueAnnuity,
    ImmediateAnnuity,
    Insurance,
    PureEndowment,
)
from symact.symbols.statuses import (
    Joint,
    Life,
    Ordered,
    Status,
    Term,
    fails_once,
    has_order,
    later,
    lives,
    unmarked,
)
from symact.symbols.variables import delta

ANNUITIES = (DueAnnuity, ImmediateAnnuity, ContinuousAnnuity)
_PAYMENTS = (*ANNUITIES, Insurance)
_DIVISIBLE = (*_PAYMENTS, quantities.Expectation)
_INCREASING = Label("I")
_BY_INTEREST = "the relation between an insurance and its annuity"


def is_plain(benefit: Any, *patterns: Any) -> bool:
    """It starts now, and pays 1 or else in one of the `patterns`."""
    usual = (benefit.defer, benefit.after, benefit.moment) == (0, ABSENT, 1)
    return usual and benefit.pays in (1, *patterns)


def _for_term(core: Status, term: Expr) -> Status:
    if term is S.Infinity:
        return unmarked(core)
    return Term(term) if core == FOR_EVER else Joint(core, Term(term))


def _temporary(symbol: Any, term: Expr) -> Expr:
    """The same payments for `term` years, with nothing on survival."""
    core = split_limit(symbol.status)[0]
    marked = isinstance(symbol, Insurance) and not has_order(core)
    return symbol.with_slots(status=_for_term(Ordered(S.One, core) if marked else core, term))


def _endowment(benefit: Any, term: Expr, here: Setting | None = None) -> Expr:
    """ₙE, or vⁿ·ₙp if the claim has no E."""
    core = unmarked(split_limit(benefit.status)[0])
    core = all_alive(core) or core
    if term is S.Infinity:
        return S.Zero
    if core == FOR_EVER or (here and not here.mentions(PureEndowment)):
        return discount(benefit.rate, benefit.moment * term) * holding(core, term)
    slots = (S.One, S.Zero, S.One, ABSENT, benefit.moment, benefit.rate)
    return PureEndowment(Joint(core, Term(term)), *slots)


def _falls_due(benefit: Any, time: Expr) -> bool:
    return bool(benefit.continuous or time is S.Infinity or (benefit.m * time).is_integer)


def _can_restart(core: Status) -> bool:
    return core == FOR_EVER or all_alive(core) is not None


def _with_or_without_endowment(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    core, term = split_limit(symbol.status)
    if len(symbol.term_limits) == 1 and (symbol.pays, symbol.defer) == (1, 0) and core != FOR_EVER:
        words, pure = "term insurance and pure endowment", _endowment(symbol, term, here)
        if not has_order(core):
            yield lemma(_temporary(symbol, term) + pure, words)
        elif isinstance(core, Ordered):
            yield lemma(symbol.with_slots(status=_for_term(core.member, term)) - pure, words)


def _deferred(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    (core, term), wait = split_limit(symbol.status), symbol.defer
    if wait == 0 or symbol.after is not ABSENT:
        return
    now = symbol.with_slots(defer=S.Zero)
    if _can_restart(core) and (symbol.pays == 1 or isinstance(symbol.pays, Label)):
        older = now.with_slots(status=_for_term(later(core, wait), term))
        yield lemma(_endowment(symbol, wait, here) * older, "survive the deferment")
    if symbol.pays == 1 and _falls_due(symbol, wait):
        longer = now.with_slots(status=_for_term(core, term + wait))
        yield lemma(longer - _temporary(now, wait), "all the payments, less the early ones")


def _before_and_after(expected: bool, symbol: Any, here: Setting) -> Iterator[Rewrite]:
    """With `expected`, at the ages that the claim has. Without, at the others."""
    core, term = split_limit(symbol.status)
    benefit = isinstance(symbol, quantities.Benefit)
    if benefit and (symbol.pays, symbol.defer, symbol.after) != (1, 0, ABSENT):
        return
    smooth = isinstance(symbol, quantities.CompleteExpectation)
    for time in here.durations if _can_restart(core) else ():
        whole = _falls_due(symbol, time) if benefit else smooth or time.is_integer
        if not whole or time == term or not here.in_order(time, term):
            continue
        if all(map(here.mentions, lives(later(core, time)))) != expected:
            continue
        early = _temporary(symbol, time)
        one_year = time == 1 and not smooth and (not benefit or symbol.m + symbol.continuous == 1)
        reach = _endowment(symbol, time, here) if benefit else holding(core, time)
        rest = symbol.with_slots(status=_for_term(later(core, time), term - time))
        if one_year:
            yield lemma(neat(define(early)) + reach * rest, "the one-year recursion")
        else:
            yield lemma(early + reach * rest, "the early years, and the rest")


def _last_year(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    term = split_limit(symbol.status)[1]
    if is_plain(symbol) and symbol.m == 1 and term.is_integer and here.in_order(S.One, term):
        shorter = _temporary(symbol, term - 1)
        last = _endowment(symbol, term - int(isinstance(symbol, DueAnnuity)), here)
        yield lemma(shorter + last, "take out the last payment")


def _advance_and_arrear(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    core, term = split_limit(symbol.status)
    if not (is_plain(symbol) and _falls_due(symbol, term) and fails_once(core)):
        return
    gap, words = (1 - _endowment(symbol, term, here)) / symbol.m, "in advance and in arrear"
    if isinstance(symbol, ImmediateAnnuity):
        yield lemma(DueAnnuity(*symbol.args) - gap, words)
        return
    yield lemma(ImmediateAnnuity(*symbol.args) + gap, words)
    if term.is_integer and symbol.m == 1 and here.in_order(S.One, term):
        yield lemma(1 + ImmediateAnnuity(*_temporary(symbol, term - 1).args), words)


def _paying_annuity(insurance: Any) -> tuple[Expr, Expr] | None:
    """d and ä, or δ and ā, on the status of an insurance."""
    core, term = split_limit(insurance.status)
    if has_order(unmarked(core)) or not _falls_due(insurance, term) or core == FOR_EVER:
        return None
    slots = (_for_term(unmarked(core), term), *insurance.args[1:])
    if insurance.continuous:
        return force_of_interest(insurance.rate), ContinuousAnnuity(*slots)
    return nominal_discount(insurance.rate, insurance.m), DueAnnuity(*slots)


def _by_years(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    found = _paying_annuity(symbol) if is_plain(symbol) and symbol.m == 1 else None
    if found and (has_order(symbol.status) or not symbol.term_limits):
        result = discount(symbol.rate, S.One) * found[1] - ImmediateAnnuity(*found[1].args)
        yield lemma(result, "alive at the start of a year, and not at its end")


def _through_annuity(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if is_plain(symbol) and (found := _paying_annuity(symbol)):
        term = split_limit(symbol.status)[1]
        pure = _endowment(symbol, term, here) if has_order(symbol.status) else 0
        yield lemma(1 - sp.Mul(*found) - pure, _BY_INTEREST, plain=True)


def _through_insurance(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if is_plain(symbol) and fails_once(symbol.status) and is_nonzero(delta, here.facts):
        insurance = (ContinuousInsurance if symbol.continuous else DiscreteInsurance)(*symbol.args)
        if symbol.rate != 0 and (found := _paying_annuity(insurance)):
            yield lemma((1 - insurance) / found[0], _BY_INTEREST, plain=True)


def _higher_moment(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if symbol.moment != 1 and symbol.pays == 1:
        rate = (1 + symbol.rate) ** symbol.moment - 1
        words = "a higher moment is a present value at a multiple of the force of interest"
        yield Rewrite(symbol.with_slots(moment=S.One, rate=rate), words)


def _decreasing(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if is_plain(symbol, Label("D"), Label("Dbar")) and symbol.pays != 1:
        yearly = symbol.pays.value == "D"
        level = (symbol.term_limits[0] + int(yearly)) * symbol.with_slots(pays=S.One)
        rising = symbol.with_slots(pays=_INCREASING if yearly else Label("Ibar"))
        yield lemma(level - rising, "the two patterns add up to a level one")


def _increasing(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    rising = is_plain(symbol, _INCREASING, Label("Ibar")) and symbol.pays != 1
    if rising and not symbol.term_limits and (found := _paying_annuity(symbol)):
        kind = DueAnnuity if symbol.pays == _INCREASING else ContinuousAnnuity
        level = kind(*symbol.with_slots(pays=S.One, m=S.One).args)
        yield lemma(level - sp.Mul(*found), _BY_INTEREST, plain=True)


def _complete(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    yield lemma(complete_from_continuous(symbol), "each payment is worth what has accrued")


def in_columns(symbol: Any) -> Expr | None:
    """A yearly benefit on one life, in commutation functions."""
    (core, term), rate = split_limit(symbol.status), symbol.rate
    life, wait = unmarked(core), symbol.defer
    yearly = not symbol.continuous and symbol.m == 1 and _falls_due(symbol, term)
    if not (isinstance(life, Life) and is_plain(symbol.with_slots(defer=S.Zero), _INCREASING)):
        return None

    def column(kind: type, years: Expr) -> Expr:
        return S.Zero if years is S.Infinity else kind(life.aged(years), rate)

    alive = quantities.DiscountedSurvivors
    if isinstance(symbol, PureEndowment) or not yearly:
        ends = isinstance(symbol, PureEndowment) and symbol.pays == 1
        return column(alive, wait + term) / column(alive, S.Zero) if ends else None
    tail, second = quantities.SurvivorsTail, quantities.SurvivorsSecondTail
    if isinstance(symbol, Insurance):
        tail, second = quantities.DeathsTail, quantities.DeathsSecondTail
    start = wait + int(isinstance(symbol, ImmediateAnnuity))
    last = S.One if symbol.pays == 1 or term is S.Infinity else term
    above = column(tail, start) - column(tail, start + term)
    if symbol.pays != 1:
        above = column(second, start) - column(second, start + term)
        above -= last * column(tail, start + term)
    if isinstance(symbol, Insurance) and not has_order(core):
        above += last * column(alive, wait + term)
    return above / column(alive, S.Zero)


def _commutation(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if here.mentions(quantities.Commutation) and (found := in_columns(symbol)) is not None:
        yield lemma(found, "in commutation functions")


def _expectation_by_table(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    life, term = split_limit(symbol.status)
    if isinstance(life, Life) and here.mentions(quantities.YearsAhead):
        late = 0 if term is S.Infinity else quantities.YearsAhead(life.aged(term))
        lived = quantities.YearsAhead(life) - late
        yield lemma(lived / quantities.Survivors(life), "by the life table")


_SUMMED = {
    quantities.SurvivorsTail: quantities.DiscountedSurvivors,
    quantities.SurvivorsSecondTail: quantities.SurvivorsTail,
    quantities.DeathsTail: quantities.DiscountedDeaths,
    quantities.DeathsSecondTail: quantities.DeathsTail,
    quantities.YearsAhead: quantities.YearsLived,
}
_OF_THE_LIVING = {
    quantities.DiscountedDeaths: quantities.DiscountedSurvivors,
    quantities.DeathsTail: quantities.SurvivorsTail,
    quantities.DeathsSecondTail: quantities.SurvivorsSecondTail,
}


def _first_entry(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    older = symbol.with_slots(status=symbol.status.aged(S.One))
    yield lemma(_SUMMED[type(symbol)](*symbol.args) + older, "take out the first term")


def _deaths_by_survivors(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    living = _OF_THE_LIVING[type(symbol)](*symbol.args)
    older = living.with_slots(status=symbol.status.aged(S.One))
    yield lemma(discount(symbol.rate, S.One) * living - older, "deaths are the fall in survivors")


def _is_uniform(symbol: Any) -> bool:
    core, term = split_limit(symbol.status)
    life = unmarked(core)
    whole = isinstance(life, Life) and life.age.is_integer and (term.is_integer or term.is_infinite)
    return bool(whole and life.assume == "udd")


def _uniform_insurance(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    only_deaths = has_order(symbol.status) or not symbol.term_limits
    steady = symbol.pays in (1, _INCREASING, Label("D")) and symbol.moment == 1
    yearly = DiscreteInsurance(*symbol.with_slots(m=S.One).args)
    if _is_uniform(symbol) and only_deaths and steady and symbol.defer.is_integer:
        rate = symbol.rate
        earned = force_of_interest(rate) if symbol.continuous else nominal_interest(rate, symbol.m)
        yield from [lemma(rate / earned * yearly, "uniform deaths")] * (symbol != yearly)


def _uniform_annuity(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    yearly, rate = DueAnnuity(*symbol.with_slots(m=S.One).args), symbol.rate
    if not (_is_uniform(symbol) and is_plain(symbol)) or symbol == yearly:
        return
    alpha, beta = quantities.Alpha(symbol.m, rate), quantities.Beta(symbol.m, rate)
    if symbol.continuous:
        force = force_of_interest(rate)
        alpha, beta = rate * nominal_discount(rate, S.One) / force**2, (rate - force) / force**2
    pure = _endowment(symbol, split_limit(symbol.status)[1])
    yield lemma(alpha * yearly - beta * (1 - pure), "uniform deaths")


def _uniform_expectation(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    life, term = split_limit(symbol.status)
    if _is_uniform(symbol):
        deaths = 1 if term is S.Infinity else quantities.Failure(life, term, S.Zero)
        yield lemma(
            quantities.CurtateExpectation(symbol.status) + deaths * S.Half, "uniform deaths"
        )


RULES = [
    Rule(Insurance, _with_or_without_endowment, Rank.PAYMENTS),
    Rule(_PAYMENTS, _deferred, Rank.PAYMENTS),
    Rule(_DIVISIBLE, partial(_before_and_after, True), Rank.PAYMENTS, 0.8),
    Rule(_DIVISIBLE, partial(_before_and_after, False), Rank.PAYMENTS, 1.3),
    Rule((DueAnnuity, ImmediateAnnuity), _advance_and_arrear, Rank.PAYMENTS),
    Rule((DueAnnuity, ImmediateAnnuity), _last_year, Rank.PAYMENTS, 1.2),
    Rule((*_PAYMENTS, PureEndowment), _higher_moment, Rank.PAYMENTS),
    Rule(_PAYMENTS, _decreasing, Rank.PAYMENTS),
    Rule(quantities.CompleteAnnuity, _complete, Rank.PAYMENTS),
    Rule(tuple(_SUMMED), _first_entry, Rank.PAYMENTS),
    Rule(DiscreteInsurance, _by_years, Rank.INSURANCE_BY_YEARS, 1.1),
    Rule(tuple(_OF_THE_LIVING), _deaths_by_survivors, Rank.INSURANCE_BY_YEARS),
    Rule(Insurance, _through_annuity, Rank.INSURANCE, 0.9),
    Rule((DueAnnuity, ContinuousAnnuity), _through_insurance, Rank.INSURANCE),
    Rule((*_PAYMENTS, PureEndowment), _commutation, Rank.COLUMNS),
    Rule(quantities.CompleteExpectation, _expectation_by_table, Rank.COLUMNS),
    Rule(Insurance, _increasing, Rank.INCREASING),
    Rule(Insurance, _uniform_insurance, Rank.UNIFORM_INSURANCE),
    Rule((DueAnnuity, ContinuousAnnuity), _uniform_annuity, Rank.UNIFORM_ANNUITY),
    Rule(quantities.CompleteExpectation, _uniform_expectation, Rank.UNIFORM_ANNUITY),
]
