"""The usual symbols of two lives, from the four states of a `Couple`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S
from sympy.core.relational import Relational

from symact.algebra.binders import Area, new_time, rebuilt
from symact.algebra.intervals import HOLDS_AT
from symact.algebra.kinks import indicator
from symact.definition.benefits import Payments, complete_from_continuous
from symact.definition.chances import state
from symact.definition.meaning import define, unfolded
from symact.definition.means import with_lifetimes
from symact.definition.moments import as_symbols
from symact.definition.probabilities import split_limit
from symact.definition.states import with_chances
from symact.errors import NotationError, UnsupportedError
from symact.laws.couples import Couple
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial
from symact.symbols.quantities import Force, Survival
from symact.symbols.routes import Routed
from symact.symbols.statuses import (
    Joint,
    LawLabel,
    Life,
    Ordered,
    Status,
    Term,
    contestants,
    has_order,
    lives,
    unmarked,
)
from symact.symbols.variables import x, y

Alive = tuple[int, int]
"""Whether x lives, and whether y does."""
_LETTERS = (x, y)
_BOTH, _NEITHER = (1, 1), (0, 0)
_ALONE = ((1, 0), (0, 1))


def _role(life: Life) -> int:
    names = {s.name for s in life.age.free_symbols if not s.is_Dummy}
    roles = [role for role, letter in enumerate(_LETTERS) if letter.name in names]
    if len(roles) != 1 or life.is_select:
        raise NotationError(
            "the lives of a couple are x and y; write those letters, and give their ages as in x=60"
        )
    return roles[0]


class _Pair:
    """The couple at the ages of one symbol. A partner who is not named is as many years older."""

    def __init__(self, couple: Couple, people: list[Life]) -> None:
        ages = {_role(life): life.age for life in people}
        if len(set(people)) != len(ages) or any(life.law for life in people):
            raise UnsupportedError(
                "a symbol of a couple takes x and y, each at one age, and no other life"
            )
        for role, age in list(ages.items()):
            own = next(s for s in age.free_symbols if s.name == _LETTERS[role].name)
            ages.setdefault(1 - role, age.xreplace({own: _LETTERS[1 - role]}))
        self.couple, self.ages = couple, ages

    def _life(self, role: int, time: Expr = S.Zero, widowed: bool = False) -> Life:
        laws = self.couple.widowed if widowed and self.couple.widowed else self.couple.married
        return Life(self.ages[role] + time, ABSENT, LawLabel(laws[role]))

    def chance(self, alive: Alive, time: Expr) -> Expr:
        own = [Survival(self._life(role), time) for role in (0, 1)]
        unshocked = sp.exp(-self.couple.shock * time)
        if alive == _BOTH:
            return own[0] * own[1] * unshocked
        if alive == _NEITHER:
            return 1 - sp.Add(*(self.chance(other, time) for other in (_BOTH, *_ALONE)))
        role = _ALONE.index(alive)
        if not self.couple.widowed:
            return own[role] * unshocked - self.chance(_BOTH, time)
        death = new_time()
        bereaved = self.chance(_BOTH, death) * Force(self._life(1 - role, death))
        return Area(
            bereaved * Survival(self._life(role, death, True), time - death), death, 0, time
        )

    def moves(self, time: Expr) -> Iterator[tuple[Alive, Alive, Expr]]:
        yield _BOTH, _NEITHER, self.couple.shock
        for role in (0, 1):
            yield _BOTH, _ALONE[1 - role], Force(self._life(role, time))
            shock = 0 if self.couple.widowed else self.couple.shock
            yield _ALONE[role], _NEITHER, Force(self._life(role, time, True)) + shock

    def holding(self, status: Status, after: Any, time: Expr) -> Expr:
        if after is not ABSENT and has_order(after):
            raise UnsupportedError(
                "after= takes no order of death under a couple; name the life alone"
            )
        states = (_BOTH, *_ALONE, _NEITHER)
        paid = (
            s for s in states if _holds(status, s) and (after is ABSENT or not _holds(after, s))
        )
        return sp.Add(*(self.chance(alive, time) for alive in paid))

    def density(self, status: Status, time: Expr) -> Expr:
        forces: dict[Alive, Expr] = {}
        for before, later, force in self.moves(time):
            if _fails(status, before, later):
                forces[before] = forces.get(before, S.Zero) + force
        return sp.Add(*(self.chance(alive, time) * force for alive, force in forces.items()))


def _holds(status: Status, alive: Alive) -> bool:
    if status.has(Term):
        raise UnsupportedError(
            "under a couple a term can only limit the whole status; give it as n="
        )
    return bool(state(status, lambda s: (alive[_role(s)], 0) if isinstance(s, Life) else None)[0])


def _fails(status: Status, before: Alive, later: Alive) -> bool:
    """With an order of death, the marked member must fail alone: a common shock is neither first nor second."""
    members = contestants(status)
    if not has_order(status) or len(members) == 1:
        return _holds(unmarked(status), before) and not _holds(unmarked(status), later)
    marked = max((m for m in members if isinstance(m, Ordered)), key=lambda m: m.place)
    gone = [sum(not _holds(unmarked(m), alive) for m in members) for alive in (before, later)]
    return gone == [marked.place - 1, marked.place] and _fails(marked.member, before, later)


def _of_a_status(symbol: Any, couple: Couple) -> Expr:
    pair, (core, term) = _Pair(couple, quantities.all_lives(symbol)), split_limit(symbol.status)
    after = getattr(symbol, "after", ABSENT)

    def holding(time: Expr) -> Expr:
        return pair.holding(core, after, time)

    def density(time: Expr) -> Expr:
        return pair.density(core, time)

    if isinstance(symbol, quantities.Density):
        return pair.density(symbol.status, symbol.time)
    if isinstance(symbol, Survival) and symbol.time is S.Infinity and term is S.Infinity:
        # The lives need not end, so what is left is found from the rate of failure.
        time = new_time()
        return holding(S.Zero) - Area(density(time), time, 0, S.Infinity)
    if isinstance(symbol, Survival):
        within = (
            symbol.time <= term if isinstance(symbol, quantities.Lasting) else symbol.time < term
        )
        return (
            holding(symbol.time) * indicator(within)
            if term is not S.Infinity
            else holding(symbol.time)
        )
    if isinstance(symbol, Force):
        moves = (
            force for *ends, force in pair.moves(S.Zero) if ends[0] == _BOTH and _fails(core, *ends)
        )
        return sp.Add(*moves)
    if isinstance(symbol, quantities.Failure):
        if not has_order(symbol.status):
            ends = (symbol.defer, symbol.defer + symbol.time)
            before, later = (Survival(symbol.status, end) for end in ends)
            return (1 if symbol.defer == 0 else before) - later
        time, ends = new_time(), (symbol.defer, symbol.defer + symbol.time)
        return Area(density(time), time, *(sp.Min(end, term) for end in ends))
    if isinstance(symbol, quantities.Insurance):
        if (
            any(isinstance(unmarked(member), Term) for member in contestants(symbol.status))
            or not symbol.continuous
        ):
            return as_states(define(symbol), couple)
        endowment = S.Zero
        if term is not S.Infinity and not has_order(symbol.status):
            endowment = as_states(Payments(symbol).endowment(), couple)
        return with_chances(symbol, holding, density) + endowment
    return with_chances(
        symbol.with_slots(after=ABSENT) if after is not ABSENT else symbol, holding, None
    )


def _of_a_lifetime(statistic: Any, couple: Couple) -> Expr:
    """A mean of one status is that of a single life with the same chances."""
    lifetimes = quantities.free_lifetimes(sp.Tuple(*statistic.args))
    cores = {split_limit(lifetime.status)[0] for lifetime in lifetimes}
    if len(cores) != 1 or isinstance(statistic, (quantities.Quantile, quantities.Mode)):
        raise UnsupportedError(
            "a couple has means and variances of one status only; write this with benefits"
        )
    (core,), marker = cores, Life(sp.Dummy(nonnegative=True))
    pair = _Pair(couple, lives(core))
    marked = {each: each.func(_on(marker, split_limit(each.status)[1])) for each in lifetimes}
    single = rebuilt(statistic, lambda arg: with_lifetimes(arg, marked))

    def replaced(node: Any) -> Basic:
        if not node.has(marker.entry):
            return node
        if isinstance(node, Survival) and node.status == marker:
            return pair.holding(core, ABSENT, node.time)
        if isinstance(node, Force):
            time = node.status.age - marker.entry
            return pair.density(core, time) / pair.holding(core, ABSENT, time)
        if isinstance(node, Actuarial):
            raise UnsupportedError(
                "this mean cannot be taken under a couple; write it with insurances"
            )
        return rebuilt(node, replaced)

    return replaced(unfolded(single))


def _order_of_deaths(mean: Any) -> Expr | None:
    """The chance that one life ends before, after or with the other."""
    payoff = mean.payoff
    is_event = isinstance(payoff, sp.Piecewise) and [case.expr for case in payoff.args] == [1, 0]
    event = payoff.args[0].cond if is_event and isinstance(mean, quantities.Mean) else None
    if not isinstance(event, Relational) or mean.given is not S.true:
        return None
    if not all(
        isinstance(T, quantities.ExactLifetime) and isinstance(T.status, Life) for T in event.args
    ):
        return None
    one, other = (lifetime.status for lifetime in event.args)
    earlier, later = (
        quantities.Failure(Joint(Ordered(S.One, a), b), S.Infinity, S.Zero)
        for a, b in ((one, other), (other, one))
    )
    chances = {-1: earlier, 0: 1 - earlier - later, 1: later}
    return sp.Add(*(chances[side] for side in HOLDS_AT[event.rel_op]))


def _on(life: Life, term: Expr) -> Status:
    return life if term is S.Infinity else Joint(life, Term(term))


def as_states(expr: Basic, couple: Couple) -> Basic:
    """Each symbol of the couple's lives, in the forces of its single lives."""
    if all(life.label is not ABSENT for life in expr.atoms(Life)):
        return expr
    if isinstance(expr, (quantities.Contract, quantities.Accumulation)):
        return as_states(define(expr), couple)
    if isinstance(expr, quantities.CompleteAnnuity):
        return as_states(complete_from_continuous(expr), couple)
    if isinstance(expr, quantities.Statistic):
        if not couple.dies_out():
            raise UnsupportedError(
                "a life of this couple may never end, so its lifetime has no mean"
            )
        symbols = _order_of_deaths(expr) or as_symbols(expr)
        return as_states(_of_a_lifetime(expr, couple) if symbols is None else symbols, couple)
    if isinstance(expr, (quantities.Column, quantities.Lifetime, Routed)):
        raise UnsupportedError(
            f"{expr.name} has no meaning for a couple; give its life a law with life()"
        )
    if isinstance(expr, quantities.OnStatus) and any(
        each.label is ABSENT for each in quantities.all_lives(expr)
    ):
        return as_states(_of_a_status(expr, couple), couple)
    return rebuilt(expr, lambda arg: as_states(arg, couple))
