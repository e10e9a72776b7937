"""The facts about a Markov model on which the proof of an identity rests."""

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import Area, Slope, Total
from symact.definition.meaning import define, unfolded
from symact.definition.states import graph_of
from symact.kernel.identities import Identity
from symact.symbols.routes import Routed, is_transition, moving, transition
from symact.symbols.statuses import Life
from symact.symbols.steps import Step, equation
from symact.symbols.variables import r, t, x


def laws_of_motion(sides: list[Expr], proof: Identity) -> list[Step]:
    """For each probability that the proof took as it stands, the equations that it obeys."""
    flows = proof.method == "flows"
    opened = unfolded(sp.Tuple(*sides), lambda n: is_transition(n) and (flows or define(n) is None))
    chances = [node for node in sp.ordered(opened.atoms(Routed)) if is_transition(node)]
    if not chances or proof.method == "law":
        return []
    life = Life(x, *chances[0].life.args[1:])
    graph, steps = graph_of(life), []
    ages = {node.life.age for node in chances}
    start = min(node.route.start for node in chances)
    pairs = sorted({node.route[1:3] for node in chances if node.route.start == start})
    older = any(slope.variable in age.free_symbols for slope in opened.atoms(Slope) for age in ages)
    longer = any(
        binder.variable in node.plain.time.free_symbols
        for binder in opened.atoms(Slope, Area)
        for node in chances
    )
    ends = {node.route.end for node in chances if node.route.start == start}
    if ends == set(graph.reachable(start)) or (
        longer and not older and len(ages) == 1 and opened.has(Total)
    ):
        total = sp.Add(*(transition(life, start, end, t) for end in graph.reachable(start)))
        steps.append(Step(equation(total, S.One), "the life is in one state or another"))
    for _, end in pairs:
        chance, ways = transition(life, start, end, t), graph.between(start, end)
        if older:
            onward = [m for m in graph.exits(start) if m in ways]
            change = sp.Add(*(moving(life, start, m) for m in graph.exits(start))) * chance
            change -= sp.Add(
                *(moving(life, start, m) * transition(life, m, end, t) for m in onward)
            )
            slopes = sp.Derivative(chance, x, evaluate=False) - sp.Derivative(
                chance, t, evaluate=False
            )
            steps.append(Step(equation(slopes, change), "Kolmogorov's backward equation"))
        elif len(ages) > 1 and not any(age.has(sp.Dummy) for age in ages):
            split = (
                transition(life, start, m, t) * transition(life.aged(t), m, end, r) for m in ways
            )
            whole = transition(life, start, end, t + r)
            steps.append(Step(equation(whole, sp.Add(*split)), "Chapman–Kolmogorov"))
        elif longer:
            sources, then = [m for m in graph.entries(end) if m in ways], life.aged(t)
            change = sp.Add(
                *(transition(life, start, m, t) * moving(then, m, end) for m in sources)
            )
            change -= chance * sp.Add(*(moving(then, end, m) for m in graph.exits(end)))
            slope = sp.Derivative(chance, t, evaluate=False)
            steps.append(Step(equation(slope, change), "Kolmogorov's forward equation"))
    return steps
