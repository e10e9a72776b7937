"""Rules for sums and integrals."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Series, Total
from symact.algebra.kinks import resolved
from symact.closed.closing import close_innermost
from symact.closed.deriving import one_rate
from symact.closed.tidy import in_book_rates
from symact.closed.worksheet import Worksheet
from symact.definition.interest import discount
from symact.definition.meaning import define, unfolded
from symact.explanation.chances import all_alive
from symact.explanation.fingerprints import Fingerprints
from symact.explanation.lemmas import is_plain
from symact.explanation.lines import neat, parts_of
from symact.explanation.rules import Rewrite, Rule, Setting, lemma
from symact.explanation.slopes import slope
from symact.symbols import quantities
from symact.symbols.quantities import Failure, Force, Survival
from symact.symbols.statuses import Joint, Life, Ordered, later, lives
from symact.symbols.steps import Note


def at(body: Basic, variable: Expr, value: Expr) -> Expr:
    """With durations and ages multiplied out, so that (k + m)/m is k/m + 1."""
    moved = body.xreplace({variable: value})
    nested = (p for p in moved.atoms(sp.Mul) if p.has(value) and value.is_Add and value in p.args)
    return moved.xreplace({p: sp.expand_mul(p) for p in nested if not p.has(Life, sp.Function)})


def _moved(total: Total, low: Expr, high: Expr) -> Expr:
    """That part of the range, counted from 0."""
    variable = total.variable
    return total.func(at(total.body, variable, variable + low), variable, 0, high - low)


def _shift(total: Any, here: Setting) -> Iterator[Rewrite]:
    if total.low != 0 and total.low.is_finite:
        yield Rewrite(_moved(total, total.low, total.high), Note("shift {}", total.variable))


def _divide(total: Any, here: Setting) -> Iterator[Rewrite]:
    variable, low, high = total.args[1:]
    whole, scale = isinstance(total, Series), _payments_a_year(total)
    points = [low + 1] * whole + [low + scale * time for time in here.durations]
    for point in dict.fromkeys(points):
        if point == high or (whole and not point.is_integer) or not here.in_order(low, point, high):
            continue
        early = total.func(total.body, variable, low, point)
        words: tuple[str, str] = (Note("divide the range at {}", point), "join the ranges")
        if whole and point == low + 1:
            words = ("take out the first term", "put back the first term")
            words = ("the first term is 0",) * 2 if at(total.body, variable, low) == 0 else words
        yield Rewrite(early + total.func(total.body, variable, point, high), *words)
        yield Rewrite(
            early + _moved(total, point, high),
            Note("{}, and shift {}", words[0], variable),
            Note("shift {}, and {}", variable, words[1]),
        )
    if whole and high.is_finite and here.in_order(low, high - 1):
        early = total.func(total.body, variable, low, high - 1)
        last = at(total.body, variable, high - 1)
        yield Rewrite(early + last, "take out the last term", "put back the last term")


def _payments_a_year(total: Any) -> Expr:
    chances = total.body.atoms(Survival, Failure) if isinstance(total, Series) else ()
    times = (s.time if isinstance(s, Survival) else s.defer for s in sp.ordered(chances))
    steps = (sp.expand_mul(time).coeff(total.variable) for time in times)
    return next((1 / step for step in steps if step != 0 and (1 / step).is_integer), S.One)


def _terms(total: Any, *kinds: Any) -> list[Expr]:
    """The body, with each bracket multiplied out that holds one of the kinds."""

    def spread(expr: Expr) -> list[Expr]:
        if expr.is_Add:
            return [term for part in expr.args for term in spread(part)]
        factors = sp.Mul.make_args(expr)
        bracket = next((f for f in factors if f.is_Add and f.has(*kinds)), None)
        if bracket is None:
            return [expr]
        rest = sp.Mul(*(factor for factor in factors if factor is not bracket))
        return [term for part in bracket.args for term in spread(rest * part)]

    return spread(total.body)


def _term_by_term(total: Any, here: Setting) -> Iterator[Rewrite]:
    if len(terms := _terms(total, Life)) > 1:
        yield Rewrite(sp.Add(*map(total.of, terms)), "term by term", "add the terms")


def _varies_with_lives(expr: Expr, variable: Expr) -> bool:
    return any(part.has(Life) and part.has(variable) for part in parts_of(expr))


def _dying(term: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
    """A factor such as ₜp·μ, and the ₜp whose fall it is."""
    for alive in sp.Mul.make_args(term):
        if isinstance(alive, Survival) and alive.time == variable and all_alive(alive.status):
            fall = alive * Force(later(alive.status, variable))
        elif isinstance(alive, quantities.Survivors) and alive.status.age.diff(variable) == 1:
            fall = alive * Force(alive.status)
        else:
            continue
        if not _varies_with_lives(term / fall, variable):
            return fall, alive
    return None


def _without_annuities(expr: Expr, here: Setting) -> Expr:
    """The change in an annuity certain is a power of v."""
    return in_book_rates(one_rate(unfolded(expr)), here.facts, (), here.frequency)


def _at_the_end(expr: Expr, variable: Expr, end: Expr) -> Expr:
    return S.Zero if end is S.Infinity else at(expr, variable, end)


def _ends(product: Expr, total: Any) -> str:
    """The end terms of an integral or a sum by parts."""
    variable, low, high = total.args[1:]
    start, end = (neat(_at_the_end(product, variable, point)) for point in (low, high))
    return Note("{} goes from {} to {}", neat(product), start, end)


def _integrate_by_parts(total: Any, here: Setting) -> Iterator[Rewrite]:
    variable, low, high = total.args[1:]
    terms = _terms(total, Force)
    found = next(filter(None, (_dying(term, variable) for term in terms)), None)
    if found is None:
        return
    (fall, alive), taken = found, [term for term in terms if _dying(term, variable) == found]
    weight = sp.Add(*(term / fall for term in taken))
    if weight.has(sp.floor, sp.ceiling, sp.Piecewise):
        return
    certain = any(part.has(variable) for part in parts_of(weight))
    rise = slope(unfolded(weight) if certain else weight, variable)
    rest = total.of(sp.Add(*(term for term in terms if term not in taken)))
    ends = at(weight * alive, variable, low) - _at_the_end(weight * alive, variable, high)
    words = Note("{} is the derivative of {}", fall, -alive)
    if rise != 0:
        side = -1 if weight.could_extract_minus_sign() else 1
        words = Note(
            "by parts: {}, and {} has the derivative {}; {}",
            *(words, side * weight, neat(side * rise), _ends(side * weight * alive, total)),
        )
    yield Rewrite(rest + ends + total.of(rise * alive), words)


def _sum_by_parts(total: Any, here: Setting) -> Iterator[Rewrite]:
    variable, low, high = total.args[1:]
    for fall in sp.Mul.make_args(total.body):
        dying = isinstance(fall, (Failure, quantities.Deaths))
        difference, weight = (dying and define(fall)) or fall, total.body / fall
        if not difference.is_Add or len(difference.args) != 2 or not difference.has(Life):
            continue
        alive = next((part for part in difference.args if not part.is_Mul), difference)
        next_year = at(alive, variable, variable + 1)
        if not Fingerprints().agree(difference, alive - next_year):
            continue
        if _varies_with_lives(weight, variable):
            continue
        before = at(weight, variable, variable - 1)
        rise = weight - before
        rise = _without_annuities(rise, here) if parts_of(weight) else rise
        ends = at(before * alive, variable, low) - _at_the_end(before * alive, variable, high)
        words = Note("{} is the fall in {}", fall, alive)
        if rise != 0:
            words = Note(
                "sum by parts: {}, and {} is the rise in {}; {}",
                *(words, rise, neat(before), _ends(before * alive, total)),
            )
        yield Rewrite(ends + total.of(rise * alive), words)


def _elementary(total: Any, here: Setting) -> Iterator[Rewrite]:
    if any(part.has(total.variable) for part in parts_of(total.body)):
        return
    marks = {part: sp.Dummy(real=True) for part in parts_of(total.body)}
    sheet = Worksheet(here.facts, abbreviate=False, cover_all=True)
    done = close_innermost(one_rate(total.xreplace(marks)), sheet, set())
    if done is not None and not done.result.has(Total):
        result = in_book_rates(done.result, here.facts, list(marks.values()), here.frequency)
        back = {mark: part for part, mark in marks.items()}
        yield lemma(result.xreplace(back), "integrate" if isinstance(total, Area) else "add up")


def _of_the_force(total: Any, here: Setting) -> Iterator[Rewrite]:
    force, (variable, low, high) = total.body, total.args[1:]
    if isinstance(force, Force) and all_alive(force.status) and high.is_finite:
        start, time = at(force.status, variable, low), high - low
        falling = -sp.log(Survival(start, variable - low))
        words = Note("{} is the derivative of {}", force, falling)
        yield Rewrite(-sp.log(Survival(start, time)), words)


def _annuity_from_a_death(term: Expr, variable: Expr) -> Expr | None:
    """vᵗ·ₜp·μ·ā, gathered by the time of payment rather than the time of death."""
    kinds = (Survival, Force, quantities.ContinuousAnnuity)
    found = [[f for f in sp.Mul.make_args(term) if isinstance(f, kind)] for kind in kinds]
    if any(len(each) != 1 for each in found):
        return None
    (alive,), (force,), (annuity,) = found
    scale = term / (alive * force * annuity * discount(annuity.rate, variable))
    paid, dying = (at(symbol.status, variable, S.Zero) for symbol in (annuity, force))
    if scale.has(variable) or not is_plain(annuity) or not (all_alive(paid) and all_alive(dying)):
        return None
    others = lives(alive.status)
    for life in (*lives(paid), *lives(dying)):
        if life not in others:
            return None
        others.remove(life)
    death = Joint(Ordered(S.One, dying), *others) if others else dying
    chance = Survival(paid, variable) * Failure(death, variable, S.Zero)
    return scale * discount(annuity.rate, variable) * chance


def _change_the_order(total: Any, here: Setting) -> Iterator[Rewrite]:
    variable, terms = total.variable, _terms(total, Life)
    changed = [_annuity_from_a_death(term, variable) for term in terms]
    if total.args[2:] == (0, S.Infinity) and any(term is not None for term in changed):
        kept = (old if new is None else new for old, new in zip(terms, changed, strict=True))
        words = "change the order of integration: a payment is made if the death came before it"
        yield Rewrite(total.of(sp.Add(*kept)), words)


def _count_the_repeats(total: Any, here: Setting) -> Iterator[Rewrite]:
    """A double total whose body depends only on the sum of its variables."""
    inner = [f for f in sp.Mul.make_args(total.body) if isinstance(f, type(total))]
    if len(inner) != 1 or {total.args[2:], inner[0].args[2:]} != {(0, S.Infinity)}:
        return
    outer, variable = total.variable, inner[0].variable
    joined = {}
    for chance in inner[0].body.atoms(Survival, Failure):
        now, slot = (
            at(chance.status, outer, S.Zero),
            "time" if isinstance(chance, Survival) else "defer",
        )
        if all_alive(now) and later(now, outer) == chance.status:
            whole = chance.with_slots(status=now, **{slot: outer + getattr(chance, slot)})
            joined[chance] = whole / Survival(all_alive(now), outer)
    body = total.body / inner[0] * inner[0].body.xreplace(joined)
    single = at(body, variable, S.Zero)
    if Fingerprints().agree(body, at(single, outer, outer + variable)):
        count = outer + int(isinstance(total, Series))
        words = Note("change the order: the terms with the same {} are equal", outer + variable)
        yield Rewrite(resolved(total.of(count * single), here.facts), words)


RULES = [
    Rule(Total, _shift, cost=0.9),
    Rule(Total, _divide),
    Rule(Total, _term_by_term, cost=1.2),
    Rule(Area, _integrate_by_parts),
    Rule(Series, _sum_by_parts, cost=1.3),
    Rule(Total, _elementary, cost=0.8),
    Rule(Area, _of_the_force),
    Rule(Area, _change_the_order),
    Rule(Total, _count_the_repeats),
]
