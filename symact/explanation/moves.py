"""The moves that the rules allow from one line of a chain."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.binders import Total
from symact.algebra.kinks import resolved
from symact.budget import spend
from symact.errors import SymactError
from symact.explanation import bases, chances, definitions, lemmas, slopes, totals
from symact.explanation.lines import Variables, neat, parts_of, replaced
from symact.explanation.rules import Rewrite, Rule, Setting

RULES = [r for part in (definitions, chances, lemmas, totals, slopes, bases) for r in part.RULES]
_NESTING = (Total, sp.Derivative)


class Use(NamedTuple):
    """A rewrite of `subject`, which is the `part` of a line or lies inside it."""

    part: Expr
    subject: Expr
    rewrite: Rewrite


class Move(NamedTuple):
    """One rule, used in one or more places for the same reason."""

    rule: Rule
    uses: tuple[Use, ...]

    @property
    def cost(self) -> float:
        return self.rule.cost + 0.15 * len(self.uses)


def _awaits_a_derivative(part: Expr) -> bool:
    """A total's variable cannot take a value while a derivative in it is still to be taken."""
    return isinstance(part, Total) and any(
        part.variable in derivative.variables for derivative in part.body.atoms(sp.Derivative)
    )


class Mover:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.variables = Variables({symbol.name for symbol in setting.claim.free_symbols})
        self._uses: dict[Expr, list[tuple[Rule, Use]]] = {}
        self._done: dict[Any, Expr] = {}

    def _places(self, part: Expr, here: Setting) -> Iterator[tuple[Expr, Setting]]:
        yield part, here
        if isinstance(part, _NESTING):
            inside = here.where(part.inside(here.facts)) if isinstance(part, Total) else here
            for inner in parts_of(part.args[0]):
                yield from self._places(inner, inside)

    def _uses_in(self, part: Expr) -> list[tuple[Rule, Use]]:
        if part not in self._uses:
            found = []
            for subject, here in dict(self._places(part, self.setting)).items():
                rules = [] if _awaits_a_derivative(subject) else RULES
                for rule in (rule for rule in rules if isinstance(subject, rule.kind)):
                    spend(400)
                    # A rule may build a symbol that has no meaning, such as a negative term.
                    with suppress(SymactError):
                        rewrites = [r for r in rule.rewrites(subject, here) if r.result != subject]
                        found += [(rule, Use(part, subject, rewrite)) for rewrite in rewrites]
            self._uses[part] = found
        return self._uses[part]

    def moves(self, line: Basic) -> Iterator[Move]:
        """Each use alone, and the like uses of a rule all at once."""
        alike: dict[Any, dict[Any, tuple[Rule, Use]]] = {}
        for rule, use in (each for part in parts_of(line) for each in self._uses_in(part)):
            yield Move(rule, (use,))
            kind = (rule.cost, use.rewrite.reason, len(use.rewrite.first))
            alike.setdefault(kind, {}).setdefault((use.part, use.subject), (rule, use))
        for found in (found for found in alike.values() if len(found) > 1):
            rules, uses = zip(*found.values(), strict=True)
            yield Move(max(rules, key=lambda rule: rule.rank), uses)

    def after(self, line: Basic, uses: Iterable[Use], stage: int | None = None) -> Basic:
        """The line when the uses are made, or at one of the stages before their results."""
        inner: dict[Expr, dict[Expr, Expr]] = {}
        for part, subject, rewrite in uses:
            new = rewrite.result if stage is None else rewrite.first[stage].result
            inner.setdefault(part, {})[subject] = new
        return replaced(line, {part: self._changed(part, each) for part, each in inner.items()})

    def _changed(self, part: Expr, changes: dict[Expr, Expr]) -> Expr:
        key = (part, *changes.items())
        if key not in self._done:
            spend(600)
            found = resolved(replaced(part, changes, _NESTING), self.setting.facts)
            self._done[key] = self.variables.renamed(neat(found))
        return self._done[key]
