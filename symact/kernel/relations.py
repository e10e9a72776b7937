"""Every relation among some symbols, found by eliminating the atoms of their normal forms.

Each symbol becomes a plain variable, so that givens and hypotheses are ordinary equations.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Binder, rebuilt
from symact.algebra.facts import Bound, Facts
from symact.algebra.kinks import KINKS, resolved
from symact.algebra.rational import cancels, lowest_terms
from symact.algebra.systems import Branch, Equation, denominators
from symact.definition.benefits import is_level, through_annuity
from symact.definition.interest import force_of_interest
from symact.definition.meaning import define, reason_for
from symact.definition.moments import as_symbols
from symact.definition.probabilities import must_end
from symact.errors import SymactError
from symact.kernel.atoms import Atom
from symact.kernel.elimination import solved_atom
from symact.kernel.identities import identity, opened, pieces
from symact.kernel.normal_form import NormalForm
from symact.kernel.selection import with_period
from symact.kernel.shifts import to_common_points
from symact.problem.lives import laws_in
from symact.problem.posing import Problem
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial, Label, outermost
from symact.symbols.routes import Routed
from symact.symbols.statuses import Joint, Life, Status, Term, joint_members, lives
from symact.symbols.variables import BY_FORCE

_SIMPLEST_FIRST: tuple[Any, ...] = (
    quantities.Survivors, (quantities.Survival, quantities.Failure, quantities.PureEndowment),
    quantities.Force, quantities.Column, quantities.Expectation, quantities.DueAnnuity,
    quantities.Annuity, quantities.Insurance, Basic,
)  # fmt: skip
_COMPOSITE = (quantities.Contract, quantities.Variance, quantities.Covariance, quantities.Mean)


class Relation(NamedTuple):
    """`symbol` equals `value`, which is in the variables of other symbols."""

    symbol: Expr
    value: Expr
    reason: str = ""


def is_symbol(node: Basic) -> bool:
    """It depends on a law, and is more than a formula in other symbols."""
    on_lives = isinstance(node, (Actuarial, Binder)) and node.has(Life)
    return on_lives and not (isinstance(node, quantities.Benefit) and quantities.is_certain(node))


class Relations:
    def __init__(
        self,
        exprs: tuple[Expr, ...],
        problem: Problem,
        period: Expr | None = None,
        with_law: bool = False,
    ) -> None:
        self.problem, self.period, self.with_law = problem, period, with_law
        self.marks: dict[Expr, Expr] = {}
        self.found: list[Relation] = []
        self.conditions: dict[Any, None] = {}
        self.plain = tuple(map(self.masked, exprs))
        self._link_neighbours()
        self._eliminate()

    def masked(self, expr: Basic) -> Basic:
        """`expr` with a variable for each symbol, and with its interest written through δ."""
        marked = self._marked(resolved(expr, self.problem.facts))
        form = self._normal(marked) if marked.has(Actuarial, Binder, sp.Pow, sp.log) else None
        if form is not None:
            return form
        rest = {part: self._mark(part) for part in outermost(marked, (Actuarial, Binder, *KINKS))}
        return marked.xreplace(rest).xreplace(BY_FORCE)

    def unmasked(self, expr: Basic) -> Basic:
        back = {mark: symbol for symbol, mark in self.marks.items()}
        return expr.xreplace(back).xreplace(back)

    @property
    def equations(self) -> list[Expr]:
        """Each is zero under every law."""
        quotients = ((self.marks[r.symbol], *r.value.as_numer_denom()) for r in self.found)
        return [mark * below - above for mark, above, below in quotients]

    @property
    def facts(self) -> Facts:
        """Those of the problem that name no symbol, and the range of each variable."""
        known = Facts(tuple(b for b in self.problem.facts.bounds if not b[0].has(Life)))
        bounds = [bound for s, mark in self.marks.items() for bound in ranges(s, mark, known)]
        living = (s for s in self.marks if not isinstance(s, (quantities.Column, Binder)))
        alive = {life for symbol in living for life in symbol.atoms(Life)}
        for symbol, mark in self.marks.items():
            if (later := _life_reached(symbol)) and any(
                known.nonnegative(life.age - later.age) and life == later.aged(life.age - later.age)
                for life in alive
            ):
                bounds.append((1 - mark if isinstance(symbol, quantities.Failure) else mark, True))
        return known.bounded(*bounds)

    def start(self, target: Expr, equations: list[Expr], others: list[Basic]) -> Branch:
        """The equations, then the relations, under the inequalities among the `others`."""
        numbered = (
            Equation(e, frozenset([n])) for n, e in enumerate((*equations, *self.equations))
        )
        unequal = (1 / (c.lhs - c.rhs) for c in others if isinstance(c, sp.Ne))
        return Branch(
            tuple(numbered), self.facts.given(*others), denominators(target, *equations, *unequal)
        )

    def _marked(self, expr: Basic) -> Basic:
        return self._mark(expr) if is_symbol(expr) else rebuilt(expr, self._marked)

    def _mark(self, symbol: Any) -> Expr:
        if symbol not in self.marks:
            self.marks[symbol] = sp.Dummy(real=True)
            if (parts := _in_simpler_symbols(symbol)) is not None:
                self.found.append(Relation(symbol, self.masked(parts[0]), parts[1]))
            elif (usual := through_annuity(symbol)) is not None and (
                proof := identity(symbol - usual, self.problem)
            ):
                self.conditions |= proof.conditions
                self.found.append(
                    Relation(symbol, self.masked(usual), "an insurance in terms of an annuity")
                )
        return self.marks[symbol]

    def _link_neighbours(self) -> None:
        """Values at two ages a year apart imply a chance of surviving, which must be one."""
        people = {
            s.status
            for s in self.marks
            if isinstance(s, (quantities.Benefit, quantities.Expectation))
            and isinstance(s.status, Life)
        }
        reached = set(map(_life_reached, self.marks))
        for life in sp.ordered(people):
            if life.aged(S.One) in people - reached:
                self._mark(quantities.Survival(life, S.One))

    def _normal(self, expr: Expr) -> Expr | None:
        """None if it has cases, or no normal form."""
        method = "assumption" if any(life.is_yearly for life in expr.atoms(Life)) else "flows"
        method = "law" if self.with_law and laws_in(expr) else method
        conditions: dict[Any, None] = {}
        with suppress(SymactError):
            start, facts = opened(expr, self.problem.facts, method, conditions)
            start = start if self.period is None else with_period(start, self.period)
            (piece, known), *others = pieces(start, facts, method)
            if not others:
                form = NormalForm(known, self.problem.domain.ends)
                found = form.settled(piece)
                self.conditions |= conditions | form.conditions
                return found
        return None

    def _eliminate(self) -> None:
        defined = {relation.symbol for relation in self.found}
        symbols = sorted((s for s in self.marks if s not in defined and is_symbol(s)), key=_rank)
        normal = {s: found for s in symbols if (found := self._normal(s)) is not None}
        form = NormalForm(self.problem.facts)
        among_marks = NormalForm(Facts(tuple((expr, True) for expr, _ in self.facts.bounds)))
        together = to_common_points(sp.Tuple(*normal.values()), form.normal)
        forms = {self.marks[s]: each for s, each in zip(normal, together, strict=True)}
        pending = dict(zip(normal, together, strict=True))
        for symbol in normal:
            value, mark = lowest_terms(pending.pop(symbol)), self.marks[symbol]
            if value.has(sp.log):
                value = lowest_terms(among_marks.normal(value))
            if not value.has(Atom, Actuarial):
                # The elimination only suggests the relation. This proves it.
                if cancels(form.normal((mark - value).xreplace(forms))):
                    by_law = self.with_law and laws_in(symbol) and not value.has(*forms)
                    self.found.append(Relation(symbol, value, "under the law" * bool(by_law)))
            elif change := solved_atom(value - mark, only_lives=True):
                pending = {other: each.xreplace(change) for other, each in pending.items()}


def _rank(symbol: Any) -> tuple[Any, ...]:
    """Each symbol is written in those before it. This order needs few divisions."""
    kind = next(n for n, each in enumerate(_SIMPLEST_FIRST) if isinstance(symbol, each))
    status = getattr(symbol, "status", S.Zero)
    usual = {"pays": 1, "m": 1, "defer": 0, "moment": 1}
    unusual = sum(getattr(symbol, name, content) != content for name, content in usual.items())
    people = lives(status) if isinstance(status, Status) else []
    spans = [term.length for term in status.atoms(Term)] + [getattr(symbol, "time", S.Zero)]
    span, ages = (sp.Add(*parts) for parts in (spans, [life.age for life in people]))
    size = [total.xreplace(dict.fromkeys(total.free_symbols, S(10))) for total in (span, -ages)]
    size = [part if part.is_Rational else S.Zero for part in size]
    if kind == 1:
        return (
            kind,
            len(people),
            unusual,
            size[0] if size[0] >= 1 else 1 / (size[0] or 1) + 1,
            symbol.discounted,
        )
    return (
        kind,
        len(people),
        unusual,
        not isinstance(status, (Joint, Life)),
        status.has(Term),
        size[1],
    )


def _in_simpler_symbols(symbol: Any) -> tuple[Expr, str] | None:
    if not isinstance(symbol, _COMPOSITE):
        return None
    with suppress(SymactError):
        if (moments := as_symbols(symbol)) is not None:
            return moments, "the moments of a present value"
        meaning = define(symbol)
        if meaning is not None and not meaning.has(Binder, *KINKS):
            return meaning, reason_for(symbol)
    return None


def ranges(symbol: Any, mark: Expr, facts: Facts) -> Iterator[Bound]:
    """Bounds that hold for the symbol under every law, as bounds on its variable."""
    if not isinstance(symbol, Actuarial):
        return
    if isinstance(symbol, Routed):
        is_chance = symbol.name in ("p", "q") and not symbol.route.step
        yield from ((mark, False), (1 - mark, False)) if is_chance else ()
    if isinstance(symbol, (quantities.Survival, quantities.Failure, quantities.Distribution)):
        yield from ((mark, False), (1 - mark, False))
    elif isinstance(symbol, (quantities.Force, quantities.Column, quantities.Variance)):
        yield mark, False
    elif isinstance(symbol, quantities.Expectation):
        yield mark, False
        yield from ((n.length - mark, False) for n in _limits(symbol) if not n.has(Life))
    elif isinstance(symbol, quantities.Benefit) and not quantities.is_certain(symbol):
        yield from _of_benefit(symbol, mark, facts)


def _life_reached(symbol: Any) -> Life | None:
    """The life that the symbol is the chance of reaching, or of not reaching."""
    people = (
        [m for m in joint_members(symbol.status) if not isinstance(m, Term)]
        if isinstance(symbol, quantities.OnStatus)
        else []
    )
    if len(people) != 1 or not isinstance(people[0], Life) or getattr(symbol, "defer", 0) != 0:
        return None
    if isinstance(symbol, quantities.PureEndowment):
        return people[0].aged(symbol.term_limits[0]) if symbol.pays == 1 else None
    if isinstance(symbol, (quantities.Survival, quantities.Failure)) and not symbol.has(
        Term, S.Infinity
    ):
        return people[0].aged(symbol.time)
    return people[0] if isinstance(symbol, quantities.Survivors) else None


def _limits(symbol: Any) -> list[Term]:
    return [member for member in joint_members(symbol.status) if isinstance(member, Term)]


def _of_benefit(symbol: Any, mark: Expr, facts: Facts) -> Iterator[Bound]:
    if symbol.pays in (Label("I"), Label("Ibar")) or (is_level(symbol) and symbol.pays.is_positive):
        yield mark, False
    if symbol.pays != 1 or isinstance(symbol, quantities.Accumulation):
        return
    people = [m for m in joint_members(symbol.status) if not isinstance(m, Term)]
    at_once = (symbol.defer, symbol.after) == (0, ABSENT) and all(
        isinstance(m, Life) for m in people
    )
    at_once = at_once and all(facts.positive(term.length) for term in _limits(symbol))
    if isinstance(symbol, quantities.DueAnnuity) and at_once:
        yield from ((mark, True), (mark - 1 / symbol.m, False))
    if not isinstance(symbol, quantities.Annuity):
        if facts.nonnegative(force_of_interest(symbol.rate)):
            yield 1 - mark, False
        if isinstance(symbol, quantities.Insurance) and at_once and must_end(symbol):
            yield mark, True
