"""Finding the formulas, the macros and the directives of a document, in order."""

import bisect
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from symact.errors import ParseError
from symact.reading import decoded, read_bytes
from symact.text.tex.tokens import Macro

_ENVIRONMENTS = "equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|math|dmath"
_SHARED = rf"""
    (?P<macro>\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator|def)(?![A-Za-z]))
  | \\begin\{{(?P<environment>(?:{_ENVIRONMENTS})\*?)\}}
  | (?P<opening>\$\$|\$|\\\[|\\\()
  | \\[\\$%`]
"""
_TEX = re.compile(
    r"""%(?P<comment>[^\n]*)
  | (?P<hidden>\\begin\{(?P<kind>verbatim\*?|lstlisting|minted|comment)\}.*?(?:\\end\{(?P=kind)\}|\Z)
      | \\verb\*?(?P<bar>[^A-Za-z\s])[^\n]*?(?P=bar) | \\iffalse\b.*?(?:\\fi\b|\Z) | \\end\{document\}.*)
  |"""
    + _SHARED,
    re.VERBOSE | re.DOTALL,
)
_MARKDOWN = re.compile(
    r"""<!--(?P<comment>.*?)(?:-->|\Z)
  | ^[ ]*```[ ]*math[ ]*\n(?P<fenced>.*?)(?:^[ ]*```|\Z)
  | (?P<hidden>^[ ]*(?P<kind>```+|~~~+).*?(?:^[ ]*(?P=kind)|\Z) | (?P<ticks>`+)[^`\n]+(?P=ticks))
  |"""
    + _SHARED,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)
_CLOSING = {"$$": "$$", "$": "$", r"\[": r"\]", r"\(": r"\)"}
_DEFINITION = re.compile(
    r"\\(?P<how>[A-Za-z]+)\*?\s*\{?\s*(?P<name>\\[A-Za-z]+)\s*\}?\s*"
    r"(?:\[(?P<count>[0-9])\]\s*(?:\[(?P<default>[^\]]*)\]\s*)?|(?P<slots>(?:\#[1-9])+))?\{"
)
_MATH_COMMENT = re.compile(r"(?<!\\)((?:\\\\)*)%([^\n]*)")
_LONGEST_MACRO = 5000
SUFFIXES = (".tex", ".ltx", ".md", ".markdown", ".qmd", ".rmd", ".ipynb", ".txt")


@dataclass(frozen=True)
class Source:
    """A stretch of text. `numbers` gives the line in the file of each of its lines."""

    text: str
    starts: tuple[int, ...]
    numbers: tuple[int, ...]
    is_tex: bool

    @staticmethod
    def of(text: str, is_tex: bool, numbers: list[int] | None = None) -> "Source":
        starts = (0, *(match.end() for match in re.finditer("\n", text)))
        return Source(text, starts, tuple(numbers or range(1, len(starts) + 1)), is_tex)

    def line_at(self, offset: int) -> int:
        return self.numbers[min(bisect.bisect_right(self.starts, offset), len(self.numbers)) - 1]


@dataclass(frozen=True)
class Formula:
    text: str
    offset: int
    source: Source
    closed: bool = True


@dataclass(frozen=True)
class Directive:
    """A comment that starts with "symact:". `trailing` is true if text comes before it on its line."""

    text: str
    line: int
    trailing: bool


@dataclass(frozen=True)
class Definition:
    name: str
    macro: Macro


Item = Formula | Directive | Definition


def sources_of(path: str | Path) -> list[Source]:
    text = re.sub(r"\r\n?", "\n", decoded(read_bytes(path, ParseError)))
    suffix = Path(path).suffix.lower()
    if "\0" in text:
        raise ParseError(f"{path} is not a text file; give a .tex, .md or .ipynb file")
    return (
        _notebook(text, path)
        if suffix == ".ipynb"
        else [Source.of(text, suffix in (".tex", ".ltx"))]
    )


def _notebook(text: str, path: str | Path) -> list[Source]:
    try:
        cells = [(cell["cell_type"], cell["source"]) for cell in json.loads(text)["cells"]]
        texts = [(kind, "".join(source), isinstance(source, list)) for kind, source in cells]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ParseError(
            f"{path} is not a notebook in format 4; save it again from Jupyter"
        ) from None
    file, found = Source.of(text, False), []
    places = [match.end() for match in re.finditer(r'(?<!\\)"source"\s*:\s*(\[\s*)?', text)]
    for number, (kind, content, by_line) in enumerate(texts):
        if kind == "markdown":
            place = places[number] if len(places) == len(texts) else 0
            first = file.line_at(place)
            own_lines = by_line and not text[file.starts[first - 1] : place].strip()
            found.append(
                Source.of(
                    content, False, [first + n * own_lines for n in range(content.count("\n") + 1)]
                )
            )
    return found


