"""A proof of an identity as one chain, from one side to the other. The kernel checks each link."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.binders import Slope, Total, rebuilt
from symact.explanation import algebra
from symact.explanation.fingerprints import Fingerprints
from symact.explanation.lines import neat
from symact.explanation.moves import Move, Mover, Use
from symact.explanation.paths import Search, Trail
from symact.explanation.rules import Rank, Rewrite, Setting
from symact.kernel.identities import identity
from symact.problem.operators import with_derivatives
from symact.problem.posing import Problem
from symact.symbols.quantities import Nominal
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, Step, equation, listed
from symact.symbols.unicode import unicode
from symact.symbols.variables import v

_ATTEMPTS = 3
_LONGEST_QUOTE = 70


class Link(NamedTuple):
    line: Basic
    reason: str
    move: Move | None = None


class Chain(NamedTuple):
    start: Basic
    links: list[Link]
    turned: bool = False
    """It runs from the right side to the left."""

    def steps(self, problem: Problem, claim: Any = None) -> list[Step]:
        """Each is an equation from the start. The last is the `claim`, as it was typed."""
        lines = [problem.public(line) for line in (self.start, *(k.line for k in self.links))]
        if claim is not None:
            lines[0], lines[-1] = claim.args[:: -1 if self.turned else 1]
        steps = [
            Step(equation(lines[0], line), in_public(link.reason, problem), continues=n > 0)
            for n, (line, link) in enumerate(zip(lines[1:], self.links, strict=True))
        ]
        return steps if claim is None else [*steps[:-1], replace(steps[-1], expr=claim)]


def in_public(reason: Any, problem: Problem) -> Any:
    if isinstance(reason, Note):
        return Note(reason.template, *(in_public(part, problem) for part in reason.parts))
    return problem.public(reason)


def chain_between(
    left: Expr, right: Expr, problem: Problem, under_a_law: bool = False, below: int = max(Rank)
) -> Chain | None:
    """A chain between two explicit expressions, from the rules of rank `below` and under."""
    sides = with_derivatives(sp.Tuple(left, right))
    if sides.has(Slope):
        return None
    mover = Mover(Setting(sides, problem.facts, under_a_law))
    prints, banned = Fingerprints(defined=(Nominal,) * sides.has(Life)), list[Move]()
    ends = [mover.variables.renamed(side) for side in sides]
    while len(banned) < _ATTEMPTS:
        path = Search(mover, prints, below, banned).run(*ends)
        if path is None:
            return None
        moves = [*path[0].moves, *path[1].moves]
        if rank := _cites_itself(moves, ends, mover, prints):
            below = rank - 1
            continue
        # Working is easier to follow from the side that has something to work on.
        turned = bool(path[1].moves) and not path[0].moves
        order = -1 if turned else 1
        chain = _assembled(ends[::order], path[::order], mover)._replace(turned=turned)
        before = [chain.start, *(link.line for link in chain.links)]
        faulty = (
            k for b, k in zip(before, chain.links, strict=False) if not holds(b, k.line, problem)
        )
        if (link := next(faulty, None)) is None:
            return chain
        if link.move is None:
            return None
        banned.append(link.move)
    return None


def holds(before: Basic, after: Basic, problem: Problem) -> bool:
    lines = [
        problem.explicit(problem.public(line)) if line.has(sp.Derivative) else line
        for line in (before, after)
    ]
    return identity(lines[0] - lines[1], problem) is not None


def _cites_itself(moves: list[Move], ends: list[Basic], mover: Mover, prints: Fingerprints) -> int:
    """The rank of the lemma that the claim only restates, or else 0."""
    lemmas = [move for move in moves if move.rule.rank]
    trivial = all(move.rule.rank or not move.uses[0].subject.has(Total) for move in moves)
    if len(lemmas) != 1 or len(lemmas[0].uses) != 1 or not trivial:
        return 0
    use = lemmas[0].uses[0]
    whole = use.subject in ends and use.part == use.subject
    return lemmas[0].rule.rank if len(moves) == 1 or whole else 0


def _reason(uses: tuple[Use, ...], before: Basic, rewrite: Rewrite, backwards: bool) -> str:
    words = backwards and rewrite.backwards or rewrite.reason
    if not rewrite.quoted or before == uses[0].subject:
        return words
    quotes = list(dict.fromkeys(equation(use.subject, neat(use.rewrite.result)) for use in uses))
    sizes = [len(unicode(_for_measure(quote))) for quote in quotes]
    if sizes[0] > _LONGEST_QUOTE:
        return words
    few = len(quotes) < 3 and sum(sizes) < 1.5 * _LONGEST_QUOTE
    quote = listed(quotes, " and ") if few else Note("{}, and the like", quotes[0])
    return quote if rewrite.plain else Note("{}: {}", words, quote)


def _for_measure(quote: Basic) -> Basic:
    return quote.replace(lambda part: isinstance(part, Total), lambda total: total.body)


def _merged(moves: tuple[Move, ...]) -> list[Move]:
    """Moves for one reason become one, where the later does not need the earlier."""
    done: list[Move] = []
    for move in moves:
        last = done[-1].uses[0].rewrite if done else None
        alike = last and (last.reason, last.first) == (move.uses[0].rewrite.reason, ())
        fresh = done and not any(
            earlier.rewrite.result.has(use.subject) or earlier.part != earlier.subject
            for earlier in done[-1].uses
            for use in move.uses
        )
        if alike and fresh and all(use.part == use.subject for use in move.uses):
            move = move._replace(uses=(*done.pop().uses, *move.uses))
        done.append(move)
    return done


def _links(start: Basic, trail: Trail, mover: Mover, backwards: bool) -> list[Link]:
    links, line = [], start
    for move in _merged(trail.moves):
        rewrite = move.uses[0].rewrite
        for stage, first in enumerate(rewrite.first):
            links.append(Link(mover.after(line, move.uses, stage), first.reason, move))
        reason = _reason(move.uses, line, rewrite, backwards)
        line = mover.after(line, move.uses)
        links.append(Link(line, reason, move))
    return [link._replace(line=_joined(link.line)) for link in links]


def _joined(line: Basic) -> Basic:
    """With the powers of each product joined, and its totals as they are."""
    if not (line.is_Add or line.is_Mul):
        return line
    return sp.powsimp(rebuilt(line, _joined), combine="exp", deep=False)


def _assembled(ends: list[Basic], path: Sequence[Trail], mover: Mover) -> Chain:
    forwards, backwards = (_links(ends[n], path[n], mover, bool(n)) for n in (0, 1))
    lines = [ends[1], *(link.line for link in backwards)]
    reached, wanted = forwards[-1].line if forwards else ends[0], lines[-1]
    if forwards and algebra.only_moves_factors(reached, wanted):
        last = forwards[-1]
        moved = Note("{}; move a power of {}", last.reason, v) if reached != wanted else last.reason
        forwards[-1] = last._replace(line=wanted, reason=moved)
    elif reached != wanted or not (forwards or backwards):
        forwards.append(Link(wanted, algebra.in_words(reached, wanted)))
    returning = (link._replace(line=line) for line, link in zip(lines, backwards, strict=False))
    links = [*forwards, *reversed(list(returning))]
    before = [ends[0], *(link.line for link in links)]
    return Chain(ends[0], [k for b, k in zip(before, links, strict=False) if k.line != b] or links)
