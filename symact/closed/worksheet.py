"""The state of one derivation: what is known, what has been required, and the short names."""

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.facts import Facts, gap
from symact.algebra.signs import is_nonzero, is_positive
from symact.symbols.steps import Note, listed

_SPARE_LETTERS = {"z": "zeta", "s": "sigma", "N": "M", "W": "U", "w": "xi"}


class Applied(NamedTuple):
    """What a rule did: an optional change of variable, then the closed form."""

    result: Expr
    reason: str
    substituted: Expr | None = None
    substitution: str = ""


@dataclass
class Worksheet:
    facts: Facts
    taken: set[str] = field(default_factory=set)
    abbreviate: bool = True
    cover_all: bool = False
    short_names: bool = True
    conditions: list[Basic] = field(default_factory=list)
    provisos: dict[str, None] = field(default_factory=dict)
    """The conditions that are in words."""
    names: dict[Expr, Expr] = field(default_factory=dict)
    bound: frozenset[Expr] = frozenset()
    """The variables of the totals that enclose the one being closed."""
    _unannounced: list[Expr] = field(default_factory=list)

    def in_full(self, expr: Basic) -> Basic:
        for name in reversed(self.names):
            expr = expr.xreplace({name: self.names[name]})
        return expr

    def require(self, condition: Basic, inherent: bool = False) -> bool:
        """Record a condition unless it is known. False if it fails, or may not be stated.

        An `inherent` condition is one without which the expression has no value. A derivation
        that must `cover_all` of its domain takes no other kind.
        """
        condition = self.in_full(condition)
        if condition in (S.true, S.false):
            return bool(condition)
        answer = self.facts.holds(condition)
        if isinstance(condition, sp.Ne):
            known, inherent = is_nonzero(condition.lhs - condition.rhs, self.facts), True
        else:
            known = answer or is_positive(gap(condition)[0], self.facts)
        if known:
            return True
        if (
            answer is False
            or condition.free_symbols & self.bound
            or (self.cover_all and not inherent)
        ):
            return False
        if condition not in self.conditions:
            self.conditions.append(condition)
        self.facts = self.facts.given(condition)
        return True

    def name(self, letter: str, value: Expr, **assumptions: bool) -> Expr:
        """A short name for `value`, or `value` itself where a name would not help."""
        if (
            not (self.abbreviate and self.short_names)
            or value.is_Atom
            or value.free_symbols & self.bound
        ):
            return value
        for name, meaning in self.names.items():
            if meaning == value:
                return name
        if letter in self.taken:
            letter = _SPARE_LETTERS.get(letter, letter)
        earlier = sum(name.name.partition("_")[0] == letter for name in self.names)
        numbered = earlier or letter in self.taken
        name = sp.Dummy(f"{letter}_{earlier + 1}" if numbered else letter, real=True, **assumptions)
        self.names[name] = value
        self._unannounced.append(name)
        return name

    def variable(self, **assumptions: bool) -> Expr:
        """The new variable of a substitution."""
        letters = (name for name in ("u", "xi", "eta", "u_1") if name not in self.taken)
        return sp.Dummy(next(letters, "u_2"), **assumptions)

    def announced(self, reason: str, expr: Expr) -> str:
        """`reason`, followed by the meaning of each name that `expr` is the first to use."""
        new = [name for name in self._unannounced if expr.has(name)]
        self._unannounced = [name for name in self._unannounced if name not in new]
        if not new:
            return reason
        meanings = [sp.Eq(name, self.names[name], evaluate=False) for name in new]
        return Note("{}, with {}", reason, listed(meanings))