def items_of(source: Source) -> Iterator[Item]:
    text, pattern, position = source.text, _TEX if source.is_tex else _MARKDOWN, 0
    while match := pattern.search(text, position):
        position, groups = match.end(), match.groupdict()
        if groups["comment"] is not None:
            yield from _directive(groups["comment"], source, match.start())
        elif groups.get("fenced") is not None:
            yield from _formula(source, *match.span("fenced"))
        elif groups["macro"]:
            definition, position = _definition(text, match.start(), position)
            yield from filter(None, [definition])
        elif groups["environment"] or groups["opening"]:
            closing = _CLOSING.get(match[0]) or rf"\end{{{groups['environment']}}}"
            end = _end_of(source, position, closing)
            if end is not None:
                yield from _formula(source, position, end)
                position = end + len(closing)
            elif match[0] != "$" and (source.is_tex or match[0] not in (r"\[", r"\(")):
                yield Formula(
                    text[position : position + 200].strip().partition("\n")[0],
                    position,
                    source,
                    False,
                )


def _end_of(source: Source, start: int, closing: str) -> int | None:
    """Mathematics cannot hold an empty line, so a stray opening does not swallow the rest."""
    text, comment = source.text, r"|%[^\n]*" if source.is_tex else ""
    spans_paragraphs = closing.startswith(r"\end") or (closing == "$$" and not source.is_tex)
    pattern = re.compile(
        rf"(?P<end>{re.escape(closing)})|(?P<gap>\n[ \t]*\n)|\\text\{{[^{{}}]*\}}|\\.{comment}"
    )
    for match in pattern.finditer(text, start, start + 100_000):
        if match["end"]:
            price = text[start : start + 1].isdigit() and (
                text[match.start() - 1].isspace() or text[match.end() : match.end() + 1].isdigit()
            )
            return None if closing == "$" and not source.is_tex and price else match.start()
        if match["gap"] and not spans_paragraphs:
            return None
    return None


def _directive(comment: str, source: Source, offset: int) -> Iterator[Directive]:
    if found := re.match(r"(?is)[%\s]*symact\s*:(.*)", comment):
        before = source.text[source.text.rfind("\n", 0, offset) + 1 : offset]
        yield Directive(found[1].strip(), source.line_at(offset), bool(before.strip()))


def _formula(source: Source, start: int, end: int) -> Iterator[Item]:
    """Comments and definitions inside it are blanked, so that every offset stays true."""
    text = source.text[start:end]
    for match in _MATH_COMMENT.finditer(text):
        if (
            source.is_tex
            or not text[: match.start()].rstrip()[-1:].isdigit()
            or "symact" in match[2]
        ):
            yield from _directive(match[2], source, start + match.end(1))
            text = text[: match.end(1)] + " " * (match.end() - match.end(1)) + text[match.end() :]
    while found := re.search(r"\\((re)?newcommand|def|DeclareMathOperator)(?![A-Za-z])", text):
        definition, after = _definition(text, found.start(), found.end())
        yield from filter(None, [definition])
        text = (
            text[: found.start()]
            + re.sub(r"[^\n]", " ", text[found.start() : after])
            + text[after:]
        )
    yield Formula(text, start, source)


def _definition(text: str, start: int, otherwise: int) -> tuple[Definition | None, int]:
    match = _DEFINITION.match(text, start)
    if match is None:
        return None, otherwise
    depth = 1
    for brace in re.compile(r"\\.|[{}]").finditer(text, match.end(), match.end() + _LONGEST_MACRO):
        depth += (brace[0] == "{") - (brace[0] == "}")
        if depth == 0:
            body = _MATH_COMMENT.sub(r"\1", text[match.end() : brace.start()])
            body = rf"\operatorname{{{body}}}" if match["how"] == "DeclareMathOperator" else body
            count = int(match["count"] or len(match["slots"] or "") // 2)
            return Definition(match["name"], Macro(count, body, match["default"])), brace.end()
    return None, otherwise
