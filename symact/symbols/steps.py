"""The lines of a derivation or a proof."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from sympy import Basic, Eq, Expr

from symact.symbols.base import ABSENT, Label
from symact.symbols.unicode import unicode


class Note(str):
    """A sentence with formulas in it. It is plain text, and each output can typeset its parts.

    >>> Note("{} is positive", delta)
    'δ is positive'
    """

    template: str
    parts: tuple[Any, ...]

    def __new__(cls, template: str, *parts: Any) -> Note:
        written = (unicode(part) if isinstance(part, Basic) else str(part) for part in parts)
        note = super().__new__(cls, template.format(*written))
        note.template, note.parts = template, parts
        return note

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.template, *self.parts)


def listed(parts: list[Any], separator: str = ", ") -> Note:
    return Note(separator.join("{}" for _ in parts), *parts)


def equation(left: Basic, right: Basic) -> Basic:
    return Eq(left, right, evaluate=False)


class Named(Expr):
    """A function of age that a proof names for its own use, such as a continuous N."""

    is_commutative = True
    is_number = False

    def __new__(cls, letter: str | Label, age: Expr, frequency: Basic = ABSENT) -> Expr:
        return Expr.__new__(
            cls, letter if isinstance(letter, Label) else Label(letter), age, frequency
        )

    def _spelled(self, printer: Any, spellings: dict[str, str], template: str, upper: str) -> str:
        letter, age, frequency = self.args
        name = letter.value.rstrip("'")
        text = spellings.get(name, name) + letter.value[len(name) :]
        if frequency is not ABSENT:
            text += upper.format(printer._print(frequency))
        return template.format(text, printer._print(age))

    def _sympystr(self, printer: Any) -> str:
        return self._spelled(printer, {}, "{}({})", "_{}")

    def _unicode(self, printer: Any) -> str:
        letter, age, frequency = self.args
        text = letter.value.replace("Nbar", "N\u0304").replace("mu", "μ")
        upper = "" if frequency is ABSENT else printer.upper(f"({printer._print(frequency)})")
        return str(text + upper + printer.lower(printer._print(age)))

    def _latex(self, printer: Any) -> str:
        return self._spelled(
            printer, {"Nbar": r"\bar{N}", "mu": r"\mu"}, "{{{}_{{{}}}}}", "^{{({})}}"
        )

    def _eval_is_real(self) -> bool:
        return True


@dataclass(frozen=True)
class Step:
    """One line, with the reason for it. `shown` is `expr` as displayed, with any short names."""

    expr: Basic
    reason: str
    shown: Basic = None
    continues: bool = False
    """It is the next link of a chain: an equation with the same left side as the step before."""
    title: str = ""
    """Words that go before it, such as the case that the next steps are about."""

    def __post_init__(self) -> None:
        if self.shown is None:
            object.__setattr__(self, "shown", self.expr)

    def __str__(self) -> str:
        return f"{unicode(self.shown)}    ({self.reason})"
