"""Going through a document, and giving each equation a status."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact import limits
from symact.documents import triage
from symact.documents.chains import LOOSE_SIGNS, SIGNS, Chain, chains_of
from symact.documents.sources import Definition, Directive, Formula, Item, items_of, sources_of
from symact.errors import ParseError, SymactError
from symact.laws.law import Law
from symact.symbols.base import Actuarial
from symact.text import maths
from symact.text.arguments import as_assumption, as_condition, as_law
from symact.text.parsing import guarded, tex_reader
from symact.text.tex.spelling import normalised
from symact.text.tex.tokens import Macro, Token, expanded, tokenize
from symact.text.tex.tree import build
from symact.verbs.checking import DEFAULT_SECONDS, Verdict, check

STATUSES = ("proved", "refuted", "undecided", "skipped", "unread")
_SETTING = re.compile(
    r"(?i)(law|assume|where)\s*[=: ]\s*(.*?)(?=\s*[;,]?\s*\b(?:law|assume|where)\s*[=:]|\s*;|\s*$)"
)
_HAS_RELATION = re.compile(r"[=<>≤≥]|\\[lg]eq?\b")


@dataclass(frozen=True)
class Finding:
    """One link of a chain of equations, and what became of it."""

    file: str
    line: int
    text: str
    status: str
    reason: str = ""
    verdict: Verdict | None = None
    readings: tuple[str, ...] = ()

    @property
    def notes(self) -> list[str]:
        notes = [*filter(None, [self.reason]), *self.readings]
        if self.verdict is not None and self.status in ("refuted", "undecided"):
            point = self.verdict.counterexample
            notes += [
                f"counterexample: {point}" if point else self.verdict.evidence,
                *self.verdict.hints,
            ]
        return notes

    @property
    def label(self) -> str:
        only_udd = (
            self.status == "refuted"
            and self.verdict is not None
            and "udd" in self.verdict.holds_under
        )
        return "refuted in general; holds only under uniform deaths" if only_udd else self.status

    def as_dict(self) -> dict[str, Any]:
        verdict = self.verdict if self.status in ("proved", "refuted", "undecided") else None
        point = None if verdict is None else verdict.counterexample
        return {
            "file": self.file,
            "line": self.line,
            "text": self.text,
            "status": self.status,
            "claim": None if verdict is None else str(verdict.claim),
            "counterexample": point and point.as_dict(),
            "repairs": [] if verdict is None else [str(claim) for claim in verdict.repairs],
            "holds_under": [] if verdict is None else list(verdict.holds_under),
            "notes": [str(note) for note in self.notes],
        }


@dataclass(frozen=True)
class Basis:
    law: Law | None = None
    assume: str | None = None
    where: Any = None
    timeout: float = DEFAULT_SECONDS


@dataclass
class Review:
    """Iterating gives the findings of one file, in order."""

    path: str | Path
    basis: Basis = Basis()
    formulas: int = 0
    done: int = 0
    _macros: dict[str, Macro] = field(default_factory=dict)
    _skipped_lines: set[int] = field(default_factory=set)
    _skip_from: int | None = None
    _off: bool = False
    _known: dict[Any, Verdict] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._start = self.basis
        self._items: list[Item] = [
            item for source in sources_of(self.path) for item in items_of(source)
        ]
        self.formulas = sum(isinstance(item, Formula) for item in self._items)
        directives = (item for item in self._items if isinstance(item, Directive))
        self._skipped_lines = {d.line for d in directives if d.trailing and _is_skip(d)}

    def __iter__(self) -> Iterator[Finding]:
        for item in self._items:
            if isinstance(item, Definition):
                self._macros[item.name] = item.macro
            elif isinstance(item, Directive):
                self._obey(item)
            else:
                found = sorted(self._of_formula(item), key=lambda finding: finding.line)
                self.done += 1
                yield from found

    def _obey(self, directive: Directive) -> None:
        word = directive.text.lower()
        if _is_skip(directive):
            self._skip_from = self._skip_from if directive.trailing else directive.line
        elif word in ("off", "on"):
            self._off = word == "off"
        elif word == "reset":
            self.basis = self._start
        else:
            try:
                self.basis = replace(self.basis, **_settings(directive.text))
            except SymactError as error:
                # Going on under the wrong law would give wrong verdicts.
                raise ParseError(f"{self.path}:{directive.line}: {error}") from None

    def _of_formula(self, formula: Formula) -> Iterator[Finding]:
        try:
            if not formula.closed:
                raise ParseError("this formula is never closed")
            limits.require_at_most(
                len(formula.text), 5 * limits.TEXT_LENGTH, "the length of a formula"
            )
            chains = list(chains_of(expanded(tokenize(formula.text), self._macros)))
        except SymactError as error:
            if _HAS_RELATION.search(formula.text) or "\\" in formula.text:
                line = formula.source.line_at(formula.offset)
                yield Finding(
                    str(self.path), line, " ".join(formula.text.split())[:300], "unread", str(error)
                )
            return
        sides = {id(chain): [_read(side, formula.text) for side in chain.sides] for chain in chains}
        restrictions = [c for chain in chains for c in _restrictions(chain, sides[id(chain)])]
        for chain in chains:
            yield from self._of_chain(chain, sides[id(chain)], formula, restrictions)
        if (
            self._skip_from is not None
            and chains
            and formula.source.line_at(formula.offset) >= self._skip_from
        ):
            self._skip_from = None

    def _of_chain(
        self, chain: Chain, sides: list[_Side], formula: Formula, restrictions: list[Basic]
    ) -> Iterator[Finding]:
        anchor = 0
        for number, sign in enumerate(chain.signs, 1):
            line = formula.source.line_at(formula.offset + sign.column - 1)
            left, right = sides[anchor], sides[number]
            if left.expr is None:
                left = sides[number - 1]
            text = f"{left.text} {sign.text} {right.text}".strip()
            finding = Finding(
                str(self.path), line, text, "skipped", readings=left.readings + right.readings
            )
            # An unreadable middle of a chain of equalities is stepped over.
            following = chain.signs[number].text if number < len(chain.signs) else ""
            if right.expr is not None or (sign.text, following) != ("=", "=") or left.expr is None:
                anchor = number
            if self._is_skipped(line, formula):
                yield replace(finding, reason="a comment skips it")
            elif sign.text in LOOSE_SIGNS:
                yield replace(finding, reason=LOOSE_SIGNS[sign.text])
            elif left.expr is None or right.expr is None:
                yield replace(finding, status="unread", reason=left.error or right.error)
            else:
                claim = maths.relation([left.expr, right.expr], [SIGNS[sign.text]])
                yield self._judged(finding, claim, restrictions, chain.qualified)

    def _is_skipped(self, line: int, formula: Formula) -> bool:
        start = formula.source.line_at(formula.offset)
        end = formula.source.line_at(formula.offset + len(formula.text))
        if self._skip_from is not None and start < self._skip_from < line:
            self._skipped_lines.add(line)
            self._skip_from = None
        whole = self._skip_from is not None and self._skip_from <= start
        at_an_end = (
            start != end
            and not self._skipped_lines.isdisjoint((start, end))
            and "\\\\" not in formula.text
        )
        return self._off or whole or at_an_end or line in self._skipped_lines

    def _judged(
        self, finding: Finding, claim: Basic, restrictions: list[Basic], qualified: bool
    ) -> Finding:
        if reason := triage.never_a_claim(claim):
            return replace(finding, reason=reason)
        reason = triage.excuse(
            claim, self.basis.law, bool(re.search(r"[0-9]?\.[0-9]", finding.text))
        )
        if reason and not claim.has(Actuarial) and not claim.free_symbols:
            return replace(finding, reason=reason)
        own = [c for c in restrictions if c != claim and c.free_symbols & claim.free_symbols]
        try:
            verdict = self._checked(
                claim, sp.And(as_condition(self.basis.where), *own), bool(reason)
            )
        except SymactError as error:
            return replace(
                finding, status="skipped" if reason else "unread", reason=reason or str(error)
            )
        if verdict or not reason:
            if qualified and verdict.status == "refuted" and not own and not verdict.holds_under:
                return replace(
                    finding,
                    status="undecided",
                    reason="false in general, but words restrict it",
                    verdict=verdict,
                )
            return replace(finding, status=verdict.status, verdict=verdict)
        return replace(finding, reason=reason)

    def _checked(self, claim: Basic, where: Basic, briefly: bool) -> Verdict:
        basis = self.basis
        key = (claim, basis.law, basis.assume, where)
        if key not in self._known:
            seconds = basis.timeout / 4 if briefly else basis.timeout
            self._known[key] = check(
                claim, basis.law, assume=basis.assume, where=where, timeout=seconds
            )
        return self._known[key]


@dataclass(frozen=True)
class _Side:
    text: str
    expr: Expr | None = None
    error: str = ""
    readings: tuple[str, ...] = ()


def _read(tokens: list[Token], formula: str) -> _Side:
    pieces = (
        t.text + " " if t.text[1:].isalpha() and n.text[:1].isalpha() else t.text
        for t, n in zip(tokens, [*tokens[1:], Token("", 0)], strict=False)
    )
    text, reader = " ".join("".join(pieces).split()), tex_reader(formula)
    try:
        expr = guarded(text, lambda: reader.expression(build(normalised(tokens))))
    except SymactError as error:
        return _Side(text, error=re.sub(r"^column \d+: ", "", str(error)))
    return _Side(text, expr, readings=tuple(dict.fromkeys(reader.readings)))


def _restrictions(chain: Chain, sides: list[_Side]) -> Iterator[Basic]:
    """Conditions such as 0 < t < 1 beside an equation."""
    for left, sign, right in zip(sides, chain.signs, sides[1:], strict=False):
        if left.expr is not None and right.expr is not None and sign.text in SIGNS:
            condition = maths.relation([left.expr, right.expr], [SIGNS[sign.text]])
            bare = left.expr.is_Symbol or right.expr.is_Symbol
            plain = not condition.has(Actuarial, sp.Sum, sp.Integral)
            if plain and (triage.never_a_claim(condition) or (bare and sign.text != "=")):
                yield condition


def _is_skip(directive: Directive) -> bool:
    return bool(re.match(r"(?i)(skip|ignore)\b", directive.text))


def _settings(text: str) -> dict[str, Any]:
    readers: dict[str, Any] = {"law": as_law, "assume": as_assumption, "where": as_condition}
    found = {name.lower(): setting.strip().strip("\"'") for name, setting in _SETTING.findall(text)}
    if not found:
        raise ParseError(
            "this comment is unknown; use law=, assume=, where=, skip, off, on or reset"
        )
    return {n: None if s.lower() in ("none", "") else readers[n](s) for n, s in found.items()}
