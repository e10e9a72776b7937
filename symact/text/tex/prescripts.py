"""Which symbol a script belongs to, where it was typed on its neighbour."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from symact.errors import ParseError
from symact.text.tex.context import Fork
from symact.text.tex.names import (
    ACCENTS,
    TIME_LETTERS,
    head_of,
    is_letter,
    without_primes,
)
from symact.text.tex.routes import british_head
from symact.text.tex.symbols import HEADS
from symact.text.tex.tree import Node, is_number, open_group, spelled

if TYPE_CHECKING:
    from symact.text.tex.reader import Reader

_NO_SUBSCRIPT = ("v", "i", r"\delta", r"\frac", "(", "[", *"tnkmhur")


def left_scripts(reader: Reader, pending: list[Node]) -> tuple[Node, Node]:
    node = pending.pop()
    left = Node("{", node.column, ((),))
    if _is_a_loose_prescript(reader, node, pending):
        node = replace(left, scripts=(("_", (node,)),))
    while node.text == "{" and not node.inside:
        open_group(pending)
        if not pending:
            raise ParseError("a script on the left has no symbol; add one", node.column)
        left, node = replace(left, scripts=left.scripts + node.scripts), pending.pop()
        if node.text == "|" and pending:
            # The old spelling of a deferment puts the bar on the line.
            deferment = (*(left.script("_") or ()), node.bare, *(node.script("_") or ()))
            left, node = replace(left, scripts=(("_", deferment),)), pending.pop()
            if node.text == "{" and not node.inside and pending:
                left = replace(left, scripts=(("_", (*deferment, *(node.script("_") or ()))),))
                node = pending.pop()
    return left, node


def _is_a_loose_prescript(reader: Reader, node: Node, pending: list[Node]) -> bool:
    """The t of tp_x, typed on the line."""
    following = pending[-1] if pending else node
    duration = node.text in TIME_LETTERS or node.text.isdigit()
    touching = following.column == node.column + len(node.text) and not node.scripts
    takes_one = following.text in "pqE" and bool(following.script("_"))
    return duration and touching and takes_one and reader.context.takes(Fork.PRESCRIPT)


def handing_on_scripts(reader: Reader, node: Node, pending: list[Node]) -> Node:
    """In v^t_tp_x the subscript is typed on v, and meant for p."""
    marks = [mark for mark, _ in without_primes(node)[0].scripts]
    if "_" in marks and node.text not in (r"\sum", r"\prod", r"\int", r"\lim"):
        open_group(pending)
    ready = bool(pending) and (
        head_of(pending[-1])[0] in (*HEADS, "L") or bool(british_head(pending[-1]))
    )
    takes_none = is_number(node) or (
        node.text == "e"
        and marks[:1] == ["^"]
        and ready
        and spelled(node.script("^")) not in ("o", "0", r"\circ")
    )
    logarithm = node.text in (r"\log", r"\ln") and spelled(node.script("_")) not in (
        "2",
        "10",
        "e",
    )
    takes_none |= ready and logarithm
    takes_none |= (
        node.text in _NO_SUBSCRIPT
        and head_of(node)[0] not in HEADS
        and ready
        and _takes_a_prescript(node, pending[-1])
    )
    own = next(
        (n for n, mark in enumerate(marks) if mark in marks[:n] or (takes_none and mark == "_")),
        None,
    )
    if own is None or len(marks) < len(node.scripts):
        return node
    if marks[own] == "^" and spelled(node.scripts[own][1]) == "(":
        return node
    if not ready:
        raise ParseError("a script here cannot be read; check it", node.column)
    pending.append(Node("{", node.column, ((),), node.scripts[own:]))
    return replace(node, scripts=node.scripts[:own])


def _takes_a_prescript(node: Node, following: Node) -> bool:
    """In δ_t V and i_k A the subscript may well be the rate's own."""
    if node.text in ("i", r"\delta") and not node.script("^"):
        return following.text in "pqE" and bool(following.script("_"))
    return not is_named_in_brackets(node) and (
        node.text in ("v", r"\frac", "(", "[") or following.text in "pqEV"
    )


def is_named_in_brackets(node: Node) -> bool:
    """As (aq)ₓ and (I⁽ᵐ⁾A)ₓ are."""
    inside = node.inside if node.text == "(" and node.script("_") else ()
    letters = all(is_letter(part) or part.text in ACCENTS for part in inside)
    return 0 < len(inside) < 4 and letters and not inside[-1].script("_")
