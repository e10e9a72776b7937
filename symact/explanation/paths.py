"""The search for moves that bring the two sides of a claim together."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from sympy import Basic

from symact.budget import spend
from symact.errors import SymactError
from symact.explanation.fingerprints import Fingerprints
from symact.explanation.lines import parts_of
from symact.explanation.moves import Move, Mover, Use

_MOST_LINES_OPENED = 260
_MOST_PAIRS = 4000
_MOST_MOVES = 11
_PAIRS_FOR_A_BETTER_PATH = 25
_GREED = 0.9
"""The moves that each symbol which does not cancel is expected to need."""


class Trail(NamedTuple):
    """The moves from one side of the claim, and the line that they reach."""

    line: Basic
    moves: tuple[Move, ...] = ()
    cost: float = 0


Path = tuple[Trail, Trail]


class Search:
    """Best first, over pairs of lines. Any line from the left may meet any from the right."""

    def __init__(self, mover: Mover, prints: Fingerprints, below: int, banned: list[Move]) -> None:
        """It uses the rules of rank `below` and under."""
        self.mover, self.prints, self.below, self.banned = mover, prints, below, banned
        self._next: dict[Basic, list[tuple[Move, Basic]]] = {}

    def _steps(self, trail: Trail) -> Iterator[Trail]:
        if trail.line not in self._next:
            found = self._next[trail.line] = []
            for move in self.mover.moves(trail.line):
                if move.rule.rank <= self.below and move not in self.banned:
                    spend(150)
                    with suppress(SymactError):
                        found.append((move, self.mover.after(trail.line, move.uses)))
        for move, line in self._next[trail.line]:
            yield Trail(line, (*trail.moves, move), trail.cost + move.cost)

    def run(self, left: Basic, right: Basic) -> Path | None:
        start = (Trail(left), Trail(right))
        if self.prints.agree(left, right):
            return start
        reached = [{self.prints(trail.line).key: trail} for trail in start]
        order, seen, best = count(), dict[tuple[Basic, Basic], float](), None
        queue, patience = [(0.0, next(order), start)], _MOST_PAIRS
        while queue and patience and len(self._next) < _MOST_LINES_OPENED:
            pair, patience = heapq.heappop(queue)[2], patience - 1
            if best and _cost(pair) + 0.5 >= _cost(best):
                continue
            for side in (0, 1):
                other = self.prints(pair[1 - side].line)
                for trail in self._steps(pair[side]):
                    spend(25)
                    mark = self.prints(trail.line)
                    if trail.cost < reached[side].setdefault(mark.key, trail).cost:
                        reached[side][mark.key] = trail
                    if met := reached[1 - side].get(mark.key):
                        path = (met, trail) if side else (trail, met)
                        best = min(best or path, path, key=_cost)
                        patience = min(patience, _PAIRS_FOR_A_BETTER_PATH)
                    new = (pair[0], trail) if side else (trail, pair[1])
                    lines, short = (new[0].line, new[1].line), _length(new) < _MOST_MOVES
                    if short and _cost(new) < seen.get(lines, float("inf")):
                        seen[lines] = _cost(new)
                        hope = _cost(new) + _GREED * mark.differences(other)
                        heapq.heappush(queue, (hope, next(order), new))
        return best and self._pruned(start, best)

    def _pruned(self, start: Path, path: Path) -> Path:
        """Without any use of a rule that the two sides meet without."""
        uses = [(side, use) for side in (0, 1) for move in path[side].moves for use in move.uses]
        choices = [[each] for each in uses]
        choices += [[(0, use), (1, use)] for side, use in uses if side and (0, use) in uses]
        for dropped in choices:
            left, right = (
                self._replayed(start[n], path[n].moves, [use for s, use in dropped if s == n])
                for n in (0, 1)
            )
            if self.prints.agree(left.line, right.line):
                return self._pruned(start, (left, right))
        return path

    def _replayed(self, trail: Trail, moves: tuple[Move, ...], dropped: list[Use]) -> Trail:
        for move in moves:
            parts = parts_of(trail.line)
            if uses := tuple(use for use in move.uses if use.part in parts and use not in dropped):
                kept = move._replace(uses=uses)
                line = self.mover.after(trail.line, uses)
                trail = Trail(line, (*trail.moves, kept), trail.cost + kept.cost)
        return trail


def _cost(path: Path) -> float:
    # A chain reads better forwards.
    return path[0].cost + 1.02 * path[1].cost


def _length(path: Path) -> int:
    return len(path[0].moves) + len(path[1].moves)
