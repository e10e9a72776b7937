"""Rules for p, q, μ and groups of lives."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import Area, Total, new_time
from symact.definition.chances import state
from symact.definition.interest import discount
from symact.definition.meaning import define
from symact.definition.probabilities import FOR_EVER, falling, split_limit
from symact.explanation.rules import Rank, Rewrite, Rule, Setting, lemma
from symact.symbols import quantities
from symact.symbols.base import ABSENT
from symact.symbols.quantities import Failure, Survival
from symact.symbols.statuses import (
    Exactly,
    Group,
    Joint,
    Life,
    Ordered,
    Status,
    Term,
    contestants,
    has_order,
    joint_members,
    later,
    leaves,
    unmarked,
)
from symact.symbols.variables import i

_MOST_LIVES = 4


def all_alive(status: Status) -> Status | None:
    """The joint status of the lives, if `status` is over at the first death among them."""
    members = joint_members(unmarked(status))
    if any(isinstance(member, Ordered) and member.place > 1 for member in members):
        return None
    people = [unmarked(member) for member in members]
    return Joint(*people) if all(isinstance(person, Life) for person in people) else None


def in_two_stretches(symbol: Any, first: Expr) -> Expr:
    """Survive the first stretch of time, and then do as the symbol says."""
    slot = "time" if isinstance(symbol, Survival) else "defer"
    rest = {slot: sp.expand_mul(getattr(symbol, slot) - first)}
    older = symbol.with_slots(status=later(symbol.status, first), **rest)
    return Survival(all_alive(symbol.status), first) * older


def _stretches(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    time = symbol.time if isinstance(symbol, Survival) else symbol.defer
    if all_alive(symbol.status) is None or time == 0:
        return
    fixed = sp.Add(*(p for p in sp.Add.make_args(time) if not p.atoms(sp.Dummy)))
    parts = (*sp.Add.make_args(time), fixed, time - fixed, *here.durations)
    whole = [time] if isinstance(symbol, Failure) else []
    for first in dict.fromkeys((*whole, *(part for part in parts if part not in (0, time)))):
        if here.in_order(S.Zero, first, time):
            words = "survive, then die" if whole else "survive one stretch, then the next"
            yield lemma(in_two_stretches(symbol, first), words)


def _complement(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if here.mentions(Failure) and not symbol.has(Exactly) and not symbol.time.atoms(sp.Dummy):
        yield lemma(1 - Failure(symbol.status, symbol.time, S.Zero), "survive or die")


def _by_the_table(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    life, time = symbol.status, symbol.time
    only_chances = not here.mentions(quantities.Benefit, quantities.Expectation, Total)
    if not isinstance(life, Life) or not (here.mentions(quantities.Column) or only_chances):
        return
    alive, discounted = quantities.Survivors, quantities.DiscountedSurvivors
    if isinstance(symbol, Survival):
        plain, scaled = alive(life.aged(time)), discounted(life.aged(time), i)
    elif time == 1:
        older, time = life.aged(symbol.defer), symbol.defer + 1
        plain, scaled = quantities.Deaths(older), quantities.DiscountedDeaths(older, i)
    else:
        return
    if here.mentions(alive, quantities.Deaths) or not here.mentions(quantities.Commutation):
        yield lemma(plain / alive(life), "by the life table")
    if here.mentions(quantities.Commutation):
        result = scaled / (discounted(life, i) * discount(i, time))
        yield lemma(result, "commutation functions")


def by_groups(status: Status) -> list[tuple[Expr, Status]]:
    """The joint statuses, each with its multiple, whose chances add up to that of `status`."""
    marks: dict[Expr, Status] = {}

    def leaf(part: Any) -> tuple[Expr, int] | None:
        if part.members:
            return None
        marks[mark := sp.Dummy()] = part
        return mark, 0

    terms = sp.Poly(state(status, leaf)[0], *marks).terms()
    groups = ([part for part, n in zip(marks.values(), ns, strict=True) if n] for ns, _ in terms)
    return [(c, Joint(*group or [FOR_EVER])) for (_, c), group in zip(terms, groups, strict=True)]


def _inclusion_and_exclusion(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    core, term = split_limit(symbol.status)
    marked, limit = isinstance(core, Ordered), [Term(term)] * (term is not S.Infinity)
    core = unmarked(core)
    if not core.has(Group) or has_order(core) or len(list(leaves(core))) > _MOST_LIVES:
        return
    total = S.Zero
    for multiple, group in by_groups(core):
        if group == FOR_EVER and isinstance(symbol, Survival) and not limit:
            total += multiple
        else:
            status = Joint(Ordered(S.One, group) if marked else group, *limit)
            total += multiple * symbol.with_slots(status=status)
    yield Rewrite(total, "inclusion and exclusion", quoted=isinstance(symbol, Survival))


def _reversion(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    after = symbol.after
    if after is ABSENT:
        return
    if not has_order(after):
        alone = symbol.with_slots(after=ABSENT)
        together = alone.with_slots(status=Joint(symbol.status, after))
        yield lemma(alone - together, "a reversion is paid except while both hold")
    if isinstance(after, Joint) and all_alive(after) == after:
        each = (symbol.with_slots(after=status) for status in _each_first(after))
        yield Rewrite(sp.Add(*each), "one of the lives dies first")


def _each_first(status: Status) -> Iterator[Status]:
    people = list(status.members)
    for n, life in enumerate(people):
        yield Joint(*people[:n], Ordered(S.One, life), *people[n + 1 :])


def _orders_of_death(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    """For an insurance, or a chance of failure."""
    core, term = split_limit(symbol.status)
    limit = [Term(term)] * (term is not S.Infinity)

    def on(status: Status) -> Expr:
        marked = Ordered(S.One, status) if limit and not has_order(status) else status
        return symbol.with_slots(status=Joint(marked, *limit))

    people = contestants(unmarked(core))
    if not 1 < len(people) <= _MOST_LIVES or (limit and not has_order(core)):
        return
    if not all(isinstance(unmarked(person), Life) for person in people):
        return
    marked, everyone = [p for p in people if has_order(p)], Joint(*map(unmarked, people))
    firsts = sp.Add(*map(on, _each_first(everyone)))
    if not marked and here.mentions(Ordered):
        yield Rewrite(firsts, "one of the lives dies first")
    elif len(marked) == 1 and marked[0].place == 1:
        yield Rewrite(on(everyone) - (firsts - symbol), "one of the lives dies first")
    elif len(marked) == 1:
        others, life = [p for p in people if not has_order(p)], marked[0].member
        groups = by_groups(Exactly(len(people) - marked[0].place, *others))
        parts = (
            c * on(life if group == FOR_EVER else Joint(Ordered(S.One, life), group))
            for c, group in groups
        )
        yield Rewrite(sp.Add(*parts), "inclusion and exclusion of the other lives at the death")


def _all_dead(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    status = symbol.status
    if isinstance(status, Group) and status.number == 1 and not isinstance(status, Exactly):
        each = (symbol.with_slots(status=member) for member in status.members)
        yield from [lemma(sp.Mul(*each), "independent lives")] * (symbol.defer == 0)


def _by_density(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if all_alive(symbol.status) == symbol.status and here.mentions(Ordered, Area):
        time, start = new_time(), symbol.defer
        deaths = Area(falling(symbol.status, time), time, start, start + symbol.time)
        yield Rewrite(deaths, "the integral of the density of death")


def _defined(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    meaning = define(symbol)
    if meaning is None:
        return
    if has_order(symbol.status):
        yield Rewrite(meaning, "definition")
    elif isinstance(symbol, Failure):
        yield lemma(meaning, "survive or die" if symbol.defer == 0 else "the fall in survival")
    elif isinstance(symbol, quantities.Force) and isinstance(symbol.status, Joint):
        yield lemma(meaning, "the forces of independent lives add")
    else:
        yield lemma(meaning, "independent lives")


RULES = [
    Rule((Survival, Failure, quantities.Force, quantities.Density), _defined),
    Rule(Survival, _complement),
    Rule((Survival, Failure), _by_the_table, cost=1.1),
    Rule(Failure, _by_density, cost=1.3),
    Rule((Survival, Failure), _stretches, Rank.CHANCES),
    Rule(Survival, _inclusion_and_exclusion, Rank.CHANCES, 0.8),
    Rule(Failure, _all_dead, Rank.GROUPS),
    Rule((quantities.Benefit, quantities.Expectation), _inclusion_and_exclusion, Rank.GROUPS),
    Rule(quantities.Annuity, _reversion, Rank.GROUPS),
    Rule(Failure, _orders_of_death, Rank.CHANCES),
    Rule(quantities.Insurance, _orders_of_death, Rank.GROUPS),
]
