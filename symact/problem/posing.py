"""Posing a problem: from what the user typed to what the engines take, and back."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S, Symbol
from sympy.core.relational import Relational

from symact.algebra.binders import Binder, to_sympy
from symact.algebra.facts import Facts
from symact.definition.couples import as_states
from symact.definition.states import with_routes
from symact.errors import DomainError, NotationError
from symact.laws.couples import Couple
from symact.laws.law import Law, written
from symact.problem.domain import Domain, domain_of
from symact.problem.ends import ages_counted_to_the_end, ends_of_laws
from symact.problem.letters import OMEGA, fixed_parameters, meanings, whole_ages
from symact.problem.limits import how_taken
from symact.problem.lives import as_written, label_for, laws_in, with_identities, with_laws
from symact.problem.operators import varied_names, with_binders, with_derivatives
from symact.symbols.base import ABSENT, Actuarial, outermost, uses_interest
from symact.symbols.conditions import Ageing, Whole, on_each_side
from symact.symbols.limit import Limit
from symact.symbols.statuses import LawLabel
from symact.symbols.steps import Note
from symact.symbols.variables import RATE_NAMES, STANDARD, delta, rates_at


@lru_cache(maxsize=2048)
def made_explicit(expr: Basic, law: Law | None, assume: str | None) -> Basic:
    """Each life with its law, and each operator with its own variable. Free letters are as typed."""
    others = laws_in(expr)
    fixed = fixed_parameters(law, others)
    symbolic = {s.name for each in filter(None, (law, *others)) for s in each.free_symbols}
    # A parameter with a value can be varied too. It is a letter until `meanings` puts the value back.
    for name in sorted(varied_names(expr) & fixed.keys() & (law.parameters if law else {}).keys()):
        law = law and law.with_parameter(name, Symbol(name, real=True))
    parameters = frozenset(symbolic - STANDARD.keys())

    def explicit(side: Basic) -> Basic:
        if isinstance(law, Couple):
            side = as_states(side, law)
        return with_binders(with_laws(with_identities(side), law, assume), parameters)

    return on_each_side(expr, explicit)


@dataclass(frozen=True)
class Problem:
    """Explicit expressions on one domain. Nothing else bears on their values."""

    expressions: tuple[Expr, ...]
    domain: Domain
    law: Law | None = None
    assume: str | None = None
    """With `law`, only for making more typed expressions explicit. The lives hold both."""
    _letters: dict[Symbol, Expr] = field(default_factory=dict)
    _values: dict[Symbol, Expr] = field(default_factory=dict)
    _whole: tuple[Symbol, ...] = ()
    _labels: dict[Basic, Basic] = field(default_factory=dict)
    _remarks: tuple[str, ...] = ()

    @property
    def expr(self) -> Expr:
        return self.expressions[0]

    @property
    def facts(self) -> Facts:
        return self.domain.facts

    @property
    def conditions(self) -> tuple[Basic, ...]:
        """What an answer must list beside the user's own conditions, in the user's letters."""
        whole = (Whole(self.public(age)) for age in self._whole)
        return (*whole, *map(self.public, self.domain.needed))

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What every answer takes for granted, in words."""
        named = {age: self.public(age) for age in self._whole}
        sides = (side for c in self.domain.stated for r in c.atoms(Relational) for side in r.args)
        taken = self.domain.in_words(sp.Tuple(*self.expressions, *sides).xreplace(named))
        fixed = (
            Note("{} is the law's own, {}", letter, written(value))
            for letter, value in self._letters.items()
            if value.is_number
        )
        return (*taken, *fixed, *self._remarks)

    def explicit(self, typed: Basic) -> Basic:
        """A further expression in the same letters."""
        expr = made_explicit(typed, self.law, self.assume)
        return on_each_side(expr, lambda side: side.xreplace(self._letters).xreplace(self._values))

    def reason_for_limits(self, typed: Basic) -> str:
        return how_taken(lambda: made_explicit.__wrapped__(typed, self.law, self.assume))

    def public(self, expr: Any) -> Any:
        """An explicit expression as the user would write it. Words stay as they are."""
        if not isinstance(expr, Basic):
            return expr
        # The caller's own symbols come back, so that `subs` with them works.
        back = {
            new: old
            for old, new in self._letters.items()
            if new.is_Symbol and (old.is_real is None or new in (*self._whole, OMEGA))
        }
        reserved = RATE_NAMES if uses_interest(expr) else frozenset()

        def as_typed(side: Basic) -> Basic:
            side = as_written(with_derivatives(with_routes(side)), self._labels)
            return to_sympy(side, reserved).xreplace(back)

        return on_each_side(expr, as_typed)

    def given(self, *conditions: Basic) -> Problem:
        """The problem on a part of its domain."""
        stated = (*self.domain.stated, *conditions)
        return replace(self, domain=replace(self.domain, stated=stated))

    def about(self, *expressions: Expr, without: tuple[Basic, ...] = ()) -> Problem:
        """Other explicit expressions on this domain, less some of its stated conditions."""
        stated = tuple(c for c in self.domain.stated if c not in without)
        return replace(self, expressions=expressions, domain=replace(self.domain, stated=stated))

    def with_values(self, values: dict[Symbol, Expr]) -> Problem:
        """The problem at one value of some of its letters."""
        parts = (self.domain.stated, self.domain.defaults, self.domain.needed)
        stated, defaults, needed = (tuple(c.xreplace(values) for c in part) for part in parts)
        ends = tuple(end._replace(age=end.age.xreplace(values)) for end in self.domain.ends)
        return replace(
            self,
            expressions=tuple(expr.xreplace(values) for expr in self.expressions),
            domain=Domain(stated, defaults, needed, ends),
            _values=self._values | values,
        )

    @property
    def fixed_force(self) -> Expr | None:
        """δ, if the domain leaves it one value."""
        forced = (value for symbol, value in self.facts.pinned() if symbol == delta)
        return next((value for value in forced if value.is_number), None)

    def at_force(self, force: Expr) -> Problem:
        return self.with_values(rates_at(delta, force))


