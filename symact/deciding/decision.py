"""Deciding one claim: which to try first, the proof or the search for a counterexample."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import Binder, Slope
from symact.budget import within
from symact.deciding.proving import proof_of
from symact.deciding.veto import veto
from symact.deciding.witness import has_a_witness
from symact.definition.means import lifetime_from_lives, with_lifetimes
from symact.explanation.proofs import steps_of
from symact.laws.catalogue import Exponential
from symact.problem.posing import Problem, pose
from symact.search.refutation import Search
from symact.search.samples import NUMERICAL_FAILURES, Counterexample, Samples, roughly
from symact.symbols import quantities
from symact.symbols.base import Actuarial, outermost
from symact.symbols.conditions import on_each_side
from symact.symbols.statuses import Life, Term
from symact.symbols.steps import Step
from symact.symbols.variables import RATE_NAMES

_QUICK_TRIALS = 12
_WIDE_TRIALS = 500
_CLOSE_LOOKS = 2
_TIES_TO_EXAMINE = 6
_SHARE_FOR_PROOF = 0.7
_SHARE_BEFORE_PROOF = 0.3
_SCREENING_POINTS = 3


@dataclass
class Outcome:
    """Filled in as the work goes, so that running out of time leaves the evidence so far."""

    status: str = "undecided"
    steps: Callable[[bool], tuple[Step, ...]] = lambda expand: ()
    conditions: tuple[Any, ...] = ()
    assumptions: tuple[str, ...] = ()
    counterexample: Counterexample | None = None
    agreed: list[Counterexample] = field(default_factory=list)
    objection: str = ""
    out_of_time: bool = False


class Decision:
    def __init__(self, claim: Any, problem: Problem, outcome: Outcome | None = None) -> None:
        """`claim` is as it was typed, and `problem` holds its two sides."""
        self.claim, self.problem, self.outcome = claim, problem, outcome or Outcome()
        self._has_a_witness = True
        self._estimates: dict[tuple[Expr, int], float | None] = {}

    @cached_property
    def search(self) -> Search:
        return Search(self.claim, Samples(self.claim, self.problem), self.outcome.agreed)

    def run(self, seconds: float) -> Outcome:
        """Most claims are true, and an identity is quick to prove; an inequality is not."""
        if self.problem.domain.hypotheses:
            self._has_a_witness = has_a_witness(self.problem, self.search.samples)
        quick, wide = partial(self._refute, _QUICK_TRIALS), partial(self._refute, _WIDE_TRIALS)
        prove = partial(self._prove_within, seconds * _SHARE_FOR_PROOF)
        stages: list[Callable[[], bool | None]] = [prove, quick, self._look_closely, wide]
        if self.claim.rel_op != "==":
            first: list[Callable[[], bool]] = [
                quick,
                self._refute_by_identity,
                quick,
                self._refute_by_plain_tie,
            ]
            glance = partial(within, seconds * _SHARE_BEFORE_PROOF, partial(_any_of, first))
            stages = [glance, prove]
            stages += [self._refute_by_tie, self._look_closely, wide]
        _any_of(stages)
        return self.outcome

    def _prove_within(self, seconds: float) -> bool:
        decided = within(seconds, self.prove)
        self.outcome.out_of_time = decided is None
        return bool(decided)

    def prove(self) -> bool:
        """True if that settles the claim."""
        proof = proof_of(self.claim.rel_op, self.problem, self._plausible)
        if proof is not None and not self._has_a_witness:
            problem = self.problem.about(
                *self.problem.expressions, without=self.problem.domain.hypotheses
            )
            if (proof := proof_of(self.claim.rel_op, problem, self._plausible)) is None:
                self.outcome.objection = (
                    "it follows from the hypotheses, but no law was found that meets them"
                )
                return True
        if proof is None:
            return False
        objection = veto(*self._in_plain_letters(), proof.conditions)
        if objection is not None:
            self.outcome.objection = objection.reason
            return self._can_replay and self._refuted(objection.counterexample)
        listed = (*self.problem.conditions, *map(self.problem.public, proof.conditions))
        assumptions = self.problem.assumptions
        self.outcome.steps = partial(steps_of, self.claim, proof.parts)
        self.outcome.conditions = _each_once(listed)
        self.outcome.assumptions, self.outcome.status = assumptions, "proved"
        return True

    def _in_plain_letters(self) -> tuple[Any, Problem]:
        """The claim with a letter for the lifetime of each life, so that it has a value."""
        if self._can_replay:
            return self.claim, self.problem
        times: dict[Any, Expr] = {}
        values = {
            T: lifetime_from_lives(T.status, times) for T in quantities.free_lifetimes(self.claim)
        }
        letters = {
            time: sp.Symbol(f"T_{n}_", nonnegative=True) for n, time in enumerate(times.values())
        }
        for lifetime, time in values.items():
            curtate = isinstance(lifetime, quantities.CurtateLifetime)
            values[lifetime] = (sp.floor(time) if curtate else time).xreplace(letters)
        claim, problem = on_each_side(self.claim, lambda e: with_lifetimes(e, values)), self.problem
        where = sp.And(*map(problem.public, problem.domain.stated))
        return claim, pose(claim.args, problem.law, problem.assume, where)

    def _plausible(self, expr: Expr) -> bool:
        if expr.has(Slope) or not self._can_replay:
            return True
        if not self.outcome.agreed:
            self.search.run(_SCREENING_POINTS)
        symbols = [s for s in outermost(expr, (Actuarial, Binder)) if s.has(Life)]
        marks = {symbol: sp.Symbol(f"_{n}", real=True) for n, symbol in enumerate(symbols)}
        for number, point in enumerate(self.outcome.agreed[:_SCREENING_POINTS]):
            for symbol in symbols:
                if (symbol, number) not in self._estimates:
                    typed = self.problem.public(symbol)
                    self._estimates[symbol, number] = roughly(typed, point, self.problem.assume)
            known = {marks[s].name: self._estimates[s, number] for s in symbols}
            if None not in known.values():
                at = point.at | {name: sp.Rational(estimate) for name, estimate in known.items()}
                if (roughly(expr.xreplace(marks), Counterexample(point.law, at)) or 0) < -1e-7:
                    return False
        return True

    def _refuted(self, point: Counterexample | None) -> bool:
        if point is not None:
            self.outcome.counterexample, self.outcome.status = point, "refuted"
        return point is not None

    @cached_property
    def _can_replay(self) -> bool:
        return not quantities.free_lifetimes(self.claim)

    def _refute(self, trials: int) -> bool:
        return self._can_replay and self._refuted(self.search.run(trials))

    def _look_closely(self) -> bool:
        return self._can_replay and self._refuted(self.search.closely(_CLOSE_LOOKS))

    def _refute_by_identity(self) -> bool:
        """A strict inequality between two sides that are always equal."""
        points = self.outcome.agreed
        if self.claim.rel_op in ("<=", ">=") or not points:
            return False
        if abs(roughly(self.search.difference, points[0], self.problem.assume) or 0) > 1e-6:
            return False
        return self._equal_at(points[0])

    def _refute_by_plain_tie(self) -> bool:
        """A tie in a claim of Jensen's kind may be a constant lifetime, which a proof allows for."""
        curved = any(part.has(Life) for part in self.claim.atoms(sp.Pow, sp.exp, Term))
        # A derivative that is only small looks like a tie, and is slow to tell from one.
        slow = self.claim.has(sp.Derivative) and self.problem.law is not None
        return bool(self.search.ties) and not (curved or slow) and self._refute_by_tie()

    def _refute_by_tie(self) -> bool:
        """Some point makes the sides of a strict claim equal: for the given law, or for every law."""
        if self.claim.rel_op in ("<=", ">=") or not self._can_replay:
            return False
        if self._refute(4 * _QUICK_TRIALS):
            return True
        sides = sp.Tuple(*self.problem.expressions)
        lawless = any(life.law is None for life in sides.atoms(Life))
        for point in islice(self.search.ties, _TIES_TO_EXAMINE):
            # A level force is ageing, and spreads its deaths as widely as any law.
            level = self.problem.domain.is_ageing and isinstance(point.law, Exponential)
            if (level or not lawless) and self._refuted(self.search.tie_confirmed(point)):
                return True
            letters = (
                s for s in sides.free_symbols - self.search.samples.ages if s.name not in RATE_NAMES
            )
            if lawless and self._equal_at(point, {s: point.at[s.name] for s in letters}):
                return True
        return False

    def _equal_at(self, point: Counterexample, values: dict[Expr, Expr] | None = None) -> bool:
        problem = self.problem
        try:
            if values is not None:
                problem = problem.with_values(values)
                problem = (
                    problem.at_force(S.Zero)
                    if 0 in (point.at.get("i"), point.at.get("delta"))
                    else problem
                )
            proved = proof_of("==", problem, self._plausible) is not None
            return proved and self._refuted(self.search.tie_confirmed(point))
        except (*NUMERICAL_FAILURES, TypeError):
            return False


def _any_of(stages: Sequence[Callable[[], bool | None]]) -> bool:
    return any(stage() for stage in stages)


def _each_once(conditions: Sequence[Any]) -> tuple[Any, ...]:
    """b - 1 ≠ 0 repeats 1 - b ≠ 0."""
    kept: dict[Any, Any] = {}
    for each in conditions:
        unsigned = isinstance(each, sp.Ne) and each.rhs == 0
        kept.setdefault(frozenset((each.lhs, -each.lhs)) if unsigned else each, each)
    return tuple(each for each in kept.values() if each is not S.true)
