"""The structure of LaTeX: groups, brackets, commands with arguments, and scripts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import zip_longest
from typing import Any

from symact import limits
from symact.errors import ParseError
from symact.text.tex.spelling import APART
from symact.text.tex.tokens import Token

_GRAMMAR = r"""
start: item*
item: atom script*
script: SCRIPT atom
?atom: SIMPLE | group | fenced | command
group: BRACE item* UNBRACE
fenced: OPEN item* CLOSE
command: UNARY atom | BINARY atom atom
%declare SIMPLE SCRIPT BRACE UNBRACE OPEN CLOSE UNARY BINARY
"""
FENCES = {
    "(": ")", "[": "]", r"\{": r"\}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil",
    r"\lvert": r"\rvert", r"\langle": r"\rangle", r"\cases": r"\endcases", APART: ")",
}  # fmt: skip
_UNARY = [r"\bar", r"\overline", r"\ddot", r"\dot", r"\mathring", r"\hat", r"\tilde", r"\angl"]
_BINARY = [r"\frac", r"\overset", r"\binom"]


@dataclass(frozen=True)
class Node:
    """`text` is a token, a command, an opening bracket or "{". `parts` are the contents."""

    text: str
    column: int
    parts: tuple[Nodes, ...] = ()
    scripts: tuple[tuple[str, Nodes], ...] = field(default=())
    apart: bool = False
    """A round bracket that is set apart from the letter before it."""

    @property
    def inside(self) -> Nodes:
        return self.parts[-1]

    @property
    def bare(self) -> Node:
        return replace(self, scripts=())

    def script(self, mark: str) -> Nodes | None:
        return next((nodes for kind, nodes in self.scripts if kind == mark), None)

    def without(self, mark: str) -> Node:
        index = next((n for n, (kind, _) in enumerate(self.scripts) if kind == mark), None)
        if index is None:
            return self
        return replace(self, scripts=self.scripts[:index] + self.scripts[index + 1 :])


Nodes = tuple[Node, ...]


def spelled(nodes: Nodes | None) -> str:
    return "".join(node.text for node in nodes or ())


def is_number(node: Node) -> bool:
    return node.text[0] in "0123456789" or (node.text[0] == "." and len(node.text) > 1)


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def _kind(text: str, fences: list[str]) -> str:
    if text in FENCES or text == "{":
        fences.append(text)
        limits.require_at_most(len(fences), limits.NESTING, "the nesting of brackets", "flatten it")
        return "BRACE" if text == "{" else "OPEN"
    if text in (r"\rceil", r"\rvert") and FENCES.get(fences[-1] if fences else "") != text:
        return "SIMPLE"
    if text in FENCES.values() or text == "}":
        if not fences or FENCES.get(fences.pop(), "}") != text:
            return "STRAY"
        return "UNBRACE" if text == "}" else "CLOSE"
    if text in ("_", "^"):
        return "SCRIPT"
    return "UNARY" if text in _UNARY else "BINARY" if text in _BINARY else "SIMPLE"


def _joined_digits(tokens: list[Token]) -> list[Token]:
    """Digits that touch are one number, unless TeX would take just the first as an argument."""
    done: list[Token] = []
    single, end = 0, -2
    for position, token in enumerate(tokens):
        text = token.text
        if text == r"\digits":
            single = 0
            continue
        ahead = "".join(t.text for t in tokens[position + 1 : position + 2])
        numeric = text.isascii() and (text.isdigit() or (text == "." and ahead[:1].isdigit()))
        continues = end == position - 1 and numeric and not (text == "." and "." in done[-1].text)
        if continues and token.column - tokens[position - 1].column <= 1:
            done[-1] = Token(done[-1].text + text, done[-1].column)
        else:
            done.append(token)
        end = position if numeric and not single else -2
        single = 2 if text in _BINARY else 1 if text in (*_UNARY, "_", "^") else max(0, single - 1)
        single = 0 if text == "{" else single
    return done


def build(tokens: list[Token]) -> Nodes:
    from lark import Token as LarkToken
    from lark.exceptions import UnexpectedInput

    parser, fences = _parser().parse_interactive(""), list[str]()
    last = tokens[-1].column + len(tokens[-1].text) if tokens else 1
    for text, column in _joined_digits(tokens):
        try:
            parser.feed_token(LarkToken(_kind(text, fences), text, column))
        except UnexpectedInput:
            raise ParseError(
                f"unexpected {text.replace(APART, '(')}; check the brackets and scripts",
                column or last,
            ) from None
    try:
        return _items(parser.feed_eof().children, 0)
    except UnexpectedInput:
        fix = f"close the {fences[-1].replace(APART, '(')}" if fences else "finish the expression"
        raise ParseError(f"the text ends too soon; {fix}", last) from None


def _items(items: list[Any], depth: int) -> Nodes:
    nodes: list[Node] = []
    for item, following in zip_longest(items, items[1:]):
        atom, *scripts = item.children
        node = _atom(atom, depth)
        marks = ((str(s.children[0]), _argument(s.children[1], depth)) for s in scripts)
        node = replace(node, scripts=tuple((mark, content) for mark, content in marks if content))
        if node.text == "{" and len(node.inside) == 1:
            only = node.inside[0]
            if not {mark for mark, _ in only.scripts} & {mark for mark, _ in node.scripts}:
                node = replace(only, scripts=only.scripts + node.scripts)
        if (
            node.text in _UNARY
            and len(node.inside) == 1
            and node.inside[0].script("_")
            and not node.scripts
            and node.inside[0].text in "aAsePV"
            and not (node.text == r"\angl" or following and following.children[0] == "|")
        ):
            # In \bar{a_x} the accent is meant for the letter alone.
            node = Node(node.text, node.column, ((node.inside[0].bare,),), node.inside[0].scripts)
        if node.text != "{" or node.inside or node.scripts:
            nodes.append(node)
    halves = split(tuple(nodes), r"\over")
    return (Node(r"\frac", nodes[0].column, tuple(halves)),) if len(halves) == 2 else tuple(nodes)


def _atom(atom: Any, depth: int) -> Node:
    limits.require_at_most(depth, 2 * limits.NESTING, "the depth of the expression", "flatten it")
    if isinstance(atom, str):
        return Node(str(atom), atom.start_pos)  # type: ignore[attr-defined]
    head, *rest = atom.children
    if atom.data == "command":
        return Node(str(head), head.start_pos, tuple(_argument(part, depth) for part in rest))
    inside = (_items(rest[:-1], depth + 1),)
    return Node("(" if head == APART else str(head), head.start_pos, inside, apart=head == APART)


def _argument(atom: Any, depth: int) -> Nodes:
    node = _atom(atom, depth + 1)
    while (
        node.text == "{"
        and len(node.inside) == 1
        and node.inside[0].text == "{"
        and not node.inside[0].scripts
    ):
        node = node.inside[0]
    return node.inside if node.text == "{" else (node,)


def split(nodes: Nodes, *separators: str) -> list[Nodes]:
    groups: list[list[Node]] = [[]]
    for node in nodes:
        if node.text in separators and not node.scripts:
            groups.append([])
        else:
            groups[-1].append(node)
    return [tuple(group) for group in groups]


def walk(nodes: Nodes) -> Iterator[Node]:
    """Every node, with those in its parts and scripts."""
    for node in nodes:
        yield node
        for inner in (*node.parts, *(content for _, content in node.scripts)):
            yield from walk(inner)


def open_group(pending: list[Node]) -> None:
    """Braces cannot be seen, so drop those at the top of `pending`, unless they hold a sum."""
    while pending and pending[-1].text == "{" and pending[-1].inside:
        group = pending[-1]
        *rest, last = group.inside
        signs = [node.text in ("+", "-") for node in group.inside]
        if any(signs) and not (signs[0] or signs[-1]):
            return
        shared = {mark for mark, _ in last.scripts} & {mark for mark, _ in group.scripts}
        if shared and spelled(group.script("^")) != "(":
            return
        pending[-1:] = [replace(last, scripts=last.scripts + group.scripts), *reversed(rest)]
