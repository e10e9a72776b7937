"""The results as a table for the terminal, and as a LaTeX document."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from proofs.record import Cell, Paper, Result
from symact import Verdict, latex, pretty

_WIDEST = 120
_INDENT = " " * 31
_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[margin=20mm]{geometry}
\usepackage{amsmath,amssymb,multicol%s}
\setlength{\parindent}{0pt}
\title{Five papers, machine-checked by symact}
\author{}\date{}
\begin{document}
\maketitle
"""


def _listed(cells: Sequence[Cell]) -> Iterator[str]:
    for cell in cells:
        printed = "" if cell.printed is None else f", printed {cell.printed}"
        yield f"{cell.place}: {cell.shown}{printed}"


def _worth_showing(result: Result) -> list[Cell]:
    return [cell for cell in result.cells if cell.printed != cell.shown]


def as_text(paper: Paper, cells: bool = False) -> str:
    lines = [paper.title]
    for result in paper.results:
        status = f"SURPRISE: {result.status}" if result.surprising else result.status
        words = result.remark
        if result.statement is not None:
            words = pretty(result.statement) + (f"  [{words}]" if words else "")
        start = f"  {result.number:<19}{status:<9} "
        lines += textwrap.wrap(
            words,
            _WIDEST,
            initial_indent=start,
            subsequent_indent=_INDENT + "  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        lines += [_INDENT + line for line in _listed(_worth_showing(result) if cells else [])]
    return "\n".join(lines) + "\n"


def _words(text: str) -> str:
    special = {
        "\\": r"\textbackslash{}",
        "^": r"\^{}",
        "~": r"\~{}",
        "<": "$<$",
        ">": "$>$",
        "–": "--",
    }
    return re.sub(
        r"[^ -~]|[\\^~<>&%$#_{}]",
        lambda m: special.get(m[0]) or ("\\" + m[0] if m[0].isascii() else "?"),
        text,
    )


def as_latex(papers: Sequence[Paper], style: str, steps: bool = False, cells: bool = False) -> str:
    lines = [_PREAMBLE % (",actuarialsymbol" if style == "actuarialsymbol" else "")]
    for paper in papers:
        lines.append(rf"\section*{{{_words(paper.title)}}}")
        for result in paper.results:
            # A verdict with its steps states its own status.
            status = "" if steps and isinstance(result.working, Verdict) else result.status
            remark = f"{': ' if status else ''}{_words(result.remark)}" if result.remark else ""
            lines.append(
                rf"\medskip\textbf{{{_words(result.number)}}}\quad {status}{remark}\par\nopagebreak"
            )
            shown = result.working if steps and result.working is not None else result.statement
            if shown is not None:
                lines.append(latex(shown, style, prose=True) + "\n")
            if cells and result.cells:
                listed = "\\\\\n".join(map(_words, _listed(result.cells)))
                lines.append(rf"\begin{{multicols}}{{3}}\scriptsize {listed}\end{{multicols}}")
    return "\n".join([*lines, r"\end{document}", ""])
