"""A letter with scripts and what follows it, as an actuarial symbol or a rate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sympy import Expr, S

from symact.symbols import builders, variables
from symact.symbols.base import outermost
from symact.symbols.quantities import Benefit
from symact.text.tex.letters import read_letter, read_unknown
from symact.text.tex.names import (
    BENEFITS,
    PATTERNS,
    head_of,
    is_letter,
)
from symact.text.tex.routes import british_head
from symact.text.tex.symbols import CONTRACTS, HEADS, Scripts, SymbolReader
from symact.text.tex.tree import Node, is_number, spelled, split, walk
from symact.text.tex.unknowns import Unknown

if TYPE_CHECKING:
    from symact.text.tex.reader import Reader


_REMARKS = {"i": "i", "h": "step"}


def read_actuarial(reader: Reader, node: Node, left: Node, pending: list[Node]) -> Expr | None:
    head, pattern = head_of(node)
    british = british_head(node) if node.script("_") else None
    head = british or head
    written = [left, node] if left.scripts else [node]
    if head in PATTERNS and not node.scripts and pending:
        following = head_of(pending[-1])[0]
        if following in BENEFITS and pending[-1].script("_"):
            pattern, node, head = head, pending.pop(), following
            written.append(node)
    if not left.scripts and (found := _of_interest(reader, head, node, pending)) is not None:
        return found
    if head not in HEADS:
        return None
    lower = node.script("_")
    upper = tuple(part for mark, nodes in node.scripts if mark == "^" for part in nodes)
    scripts = Scripts(head, node.column, lower, upper, left.script("_"), left.script("^"))
    scripts.british, scripts.bound = bool(british), frozenset(reader.scope)
    before, outer = list(pending), None
    bracket = pending[-1] if pending and pending[-1].text in ("(", "[") else None
    if bracket and head in CONTRACTS and (benefit := _benefit(reader, bracket, bool(lower))):
        scripts.argument, outer = benefit, pending.pop()
    elif not lower:
        return read_unknown(reader, pending, *written) if pattern else None
    elif bracket and _is_an_argument_of_a_symbol(reader, bracket):
        return read_unknown(reader, pending, *written)
    scripts.options = _remarks(reader, pending) | ({"pays": pattern} if pattern else {})
    try:
        if reader.context.in_document and not _is_a_column(reader, head):
            raise Unknown
        symbol = SymbolReader(scripts, reader.in_a_slot().expression, reader.context).read()
    except Unknown:
        pending[:] = before
        squared = spelled(upper) in ("", "2") and spelled(lower).isdigit()
        if written == [node] and is_letter(node) and squared:
            return read_letter(reader, node, pending)
        return read_unknown(reader, pending, *written)
    return symbol if outer is None else reader.raised(symbol, outer)


def _is_a_column(reader: Reader, head: str) -> bool:
    """False where L, R or Y is more likely a random variable than a column of a table."""
    if head in ("L", "Y"):
        return reader.context.has_table_functions and not reader.random
    return head not in tuple("RSNMCD") or not (reader.random or reader.context.has_lifetimes)


def _benefit(reader: Reader, bracket: Node, scripted: bool) -> Expr | None:
    """What P or V is for. With a subscript of its own, only a lone symbol can be that."""
    terms = split(bracket.inside, "+", "-")
    if (scripted or bracket.text == "[" or reader.context.in_document) and len(terms) > 1:
        return None
    benefit = (
        reader.expression(bracket.inside) if any(n.scripts for n in walk(bracket.inside)) else S.One
    )
    lone = isinstance(benefit, Benefit) or not (scripted or reader.context.in_document)
    return benefit if lone and outermost(benefit, Benefit) else None


def _is_an_argument_of_a_symbol(reader: Reader, bracket: Node) -> bool:
    """As in p_x(t) and ä_x(5%). No product is written so."""
    inside = bracket.inside
    lone = len(inside) == 1 and is_letter(inside[0]) and not inside[0].scripts
    rate = spelled(inside[1:]) in (r"\%", "%")
    if len(inside) == 1 and is_number(inside[0]) and not inside[0].scripts and not bracket.scripts:
        reader.context.doubts.append("a number in brackets after a symbol is read as a factor")
    return bracket.text == "(" and (lone or rate)


def _of_interest(reader: Reader, head: str, node: Node, pending: list[Node]) -> Expr | None:
    """The nominal rates, α(m) and β(m)."""
    upper = node.script("^")
    if head in ("i", "d") and spelled(upper) == "(" and upper and len(node.scripts) == 1:
        name, frequency, outer = f"{head}_m", upper[0].inside, node.bare
        if spelled(frequency) == r"\infty":
            return variables.delta
    elif head in (r"\alpha", r"\beta") and not node.scripts and pending and pending[-1].text == "(":
        frequency = pending[-1].inside
        if (
            len(frequency) != 1
            or frequency[0].scripts
            or not (frequency[0].text.isdigit() or frequency[0].text in ("m", "k", r"\infty"))
        ):
            return None
        name, outer = head[1:], pending.pop()
    else:
        return None
    rate = _remarks(reader, pending).get("i")
    if spelled(frequency) == r"\infty":
        i, d, delta = variables.i, variables.d, variables.delta
        return reader.raised((i * d if name == "alpha" else i - delta) / delta**2, outer)
    return reader.raised(
        builders.BUILDERS[name](reader.in_a_slot().expression(frequency), i=rate), outer
    )


def _remarks(reader: Reader, pending: list[Node]) -> dict[str, Any]:
    """[i = j] after a symbol gives its rate, and [b_t = ...] its amounts."""
    if (
        not pending
        or pending[-1].text != "["
        or spelled(pending[-1].inside[:2]) not in ("i=", "b=", "h=")
    ):
        return {}
    clauses, read = split(pending.pop().inside, ","), reader.in_a_slot().expression
    return {_REMARKS.get(spelled(c[:1]), "pays"): read(c[2:]) for c in clauses}
