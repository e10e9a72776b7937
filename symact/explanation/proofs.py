"""The steps of a whole proof, over the parts of its domain."""

from typing import Any

from symact.algebra.kinks import resolved
from symact.explanation.identities import explained
from symact.explanation.payoffs import dominance_steps
from symact.explanation.relations import step_of
from symact.inequalities.shown import BY_PARTS, Dominated, Shown
from symact.kernel.hypotheses import Consequences
from symact.kernel.identities import Identity
from symact.problem.posing import Problem
from symact.symbols.base import outermost
from symact.symbols.limit import Limit
from symact.symbols.steps import Step, equation

Argument = Identity | Shown | Consequences


def steps_of(
    claim: Any, parts: tuple[tuple[Problem, Argument], ...], expand: bool = False
) -> tuple[Step, ...]:
    steps = limits_taken(claim, parts[0][0])
    for problem, argument in parts:
        if len(parts) > 1:
            steps.append(Step(problem.domain.stated[-1], "one case"))
        if isinstance(argument, Identity):
            steps += explained(claim, problem, argument, expand)
        elif isinstance(argument, Consequences):
            steps += _from_hypotheses(claim, problem, argument)
        else:
            steps += _inequality_steps(claim, problem, argument)
    # Taking a limit may already give the claim.
    return tuple(
        s for n, s in enumerate(steps) if not n or s.shown != steps[n - 1].shown or s.title
    )


def limits_taken(typed: Any, problem: Problem) -> list[Step]:
    values = {each: problem.explicit(each) for each in outermost(typed, Limit)}
    return [
        Step(
            equation(each, problem.public(resolved(value, problem.facts))),
            problem.reason_for_limits(each),
        )
        for each, value in values.items()
        if each.free_symbols <= typed.free_symbols
    ]


def _from_hypotheses(claim: Any, problem: Problem, found: Consequences) -> list[Step]:
    web = found.relations
    used = frozenset().union(*(branch.sources_of(found.target) for branch in found.branches))
    numbered = enumerate(web.found, found.hypotheses)
    steps = [step_of(relation, web.marks, problem.facts) for n, relation in numbered if n in used]
    steps += [Step(hypothesis, "the hypothesis") for hypothesis in problem.domain.hypotheses]
    public = [Step(problem.public(step.expr), step.reason) for step in steps]
    return [*public, Step(claim, "solve the lines above together")]


def _inequality_steps(claim: Any, problem: Problem, shown: Shown) -> list[Step]:
    written = (
        dominance_steps(s, problem) if isinstance(s, Dominated) else [s] for s in shown.steps
    )
    steps = [Step(problem.public(step.expr), step.reason) for some in written for step in some]
    if steps and steps[-1].expr in (claim, claim.reversed):
        return steps
    if shown.closing or not steps:
        return [*steps, Step(claim, shown.closing or BY_PARTS)]
    return [*steps[:-1], Step(claim, steps[-1].reason)]
