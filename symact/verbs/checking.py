"""`check`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp
from sympy import Basic, S
from sympy.core.relational import Relational

from symact.budget import within
from symact.deciding.decision import Decision, Outcome
from symact.deciding.screening import holds_roughly, seems_to_hold
from symact.definition.states import NoModelError
from symact.display.page import (
    Block,
    Headline,
    Prose,
    small_print,
    step_fields,
    working,
)
from symact.display.results import Displayed
from symact.errors import NotationError, SymactError
from symact.laws.law import Law
from symact.laws.yearly import ASSUMPTIONS, YearlyLaw
from symact.problem.limits import NoLimitError
from symact.problem.masks import Masks
from symact.problem.posing import pose
from symact.search.repairs import Repair, nearby
from symact.search.samples import Counterexample
from symact.symbols.conditions import Ageing
from symact.symbols.opaque import Opaque
from symact.symbols.order import TypedOrder
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, Step, listed
from symact.symbols.variables import RATE_NAMES
from symact.text.arguments import as_assumption, as_basic, as_condition, as_law
from symact.text.calls import names_ageing
from symact.text.parsing import Reading, reading

DEFAULT_SECONDS = 8.0
_OUT_OF_TIME = "the time ran out"
_MOST_REPAIRS = 3


@dataclass(frozen=True, repr=False, eq=False)
class Verdict(Displayed):
    """The answer to a claim. It is true only when `status` is "proved".

    `steps`, `repairs` and `holds_under` are worked out when first asked for.
    """

    claim: Basic
    status: str
    conditions: tuple[Any, ...] = ()
    counterexample: Counterexample | None = None
    evidence: str = ""
    readings: tuple[str, ...] = ()
    law: Law | None = None
    assume: str | None = None
    where: Basic = S.true
    _explain: Callable[[], tuple[Step, ...]] = tuple
    _failed: Any = None
    _seconds: float = DEFAULT_SECONDS
    assumptions: tuple[str, ...] = ()
    """What is taken for granted, such as that n is whole and interest is positive."""
    _order: TypedOrder | None = None

    def __getstate__(self) -> dict[str, Any]:
        """The steps are stored, and the working behind them is not."""
        steps = self.steps
        return {name: part for name, part in vars(self).items() if name != "_explain"} | {
            "steps": steps
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Format 1 stored the working, and the steps only if they had been asked for.
        vars(self).update(state, _explain=partial(_steps_again, self))

    def __bool__(self) -> bool:
        return self.status == "proved"

    @property
    def timed_out(self) -> bool:
        return self.evidence.startswith(_OUT_OF_TIME)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        found = within(max(self._seconds, DEFAULT_SECONDS), self._explain)
        return (Step(self.claim, "by the normal form"),) if found is None else found

    @cached_property
    def holds_under(self) -> tuple[str, ...]:
        """The fractional-age assumptions under which a claim that was not proved is proved."""
        claim = self._failed
        if claim is None or self.assume or isinstance(self.law, YearlyLaw) or not claim.has(Life):
            return ()
        if self.timed_out or self.where.has(Life):
            return ()
        attempts = (partial(_proves, claim, self.law, name, self.where) for name in ASSUMPTIONS)
        return tuple(
            name
            for name, attempt in zip(ASSUMPTIONS, attempts, strict=True)
            if within(self._seconds / 3, attempt)
        )

    @property
    def repairs(self) -> list[Basic]:
        """Nearby claims that are proved."""
        return [repair.claim for repair in self._repairs]

    @cached_property
    def _repairs(self) -> list[Repair]:
        found: list[Repair] = []
        if self.counterexample is not None:
            within(self._seconds / 3, partial(_find_repairs, self, found))
        return found

    @property
    def hints(self) -> list[str]:
        """What would make the claim hold, in words."""
        hints: list[str] = [Note("it holds with {}: {}", r.change, r.claim) for r in self._repairs]
        hints += filter(None, [self._rounding()])
        return hints + [f"it holds under {ASSUMPTIONS[name].words}" for name in self.holds_under]

    def _rounding(self) -> str | None:
        """That a figure is right as far as it goes, if the claim has only one point."""
        point, claim = self.counterexample, self._failed
        if point is None or claim.rel_op != "==" or (self.law is None and claim.has(Life)):
            return None
        fixed = {s.name for c in self.where.atoms(sp.Eq) for s in c.free_symbols}
        if not point.at.keys() <= fixed | (RATE_NAMES if fixed & RATE_NAMES else set()):
            return None
        for figure, worked in ((claim.rhs, point.lhs), (claim.lhs, point.rhs)):
            places = next((n for n in range(1, 60) if (figure * 10**n).is_Integer), None)
            if places and not figure.is_Integer and abs(worked - figure) * 2 * 10**places <= 1:
                return f"it holds to the {places} decimal places that are given, but not exactly"
        return None

    @property
    def _scope(self) -> str:
        parts: list[Any] = []
        if self.law is not None:
            parts.append(f"under {self.law}")
        elif self and any(life.law is None for life in self.claim.atoms(Life)):
            parts.append("for every survival law")
        if self.assume:
            parts.append(f"with {ASSUMPTIONS[self.assume].words} between whole ages")
        if self.where is not S.true:
            parts.append(Note("where {}", self.where))
        return listed([self.status, *parts])

    def _remarks(self) -> list[Any]:
        remarks: list[Any] = [*self.readings]
        if self.counterexample is not None:
            remarks.append(Note("counterexample: {}", self.counterexample.in_words()))
        return [*remarks, *filter(None, [self.evidence]), *self.hints]

    def _blocks(self) -> list[Block]:
        return [
            Headline(self.claim, self._scope),
            *working(self.steps),
            *small_print(self.conditions, self.assumptions),
            *(Prose(remark, indented=True) for remark in self._remarks()),
        ]

    def as_dict(self) -> dict[str, Any]:
        point = self.counterexample
        return {
            "claim": str(self.claim),
            "status": self.status,
            "steps": [step_fields(step) for step in self.steps],
            "conditions": [str(condition) for condition in self.conditions],
            "assumptions": [str(assumption) for assumption in self.assumptions],
            "counterexample": point and point.as_dict(),
            "repairs": [str(claim) for claim in self.repairs],
            "holds_under": list(self.holds_under),
            "evidence": self.evidence,
            "readings": list(self.readings),
        }


def _proves(claim: Any, law: Law | None, assume: str | None, where: Basic) -> bool:
    try:
        decision = Decision(claim, pose(claim.args, law, assume, where))
        if seems_to_hold(claim, decision.problem) is False:
            return False
        return decision.prove() and decision.outcome.status == "proved"
    except SymactError:
        return False


def small_repairs(verdict: Verdict) -> list[Basic]:
    """Those that change one symbol or one sign, which are quick to look for."""
    found: list[Repair] = []
    within(verdict._seconds / 3, partial(_find_repairs, verdict, found, last_resorts=False))
    return [repair.claim for repair in found]


def _find_repairs(verdict: Verdict, found: list[Repair], last_resorts: bool = True) -> None:
    point = verdict.counterexample
    assert point is not None
    if not {"i", "delta"} & point.at.keys():
        point = Counterexample(point.law, {**point.at, "i": sp.Rational(1, 20)})
    for repair in nearby(verdict._failed):
        if len(found) == _MOST_REPAIRS or (repair.last_resort and (found or not last_resorts)):
            return
        if holds_roughly(repair.claim, point):
            attempt = partial(_proves, repair.claim, verdict.law, verdict.assume, verdict.where)
            if within(verdict._seconds / 4, attempt):
                found.append(repair)


def _parts(claim: Basic) -> list[Basic]:
    if claim in (S.true, S.false):
        return [sp.Eq(S.Zero, S.Zero if claim else S.One, evaluate=False)]
    parts = list(sp.And.make_args(claim))
    if not all(isinstance(part, Relational) for part in parts):
        raise NotationError(
            "this is not a claim; write two sides with =, <, <=, > or >= between them"
        )
    if any(
        side.has(S.NaN, S.ComplexInfinity) or side.is_infinite for p in parts for side in p.args
    ):
        raise NotationError("a side of this claim is not a finite number; check it")
    return parts


def _all_steps(
    masks: Masks, outcomes: tuple[Callable[[bool], tuple[Step, ...]], ...], expand: bool
) -> tuple[Step, ...]:
    steps = (step for explain in outcomes for step in explain(expand))
    return tuple(
        replace(
            s, expr=masks.off(s.expr), shown=masks.off(s.shown), reason=_unmasked(s.reason, masks)
        )
        for s in steps
    )


def _unmasked(reason: Any, masks: Masks) -> Any:
    if isinstance(reason, Note):
        return Note(reason.template, *(_unmasked(part, masks) for part in reason.parts))
    return masks.off(reason) if isinstance(reason, Basic) else reason


def _steps_again(verdict: Verdict) -> tuple[Step, ...]:
    if not verdict:
        return ()
    return check(verdict.claim, verdict.law, assume=verdict.assume, where=verdict.where).steps


def _evidence(outcome: Outcome) -> str:
    if outcome.objection:
        return outcome.objection
    cause = _OUT_OF_TIME if outcome.out_of_time else "no proof or counterexample was found"
    if not outcome.agreed:
        return f"{cause}, and no point could be evaluated"
    return f"{cause}; the claim held numerically at {len(outcome.agreed)} points"


def check(
    claim: Any,
    law: Any = None,
    *,
    assume: str | None = None,
    where: Any = None,
    timeout: float = DEFAULT_SECONDS,
    expand: bool = False,
) -> Verdict:
    """Prove or refute a claim. With no law, it must hold for every survival law.

    With "ageing" as the law, it must hold for every law whose force never falls.

    With `expand`, the steps also prove each lemma that they use, down to the definitions.

    After `timeout` seconds of work the verdict is "undecided". The work is counted, not timed.

    >>> check("Abar(x) = 1 - delta*abar(x)").status
    'proved'
    >>> check("A(x) = 1 - i*adue(x)").repairs
    [Eq(A(x), -d*adue(x) + 1)]
    """
    if isinstance(timeout, bool) or not isinstance(timeout, (int, float)) or not timeout >= 0:
        raise NotationError(f"the timeout is {timeout!r:.30}; give a number of seconds")
    if names_ageing(law):
        law, where = None, sp.And(as_condition(where), Ageing())
    law, assume, condition = as_law(law), as_assumption(assume), as_condition(where)
    typed = reading(claim) if isinstance(claim, str) else Reading(as_basic(claim))
    statement = typed.expr
    verdict = partial(
        Verdict,
        statement,
        readings=typed.choices,
        _order=typed.order,
        law=law,
        assume=assume,
        where=condition,
        _seconds=timeout,
    )
    masks = Masks()
    parts, condition = _parts(masks.on(statement)), masks.on(condition)
    unknown = list(sp.ordered(statement.atoms(Opaque) | as_condition(where).atoms(Opaque)))
    outcomes, doubts, assumptions = [Outcome() for _ in parts], [], list[str]()
    for part, outcome in zip(parts, outcomes, strict=True):
        share = timeout / len(parts)
        decide = partial(_decide, part, law, assume, condition, outcome, share)
        if within(share, decide) is None:
            outcome.out_of_time = True
        if outcome.status != "proved" and unknown:
            evidence = Note("it depends on what {} means, which symact does not know", unknown[0])
            doubts.append(verdict("undecided", evidence=evidence))
        elif outcome.status == "refuted":
            return verdict("refuted", counterexample=outcome.counterexample, _failed=part)
        elif outcome.status != "proved":
            doubts.append(verdict("undecided", evidence=_evidence(outcome), _failed=part))
        assumptions += outcome.assumptions
    if doubts:
        return doubts[0]
    return verdict(
        "proved",
        tuple(dict.fromkeys(masks.off(c) for outcome in outcomes for c in outcome.conditions)),
        assumptions=tuple(dict.fromkeys(assumptions)),
        _explain=partial(_all_steps, masks, tuple(outcome.steps for outcome in outcomes), expand),
    )


def _decide(
    claim: Basic,
    law: Law | None,
    assume: str | None,
    where: Basic,
    outcome: Outcome,
    seconds: float,
) -> Outcome:
    try:
        problem = pose(claim.args, law, assume, where)
    except (NoLimitError, NoModelError) as error:
        outcome.objection = str(error)
        return outcome
    return Decision(claim, problem, outcome).run(seconds)