def pose(
    typed: tuple[Basic, ...],
    law: Law | None = None,
    assume: str | None = None,
    where: Basic = S.true,
    fractional: frozenset[str] = frozenset(),
) -> Problem:
    """The problem that the user's words state. The letters in `fractional` are never made whole."""
    if assume and where.has(Ageing):
        raise DomainError("an assumption between whole ages can make a force fall; leave one out")
    others = laws_in(sp.Tuple(*typed, where))
    explicit = sp.Tuple(*(made_explicit(part, law, assume) for part in (*typed, where)))
    letters = meanings(explicit, law, others)

    def with_letters(changes: dict[Symbol, Expr]) -> tuple[Basic, Basic]:
        *sides, condition = (on_each_side(part, lambda e: e.xreplace(changes)) for part in explicit)
        return sp.Tuple(*sides), condition

    if law is not None and S.Infinity in letters.values():
        _require_a_meaning_without_an_end(law, partial(with_letters, letters))
    sides, condition = with_letters(letters)
    ages = whole_ages(sp.Tuple(sides, condition))
    for letter in (s for s, meaning in letters.items() if s.name == "omega" and meaning.is_integer):
        ages |= ages_counted_to_the_end(
            explicit.xreplace({s: letters[s] for s in letters if s != letter}), letter
        )
    whole = {
        age: stand_in
        for age, stand_in in ages.items()
        if age.name not in fractional and _can_be(condition.xreplace({age: stand_in}))
    }
    if whole:
        letters = whole | {old: new.xreplace(whole) for old, new in letters.items()}
        sides, condition = with_letters(letters)
    labels = {label_for(law, assume, True).xreplace(letters): ABSENT}
    for label in sp.Tuple(*typed, where).atoms(LawLabel):
        labels[label_for(label.key.law, assume, False).xreplace(letters)] = label
    domain = domain_of(sides, condition)
    if any(letter.name == "omega" and meaning.is_Rational for letter, meaning in letters.items()):
        domain = replace(domain, ends=(*domain.ends, *dict.fromkeys(ends_of_laws(sides))))
    finite = any(not limit.point.is_infinite for limit in sp.Tuple(*typed).atoms(Limit))
    remarks = ("limits are taken from the right, and the means in them are finite",) * finite
    return Problem(
        sides.args, domain, law, assume, letters, {}, tuple(whole.values()), labels, remarks
    )


def _require_a_meaning_without_an_end(law: Law, build: Callable[[], tuple[Basic, Basic]]) -> None:
    """ω is then infinite, which makes sense only as a limit or a term."""
    with suppress(NotationError, TypeError):
        sides, condition = build()
        if not sp.Tuple(sides, condition).has(S.NaN) and not any(
            side.xreplace(dict.fromkeys(outermost(side, (Actuarial, Binder)), S.Pi)).has(
                sp.oo, -sp.oo
            )
            for side in sides
        ):
            return
    raise DomainError(f"{law} has no limiting age, so omega is infinite; use another letter or law")


def _can_be(condition: Basic) -> bool:
    try:
        domain_of(S.Zero, condition)
    except DomainError:
        return False
    return True


def restated(expr: Expr, where: Basic = S.true) -> Problem:
    """The problem of an expression that is explicit already, at any rate of interest."""
    return Problem((expr,), domain_of(expr, where, usual=False))
