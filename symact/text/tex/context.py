"""What a reader knows from outside one side of a formula, and what it notes while reading."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from sympy import Expr, Symbol

from symact.symbols.opaque import Opaque
from symact.text.tex.routes import Mentions, mentions_in

UNNAMED_AGE = Symbol("unnamed_", nonnegative=True)
"""The age of a bare T or K in a document, until the whole claim shows whose lifetime it is."""

_SECOND_MOMENT = re.compile(
    r"\^\s*(2|\{\s*2\s*\})\s*\}?\s*(\\!)?\s*(\\(bar|overline)\s*\{?\s*)?A|²[AĀ]|\]\[2\]"
)
_TABLE_FUNCTION = re.compile(
    r"\\ell|\\lx|ℓ|(?<![A-Za-z\\])[lm]\}*\s*[_(]|L\}*_.*T_|T_.*(?:\\sum.*)?L\}*_"
)
_LIFETIME = re.compile(r"(?<![A-Za-z\\])[KTZ]\s*[_(]")
_LIFE = re.compile(
    r"(?<![A-Za-z])([pqleaA]|mu|ell)\}*\s*_|\\[pqleaA](ring)?x|(?<![A-Za-z])[Ss]\s*(_|\(|\\left)"
)
_UPPER_SCRIPT = re.compile(r"\^\s*(\{[^{}]*\}|.)|\\[A-Za-z]+")


class Fork(Enum):
    """A second way to read some notation. Its value describes that way."""

    CONTINUOUS_BENEFIT = "a barred P or V is for a benefit paid at the moment of death"
    DEFERRED_PREMIUMS = "premiums stop when the deferment ends"
    SHIFTED_NUMERAL = "the numeral stands over the other member of the status"
    ORDER_OR_SQUARE = "the 2 is a square, not an order of death, or the other way round"
    TERM_WITHOUT_ANGLE = "a number after the colon is a term"
    SEPARATOR = "a comma and a point in a number have the other meaning"
    SECOND_MOMENT = "the 2 on the right marks a second moment"
    COMPLETE_EXPECTATION = "e is the complete expectation of life"
    WHOLE_DENOMINATOR = "all the factors after the stroke are the denominator"
    MIXED_NUMBER = "a whole number before a fraction is added to it"
    PRESCRIPT = "a letter before p, q or E is its left subscript"

    @property
    def is_convention(self) -> bool:
        """Books do write it so. The other forks only excuse careless typing."""
        return self.name not in ("SECOND_MOMENT", "WHOLE_DENOMINATOR", "PRESCRIPT")


@dataclass
class Context:
    formula: str = ""
    in_document: bool = False
    decimal_commas: bool = False
    functions: frozenset[str] = frozenset()
    """The letters that the author has used as functions, as in v(t)."""
    definitions: Mapping[Expr, Expr] = field(default_factory=dict)
    section: Mentions | None = None
    """What the section says of its states and causes."""
    taken: frozenset[Fork] = frozenset()
    nudged: int | None = None
    """The column of a rounded figure that is to be read half a unit higher."""

    readings: list[str] = field(default_factory=list)
    """Each choice that was made where the notation is ambiguous."""
    forks: set[Fork] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)
    """Reasons to think that the author may mean something else altogether."""
    guesses: list[str] = field(default_factory=list)
    """Readings that are good enough for a proof, and never for a refutation."""
    figures: set[int] = field(default_factory=set)
    definitions_used: list[Expr] = field(default_factory=list)

    def takes(self, fork: Fork) -> bool:
        self.forks.add(fork)
        return fork in self.taken

    def defined(self, name: Expr) -> Expr:
        """What the author has said that a letter or an opaque symbol is."""
        for known, meaning in reversed(list(self.definitions.items())):
            changes = {} if known == name else _instance(known, name)
            if changes is not None:
                self.definitions_used.append(known)
                return meaning.xreplace(changes)
        return name

    @cached_property
    def mentions(self) -> Mentions:
        return self.section or mentions_in(self.formula)

    @cached_property
    def has_second_moment(self) -> bool:
        return bool(_SECOND_MOMENT.search(self.formula))

    @cached_property
    def has_table_functions(self) -> bool:
        return bool(_TABLE_FUNCTION.search(self.formula))

    @cached_property
    def has_lifetimes(self) -> bool:
        return bool(_LIFETIME.search(self.formula)) and not self.has_table_functions

    @cached_property
    def has_lives(self) -> bool:
        return bool(_LIFE.search(self.formula))

    def uses(self, letter: str) -> bool:
        """The letter stands somewhere other than in an upper script."""
        return letter in _UPPER_SCRIPT.sub("", self.formula)


def _instance(pattern: Expr, name: Expr) -> dict[Expr, Expr] | None:
    """v(n) is v(t) with n for t."""
    if not (isinstance(pattern, Opaque) and isinstance(name, Opaque)):
        return None
    letters, slots = pattern.arguments, pattern.template.count("#")
    general = all(letter.is_Symbol for letter in letters) and len(set(letters)) == len(letters)
    if (
        not general
        or pattern.template != name.template
        or letters[slots:] != name.arguments[slots:]
    ):
        return None
    return dict(zip(letters, name.arguments, strict=True))
