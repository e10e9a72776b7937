"""The steps of a proved identity: a chain, or failing that both sides in commutation functions."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import (
    Area,
    Series,
    Slope,
    new_index,
    new_time,
    rebuilt,
    without_slopes,
)
from symact.algebra.facts import Facts
from symact.algebra.kinks import resolved
from symact.algebra.rational import cancels, factored
from symact.budget import within
from symact.closed.deriving import Deriver
from symact.closed.tidy import in_usual_rates, tidy
from symact.closed.worksheet import Worksheet
from symact.definition.meaning import define, reason_for
from symact.definition.means import for_every_lifetime
from symact.definition.quantiles import through_monotone
from symact.errors import SymactError
from symact.explanation.chains import chain_between
from symact.explanation.expanding import lemma_steps
from symact.explanation.states import laws_of_motion
from symact.kernel.atoms import Alive, Atom, Hazard, Tail
from symact.kernel.identities import Identity, opened, pieces
from symact.kernel.normal_form import NormalForm
from symact.kernel.shifts import to_common_points
from symact.laws.yearly import ASSUMPTIONS
from symact.problem.lives import laws_in
from symact.problem.operators import as_usual_rate
from symact.problem.posing import Problem
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial, outermost
from symact.symbols.limit import Limit
from symact.symbols.statuses import Life
from symact.symbols.steps import Named, Note, Step, equation, listed
from symact.symbols.variables import delta, i

_MOST_SYMBOLS = 8
_SECONDS_FOR_A_CHAIN = 5
_SECONDS_FOR_LEMMAS = 2.5


class _Columns:
    """Writes atoms as commutation functions, and keeps the meaning of each that it names."""

    def __init__(self, discounted: bool, label: Basic) -> None:
        self.discounted, self.label = discounted, label
        self.meanings: dict[Basic, Basic] = {}

    def written(self, expr: Basic) -> Basic:
        if not isinstance(expr, Atom):
            return rebuilt(expr, self.written)
        at = self.written(expr.at)
        if isinstance(expr, Tail):
            return self._tail(expr, at)
        life = expr.func(*expr.args[:-1], at).life
        if isinstance(expr, Hazard):
            return (
                quantities.Force(life)
                if expr.order == 0
                else Named("mu" + "'" * int(expr.order), at)
            )
        if not self.discounted:
            return quantities.Survivors(life)
        return quantities.DiscountedSurvivors(life, i) * sp.exp(delta * at)

    def _tail(self, tail: Any, at: Expr) -> Basic:
        alive = Alive(sp.Tuple(self.label, ABSENT), tail.variable)
        weight, usual = tail.body / alive, sp.exp(-delta * tail.variable)
        if (weight, tail.step) == (usual, 1):
            return quantities.SurvivorsTail(Life(at, ABSENT, self.label), i)
        if (weight, tail.step) == (1, 0):
            return quantities.YearsAhead(Life(at, ABSENT, self.label))
        continuous = tail.step == 0
        if weight != usual:
            return self._written_out(tail, at)
        age = sp.Symbol("s", nonnegative=True)
        name = Named("Nbar", age) if continuous else Named("N", age, 1 / tail.step)
        self.meanings[name] = self._written_out(tail, age)
        return Named(name.args[0], at, name.args[2])

    def _written_out(self, tail: Any, at: Expr) -> Expr:
        continuous = tail.step == 0
        offset = new_time() if continuous else new_index()
        body = self.written(tail.term(at + offset * (1 if continuous else tail.step)))
        body = in_usual_rates(sp.powsimp(body, combine="exp"), Facts())
        return (Area if continuous else Series)(body, offset, 0, S.Infinity)


def explained(claim: Any, problem: Problem, proof: Identity, expand: bool) -> tuple[Step, ...]:
    sides = [
        resolved(side, problem.facts) if claim.has(Limit) else side
        for side in for_every_lifetime(sp.Tuple(*problem.expressions))
    ]
    if sides[0] == sides[1] or not sp.Tuple(*claim.args).free_symbols | claim.atoms(Actuarial):
        return (Step(claim, "the two sides are the same"),)
    if any(law.graph for law in laws_in(sp.Tuple(*sides))):
        return _in_a_model(claim, sides, problem, proof)
    search = partial(chain_between, sides[0], sides[1], problem, proof.method == "law")
    if chain := within(_SECONDS_FOR_A_CHAIN, search):
        first, *rest = chain.steps(problem, claim)
        lemmas = within(_SECONDS_FOR_LEMMAS * expand, lambda: lemma_steps(chain, problem, set()))
        return (*lemmas, replace(first, title="the claim"), *rest) if lemmas else (first, *rest)
    if claim.has(Limit) and sp.Tuple(*sides).has(Slope):
        slopes = Step(problem.public(equation(*sides)), "differentiate the definitions")
        return slopes, Step(claim, "by the lines above")
    steps = _by_law(sides, problem) if proof.method == "law" else _definitions(sides, problem)
    try:
        if proof.method != "law" and len(proof.cases) == 1 and proof.by_constancy is None:
            steps += _reductions(claim, sides, problem, proof)
        else:
            steps += _conclusion(claim, problem, proof)
    except SymactError:
        steps += _conclusion(claim, problem, proof)
    return tuple(Step(problem.public(step.expr), step.reason) for step in steps)


def _in_a_model(
    claim: Any, sides: list[Expr], problem: Problem, proof: Identity
) -> tuple[Step, ...]:
    steps = _by_law(sides, problem) if proof.method == "law" else _definitions(sides, problem)
    steps += laws_of_motion(sides, proof)
    public = (Step(problem.public(step.expr), step.reason) for step in steps)
    shown = [step for step in public if step.expr.lhs != step.expr.rhs]
    same = [step for step in shown if {*step.expr.args} == {*claim.args}]
    return (Step(claim, same[0].reason),) if same else (*shown, *_conclusion(claim, problem, proof))


def _definitions(sides: list[Expr], problem: Problem) -> list[Step]:
    steps, pending, seen = (
        list[Step](),
        outermost(as_usual_rate(without_slopes(sp.Tuple(*sides)))),
        set(),
    )
    while pending and len(steps) < _MOST_SYMBOLS:
        symbol = pending.pop(0)
        if symbol in seen or any(s.is_Dummy for s in symbol.free_symbols):
            continue
        seen.add(symbol)
        passed = through_monotone(symbol, problem.facts, {})
        if passed != symbol:
            steps.append(
                Step(
                    equation(symbol, passed),
                    "the function is monotone, so the quantile passes through it",
                )
            )
        elif (meaning := define(symbol)) is not None:
            steps.append(Step(equation(symbol, meaning), reason_for(symbol)))
            pending += [
                s
                for s in outermost(meaning)
                if isinstance(s, (quantities.Benefit, quantities.Contract, quantities.Statistic))
            ]
    return steps


def _by_law(sides: list[Expr], problem: Problem) -> list[Step]:
    steps = []
    for symbol in outermost(as_usual_rate(without_slopes(sp.Tuple(*sides))))[:_MOST_SYMBOLS]:
        if any(s.is_Dummy for s in symbol.free_symbols):
            continue
        sheet = Worksheet(problem.facts, abbreviate=False, cover_all=True)
        result = tidy(Deriver(symbol, sheet).run(), sheet.facts)
        if result != symbol:
            reason = "under the law; derive gives the steps" if symbol.has(Life) else "definition"
            steps.append(Step(equation(symbol, result), reason))
    return steps


def _reductions(claim: Any, sides: list[Expr], problem: Problem, proof: Identity) -> list[Step]:
    symbols = [
        s
        for s in outermost(as_usual_rate(without_slopes(sp.Tuple(*sides))))
        if s.has(Life) and not any(f.is_Dummy for f in s.free_symbols)
    ]
    subjects = [
        s
        for s in symbols
        if not isinstance(s, (quantities.Column, quantities.Force, quantities.Quantile))
    ][:_MOST_SYMBOLS]
    forms, used = [], []
    for subject in (*subjects, *sides):
        start, facts = opened(subject, problem.facts, proof.method, {})
        found = list(pieces(start, facts, proof.method))
        if len(found) != 1:
            return _conclusion(claim, problem, proof)
        form = NormalForm(found[0][1], problem.domain.ends)
        forms.append(form.living(form.normal(found[0][0])))
        used.append(list(form.used))
    shifted = to_common_points(sp.Tuple(*forms[-2:]), form.normal)
    if not cancels(shifted[0] - shifted[1]):
        return _conclusion(claim, problem, proof)
    columns = _Columns(any(expr.has(delta) for expr in forms), problem.explicit(Life(S.Zero)).label)

    def neat(expr: Expr) -> Expr:
        return in_usual_rates(factored(columns.written(expr)), problem.facts)

    how = "by the life table"
    if proof.method == "assumption":
        names = sorted({life.assume for life in sp.Tuple(*sides).atoms(Life) if life.assume})
        how = "year by year, under " + " and ".join(ASSUMPTIONS[name].words for name in names)
    lines = [
        Step(equation(subject, neat(expr)), ", after ".join([how, *notes[:1]]))
        for subject, expr, notes in zip(subjects, forms, used, strict=False)
    ]
    common = neat(min(shifted, key=sp.count_ops))
    moved = tuple(shifted) != tuple(forms[-2:])
    for name, side in zip(("left", "right"), sides, strict=True):
        if equation(side, common) not in [line.expr for line in lines] and side != common:
            reason = f"the {name} side" + (", taking first terms out of the sums" if moved else "")
            lines.append(Step(equation(side, common), reason))
    legend = [
        Step(equation(name, meaning), "notation") for name, meaning in columns.meanings.items()
    ]
    for end in problem.domain.ends:
        nobody = quantities.Survivors(problem.explicit(Life(end.age)))
        legend.append(Step(equation(nobody, S.Zero), "so l and its sums are 0 from that age on"))
    return [*legend, *lines, Step(claim, "both sides are the same")]


def _conclusion(claim: Any, problem: Problem, proof: Identity) -> list[Step]:
    reason: str = "the difference of the two sides cancels exactly"
    if proof.by_constancy is not None:
        reason = Note(
            "the difference of the two sides is zero at first, and does not change with {}",
            proof.by_constancy,
        )
    if len(proof.cases) > 1:
        each = [
            listed(
                [
                    (expr > 0) if strict else (expr >= 0)
                    for expr, strict in facts.bounds
                    if (expr, strict) not in problem.facts.bounds and not expr.is_number
                ],
                " and ",
            )
            for facts in proof.cases[:4]
        ]
        reason = Note(
            "{} in each of {} cases: {}",
            reason,
            len(proof.cases),
            listed([*each, *["..."] * (len(proof.cases) > 4)], "; "),
        )
    return [Step(claim, reason)]
