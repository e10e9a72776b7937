"""Blocks in LaTeX: as one formula, or as prose between displayed formulas."""

from collections.abc import Sequence
from math import ceil
from typing import Any

from sympy import Basic

from symact.display.page import Block, Headline, Prose, Working
from symact.display.widths import broken, width
from symact.display.words import Run, in_mathematics, in_prose, runs, wrapped
from symact.symbols.latex import latex

_PAGE = 67
"""In digits: the 345 points of the standard article class, less a margin for error."""
_WIDEST_START = 14
_GAP = 3
_TALLEST = 18
"""In rows. A display cannot break across pages, so a longer working takes several."""
_NEXT_ROW = " \\\\\n"


def _aligned(rows: Sequence[str]) -> str:
    return "\\begin{aligned}\n" + _NEXT_ROW.join(rows) + "\n\\end{aligned}"


def _continued(lines: list[str]) -> list[str]:
    return [lines[0], *(rf"\quad {{}} {line}" for line in lines[1:])]


def _working(block: Working, style: str) -> list[str]:
    start, above, sign = "", [], "" if block.start is None else "= "
    if block.start is not None:
        start = latex(block.start, style)
        if width(start) > _WIDEST_START or not block.rows:
            start, above = "", [f"& {line}" for line in _continued(broken(start, _PAGE))]
            sign = r"\quad {}= "
    room = _PAGE - width(start)
    formulas = [
        _continued(broken(latex(row.formula, style), room - width(sign))) for row in block.rows
    ]
    for lines in formulas:
        lines[:] = [sign + lines[0], *(r"\quad " * bool(above) + line for line in lines[1:])]
    reasons = [list(runs(row.reason, style)) for row in block.rows]
    needs = [_GAP + width(in_mathematics(reason), True) for reason in reasons]
    column = max((width(line) for lines in formulas for line in lines), default=0)
    in_column = column + max(needs, default=0) <= room
    rows = []
    for lines, reason, need in zip(formulas, reasons, needs, strict=True):
        if in_column or width(lines[-1]) + need <= room:
            gap = "&&" if in_column else r"\qquad"
            lines[-1] += rf" {gap} {{\scriptstyle {in_mathematics(reason)}}}"
        else:
            below = wrapped(reason, lambda text: width(text, True) <= room - 2 * _GAP)
            lines += [rf"\qquad {{\scriptstyle {text}}}" for text in below]
        rows += [f"& {line}" for line in lines]
    if start:
        rows[0] = f"{start} {rows[0]}"
    return above + rows


def _statement(statement: Any, style: str) -> str:
    text = latex(statement, style) if isinstance(statement, Basic) else None
    first, *rest = _continued(
        broken(text or in_mathematics(list(runs(statement, style))), _PAGE - 2)
    )
    inner = _aligned([f"& {line}" for line in (first, *rest)]) if rest else first
    return rf"\boxed{{{inner}}}"


def as_formula(blocks: Sequence[Block], style: str) -> str:
    """One `aligned` block, for use inside display mathematics."""

    def sentence(parts: list[Run]) -> list[str]:
        return wrapped(parts, lambda text: width(text) <= _PAGE)

    if len(blocks) == 1 and isinstance(blocks[0], Working):
        return _aligned(_working(blocks[0], style))
    rows = []
    for block in blocks:
        if isinstance(block, Prose):
            rows += sentence(list(runs(block.words, style)))
        elif isinstance(block, Headline):
            rows += sentence([*runs(block.words, style), Run(":", False)]) if block.words else []
            rows.append(_statement(block.statement, style))
        else:
            rows.append(_aligned(_working(block, style)))
    return _aligned([f"& {row}" for row in rows])


def as_prose(blocks: Sequence[Block], style: str, markdown: bool = False) -> str:
    """Sentences and displayed formulas, for the body of a paper or a notebook's cell."""

    def sentence(words: Any, end: str) -> str:
        text = in_prose(list(runs(words, style)), markdown).rstrip(".")
        return text[:1].upper() + text[1:] + end

    def displayed(formula: str) -> str:
        return f"\n$$\n{formula}\n$$\n" if markdown else f"\\[\n{formula}\n\\]"

    parts = []
    for block in blocks:
        if isinstance(block, Prose):
            parts.append(sentence(block.words, "."))
        elif isinstance(block, Headline):
            parts += [sentence(block.words, ":")] if block.words else []
            parts.append(displayed(_statement(block.statement, style)))
        else:
            rows = _working(block, style)
            size = ceil(len(rows) / ceil(len(rows) / _TALLEST))
            parts += [displayed(_aligned(rows[n : n + size])) for n in range(0, len(rows), size)]
    return "\n".join(parts).strip()
