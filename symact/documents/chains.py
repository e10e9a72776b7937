"""Cutting a formula into chains of sides and relations, across the rows of an alignment."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from symact.text.tex.tokens import Token, take_argument, take_option

SIGNS = {
    "=": "=", "<": "<", ">": ">", "<=": "<=", ">=": ">=", r"\lt": "<", r"\gt": ">",
    **dict.fromkeys((r"\le", r"\leq", r"\leqslant", r"\leqq"), "<="),
    **dict.fromkeys((r"\ge", r"\geq", r"\geqslant", r"\geqq"), ">="),
}  # fmt: skip
LOOSE_SIGNS = {
    **dict.fromkeys((r"\approx", r"\simeq", r"\doteq", r"\sim", r"\cong"), "an approximation"),
    **dict.fromkeys((r"\fallingdotseq", r"\approxeq", r"\propto"), "an approximation"),
    **dict.fromkeys((":=", "=:", r"\coloneqq", r"\equiv", r"\triangleq", r"\eqqcolon"), "a definition"),
    **dict.fromkeys((r"\ne", r"\neq"), "it says only that the two may differ"),
}  # fmt: skip
_BREAKS = (
    r"\Rightarrow",
    r"\implies",
    r"\iff",
    r"\Leftrightarrow",
    r"\Longrightarrow",
    r"\therefore",
    r"\Longleftrightarrow",
)
_GAPS = (r"\quad", r"\qquad")
_WORDS = (r"\text", r"\textrm", r"\mbox", r"\textit", r"\intertext", r"\shortintertext")
_SPACES = (" ", r"\,", r"\;", r"\:", r"\!", "\\ ", "~")
_OPERATORS = ("+", "-", r"\cdot", r"\times")
_WRAPPERS = (
    "aligned",
    "split",
    "gathered",
    "alignedat",
    "array",
    "align",
    "align*",
    "equation",
    "equation*",
)
_OPENING = ("{", "(", "[", r"\{", r"\begin")
_CLOSING = ("}", ")", "]", r"\}", r"\end")
_FUNCTION_WORDS = re.compile(r"(?i)e|d|var|cov|pr|prob|p|med|median|mode?|exp|ln|log|min|max")
_CONDITIONAL = re.compile(r"(?i)\b(for|if|when|provided|under|assuming|given|whenever|udd)\b")


@dataclass(eq=False)
class Chain:
    sides: list[list[Token]] = field(default_factory=lambda: [[]])
    signs: list[Token] = field(default_factory=list)
    qualified: bool = False
    """Words beside it, such as "for" or "if", restrict it."""

    @property
    def waiting(self) -> bool:
        """Its last side is unfinished."""
        side = _trimmed(self.sides[-1])
        return not side or side[-1].text in _OPERATORS


def _unwrapped(tokens: list[Token]) -> list[Token]:
    """Drop the alignment environments and the labels, and join := into one token."""
    pending, done = tokens[::-1], list[Token]()
    while pending:
        token = pending.pop()
        if token.text in (r"\begin", r"\end"):
            argument = take_argument(pending)
            name = "".join(part.text for part in argument)
            if name not in _WRAPPERS:
                done.append(token)
            elif token.text == r"\begin":
                take_option(pending)
                if name in ("array", "alignedat"):
                    take_argument(pending)
        elif token.text in (r"\label", r"\tag", r"\eqno"):
            if pending and pending[-1].text == "*":
                pending.pop()
            take_argument(pending)
        elif token.text in (r"\stackrel", r"\overset") and (whole := _decorated_sign(pending)):
            done.append(Token(whole, token.column))
        elif done and done[-1].text + token.text in (":=", "=:"):
            done[-1] = Token(done[-1].text + token.text, done[-1].column)
        elif token.text not in (r"\nonumber", r"\notag", r"\displaystyle"):
            done.append(token)
            if token.text == "\\\\":
                take_option(pending)
    return done


def _decorated_sign(pending: list[Token]) -> str | None:
    """A word above an equals sign gives a reason, or marks a definition."""
    rest = pending[-200:]
    length = len(rest)
    above, sign = take_argument(rest), "".join(part.text for part in take_argument(rest)).strip()
    if sign not in SIGNS:
        return None
    del pending[len(pending) - (length - len(rest)) :]
    return ":=" if re.search(r"(?i)def|Delta|triangle", "".join(t.text for t in above)) else sign


def _trimmed(side: list[Token]) -> list[Token]:
    text = [token for token in side if token.text != " "]
    while (
        text
        and text[-1].text in (*_SPACES, ".", ",", ";")
        and [t.text for t in text[-2:]] != [r"\right", "."]
    ):
        text.pop()
    while text and text[0].text in _SPACES:
        text.pop(0)
    return side[side.index(text[0]) : len(side) - side[::-1].index(text[-1])] if text else []


class _Splitter:
    def __init__(self) -> None:
        self.chains = [Chain()]
        self.fresh_row = False
        self.carry: Chain | None = None
        """The chain that a row starting with a sign continues."""
        self.columns = 0
        self.row_has_sign = False
        self._starts_an_equation = False

    def end_chain(self) -> None:
        if self.chains[-1].signs or any(self.chains[-1].sides):
            self.chains.append(Chain())

    def feed(self, pending: list[Token]) -> None:
        depth = 0
        while pending:
            token = pending.pop()
            text = token.text
            if text == "\\\\" and self._outside_braces(depth):
                self._end_row()
            elif text == "&":
                self.columns += 1
                if (
                    self.columns % 2 == 0
                    and not self.chains[-1].waiting
                    and not depth
                    and self.chains[-1].signs
                ):
                    self.end_chain()
            elif depth or not self._structure(token, pending):
                self._content(token)
                depth = max(0, depth + (text in _OPENING) - (text in _CLOSING))

    def _outside_braces(self, depth: int) -> bool:
        side = [token.text for token in self.chains[-1].sides[-1]] if depth else []
        return side.count("{") == side.count("}") and side.count(r"\begin") == side.count(r"\end")

    def _end_row(self) -> None:
        self.fresh_row, self.columns, self.row_has_sign = True, 0, False

    def _resume(self) -> None:
        if self.fresh_row and self.carry is not None and self.carry is not self.chains[-1]:
            self.chains.remove(self.carry)
            self.chains.append(self.carry)

    def _content(self, token: Token) -> None:
        if token.text in (*_SPACES, *_GAPS) and (self.fresh_row or not self.chains[-1].sides[-1]):
            return
        if self.fresh_row and token.text not in ("{", "}"):
            chain = self.chains[-1]
            side = [part.text for part in chain.sides[-1]]
            unclosed = sum(map(side.count, _OPENING)) > sum(map(side.count, _CLOSING))
            if token.text in _OPERATORS and not self._starts_an_equation:
                self._resume()
            elif not (unclosed or chain.waiting):
                self.end_chain()
            self.fresh_row = False
        self.chains[-1].sides[-1].append(token)

    def _structure(self, token: Token, pending: list[Token]) -> bool:
        text, chain = token.text, self.chains[-1]
        if self.fresh_row and text in _OPERATORS:
            row = [t.text for t in pending[::-1]]
            row = row[: row.index("\\\\")] if "\\\\" in row else row
            self._starts_an_equation = (
                self.columns == 0 and "&" in row and any(t in SIGNS for t in row)
            )
        if text in SIGNS or text in LOOSE_SIGNS:
            self._resume()
            chain, self.fresh_row = self.chains[-1], False
            if chain.signs and not _trimmed(chain.sides[-1]):
                return True
            chain.signs.append(token)
            chain.sides.append([])
            if not self.row_has_sign:
                self.carry, self.row_has_sign = chain, True
            return True
        if text in _WORDS:
            rest = pending[-400:]
            length = len(rest)
            words = "".join(part.text for part in take_argument(rest)).strip()
            if _FUNCTION_WORDS.fullmatch(words):
                return False
            del pending[len(pending) - (length - len(rest)) :]
            if _CONDITIONAL.search(words) and not re.match(
                r"(?i)[(\[]?\s*(as|by|since|because)\b", words
            ):
                (chain if chain.signs or len(self.chains) < 2 else self.chains[-2]).qualified = True
            if chain.signs and chain.waiting and words:
                chain.sides[-1].append(Token('"' + words, token.column))
            elif not self.fresh_row:
                self.end_chain()
            return True
        following = next(
            (t.text for t in reversed(pending) if t.text not in (*_SPACES, *_GAPS, "&")), ""
        )
        in_number = (
            text == ","
            and pending[-1:]
            and pending[-1].text.isdigit()
            and chain.sides[-1][-1:]
            and chain.sides[-1][-1].text.isdigit()
        )
        gap = text in _GAPS and chain.signs and not chain.waiting
        gap = gap and following not in (*_OPERATORS, *SIGNS) and not self.fresh_row
        if text in _BREAKS or gap or (text in (",", ";") and not in_number and following != "\\\\"):
            self.end_chain()
            self.fresh_row = self.fresh_row and text not in _BREAKS
            return True
        return False


def chains_of(tokens: list[Token]) -> Iterator[Chain]:
    splitter = _Splitter()
    splitter.feed(_unwrapped(tokens)[::-1])
    for chain in splitter.chains:
        if chain.signs:
            chain.sides = [_trimmed(side) for side in chain.sides]
            yield chain
