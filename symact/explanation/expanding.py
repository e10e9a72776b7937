"""The proofs of the lemmas that a chain uses, down to the definitions."""

from dataclasses import replace

import sympy as sp
from sympy import Basic

from symact.explanation.chains import Chain, chain_between
from symact.explanation.lines import neat
from symact.problem.posing import Problem
from symact.symbols.steps import Note, Step, equation


def lemma_steps(chain: Chain, problem: Problem, shown: set[Basic]) -> list[Step]:
    """Each lemma once, after those that it needs. `shown` gains the ones that are given."""
    steps, letters = [], sp.Tuple(*problem.expressions).free_symbols
    for move in (link.move for link in chain.links if link.move and link.move.rule.rank):
        for use in move.uses:
            sides = sp.Tuple(use.subject, neat(use.rewrite.result))
            # The variable of a total that the lemma stood in is now a letter like any other.
            bound = (s for s in sides.free_symbols - letters if s.is_Dummy)
            sides = sides.xreplace({s: sp.Symbol(s.name, **s.assumptions0) for s in bound})
            if sides in shown:
                continue
            shown.add(sides)
            if proof := chain_between(sides[0], sides[1], problem, below=move.rule.rank - 1):
                first, *rest = proof.steps(problem)
                title = Note("lemma: {}", problem.public(equation(*sides)))
                steps += [*lemma_steps(proof, problem, shown), replace(first, title=title), *rest]
    return steps
