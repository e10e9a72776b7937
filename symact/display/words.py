"""Sentences with formulas in them: inside mathematics, in LaTeX's text mode, and in Markdown."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from string import Formatter
from typing import Any, NamedTuple

from sympy import Basic
from sympy.printing.pretty.pretty_symbology import greek_unicode

from symact.symbols.conditions import Ageing, Whole
from symact.symbols.latex import latex
from symact.symbols.steps import Note

_AS_MATHEMATICS = {
    **{char: f"\\{name}" for name, char in greek_unicode.items() if name.islower()},
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "λ": r"\lambda", "ο": "o", "Γ": r"\Gamma", "Σ": r"\Sigma", "<": "{<}", ">": "{>}", "|": "|",
    "\\": r"\backslash", "^": r"\hat{\ }", "~": r"{\sim}", "≤": r"{\leq}", "≥": r"{\geq}",
    "≠": r"{\neq}", "≈": r"{\approx}", "…": r"\ldots", "·": r"{\cdot}", "×": r"{\times}",
    "∞": r"\infty", "−": "{-}", "′": "{}'", "→": r"{\to}",
}  # fmt: skip
_IN_TEXT = {"–": "-", "—": "-", "’": "'", "“": "'", "”": "'", '"': "'", "`": "'"}
_LATIN = re.compile("[ -~À-ÅÇ-ÏÑ-ÖÙ-Ýà-åç-ïñ-öù-ý]")


class Run(NamedTuple):
    """A stretch of plain words, or of LaTeX for mathematics."""

    text: str
    is_formula: bool


def runs(item: Any, style: str) -> Iterator[Run]:
    if isinstance(item, Whole):
        item = Note("{} is a whole number", item.args[0])
    if isinstance(item, Basic) and not isinstance(item, Ageing):
        yield Run(latex(item, style), True)
    elif isinstance(item, Note):
        parts = iter(item.parts)
        for words, slot, _, _ in Formatter().parse(item.template):
            yield from runs(words, style)
            yield from () if slot is None else runs(next(parts), style)
    else:
        special = "|".join(map(re.escape, _AS_MATHEMATICS))
        for part in filter(None, re.split(f"({special})", re.sub(r"\s+", " ", str(item)))):
            formula = _AS_MATHEMATICS.get(part)
            yield Run(formula, True) if formula else Run("".join(map(_plain, part)), False)


def _plain(char: str) -> str:
    """As a character that pdfLaTeX, MathJax and KaTeX all print."""
    if char in _IN_TEXT or _LATIN.match(char):
        return _IN_TEXT.get(char, char)
    letters = [c for c in unicodedata.normalize("NFKD", char) if c.isascii() and c.isalnum()]
    return "".join(letters) or ("" if unicodedata.combining(char) else f"[U+{ord(char):04X}]")


def _joined(parts: list[Run]) -> list[Run]:
    done: list[Run] = []
    for part in parts:
        if done and done[-1].is_formula == part.is_formula:
            part = part._replace(text=done.pop().text + " " * part.is_formula + part.text)
        done.append(part)
    return done


def in_mathematics(parts: list[Run]) -> str:
    return "".join(p.text if p.is_formula else rf"\text{{{p.text}}}" for p in _joined(parts))


def wrapped(parts: list[Run], fits: Callable[[str], bool]) -> list[str]:
    """Rows of mathematics, which cannot wrap by itself. A row ends only after a space."""
    pieces = [
        Run(text, part.is_formula)
        for part in _joined(parts)
        for text in ([part.text] if part.is_formula else re.findall(r"\S+ ?| ", part.text))
    ]
    rows: list[list[Run]] = [[]]
    for piece in pieces:
        row = rows[-1]
        if row and row[-1].text.endswith(" ") and not fits(in_mathematics([*row, piece])):
            rows.append([])
        rows[-1].append(piece)
    return list(map(in_mathematics, rows))


def in_prose(parts: list[Run], markdown: bool) -> str:
    def written(part: Run) -> str:
        if part.is_formula:
            # A notebook ends a formula at any dollar sign, and takes <x for a tag.
            formula = part.text.replace(r"\$", r"\text{\textdollar}") if markdown else part.text
            return f"${formula}$"
        return (
            re.sub(r"[*\[\]!]", lambda m: f"&#{ord(m[0])};", part.text) if markdown else part.text
        )

    return "".join(map(written, _joined(parts)))
