"""The models that fit what a section mentions of its states and causes.

An unknown force may be zero. So a line that fails on a graph fails on every larger one, and it is
enough to try the smallest graphs that fit.
"""

from collections.abc import Iterator
from itertools import islice, permutations

from sympy import Basic

from symact.laws.states import Edge, Graph, MultiState
from symact.symbols.routes import IN_STATE, STAYS, Routed, edge_name
from symact.text.tex.routes import Mentions

_MOST_GRAPHS = 12
_MOST_STATES_FOR_ALL_EDGES = 4


class Fits:
    def __init__(self, claim: Basic, mentions: Mentions, near: bool = False) -> None:
        """With `near`, only what the last few paragraphs mention counts."""
        said = mentions.nearby if near and mentions.nearby else mentions
        symbols = claim.atoms(Routed)
        of_states = [s for s in symbols if s.route.manner in (IN_STATE, STAYS)]
        own = {s.route[1:3] for s in symbols if s not in of_states or s.name == "mu"}
        self.starts = {symbol.route.start for symbol in symbols} | {0}
        self.has_states, self.absent = bool(of_states), set(mentions.absent) - own
        if self.has_states:
            self.edges = own | set(said.forces) - self.absent
            ways = {*said.ways, *(symbol.route[1:3] for symbol in of_states)}
        else:
            # A section may name the same causes by numerals in one place, and by letters in another.
            kinds = {
                name.isdigit()
                for name, n in mentions.numbers.items()
                if (0, n) in own and name in mentions.causes
            }
            named = (name for name in said.causes if name.isdigit() in kinds or not kinds)
            causes = {mentions.numbers.get(name) for name in named} & {*mentions.definite_causes}
            self.edges, ways = own | {(0, cause) for cause in causes if cause}, set()
        self._own_ways = {symbol.route[1:3] for symbol in of_states}
        self.states = sorted({0, *(state for pair in (*self.edges, *ways) for state in pair)})
        # A section may mention a probability only to say that it is 0.
        self._ways = sorted((start, end) for start, end in ways if start < end)
        self.is_any_cause = not self.has_states and any(
            mentions.numbers[name] == end
            for name in ("j", "k")
            for _, end in own
            if name in mentions.causes
        )

    def _completions(self, edges: frozenset[Edge]) -> Iterator[frozenset[Edge]]:
        graph = Graph(edges)
        missing = next((way for way in self._ways if way[1] not in graph.reachable(way[0])), None)
        if missing is None:
            yield edges
            return
        for source in graph.reachable(missing[0]):
            for target in (s for s in self.states[::-1] if missing[1] in graph.reachable(s)):
                if source != target and (source, target) not in self.absent:
                    yield from self._completions(edges | {(source, target)})

    def _model(self, edges: set[Edge] | frozenset[Edge], leaving: set[int]) -> MultiState:
        """Each state in `leaving` can be left, if only for a state that is not mentioned."""
        graph, beyond = Graph(edges), max(self.states) + 1
        stuck = {
            s for s in self.states if s not in graph.states or s in leaving and not graph.exits(s)
        }
        return MultiState(dict.fromkeys([*edges, *((state, beyond) for state in stuck)]))

    def smallest(self) -> list[MultiState] | None:
        """None if there are too many to try."""
        found = list(islice(self._completions(frozenset(self.edges)), 8 * _MOST_GRAPHS))
        least = [
            edges for edges in dict.fromkeys(found) if not any(other < edges for other in found)
        ]
        if len(found) == 8 * _MOST_GRAPHS or not 0 < len(least) <= _MOST_GRAPHS:
            return None
        return [self._model(edges, {0}) for edges in least]

    def for_a_proof(self) -> list[MultiState]:
        """The forces that are mentioned, and any that the probabilities need; or else every transition."""
        if self.is_any_cause:
            spare = (0, max(self.states) + 1)
            return [MultiState(dict.fromkeys([*self.edges, *[spare] * (len(self.edges) < 2)]))]
        # A state that no symbol starts from is taken as one that nobody leaves.
        whole = islice(self._completions(frozenset(self.edges)), 8 * _MOST_GRAPHS)
        sources = self.starts | {start for start, _ in (*self.edges, *self._ways)}
        graph = Graph({edge for edges in whole for edge in edges if edge[0] in sources})
        # On a graph where a probability is 0, almost any line about it holds.
        if self.edges and all(end in graph.reachable(start) for start, end in self._own_ways):
            return [self._model(set(graph.edges), self.starts)]
        if len(self.states) > _MOST_STATES_FOR_ALL_EDGES:
            return []
        every = set(permutations(self.states, 2)) - self.absent
        if len(self.states) == 1:
            return [MultiState({"01": None, "10": None, "02": None})]
        return [self._model(every, self.starts)]


def in_words(model: MultiState, has_states: bool) -> str:
    if has_states:
        return "any forces on the transitions " + ", ".join(map(edge_name, model.graph.edges))
    return "any forces of the causes " + ", ".join(str(end) for _, end in model.graph.edges)
