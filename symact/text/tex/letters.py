"""A plain letter: a variable, or an unknown function or label."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

from sympy import Expr, S

from symact.errors import ParseError
from symact.symbols import variables
from symact.text import maths
from symact.text.tex.functions import ELEMENTARY
from symact.text.tex.names import (
    AGE_LETTERS,
    BENEFITS,
    BRACKETS,
    head_of,
    is_an_argument,
    name_of,
)
from symact.text.tex.symbols import CONTRACTS, HEADS
from symact.text.tex.tree import Node, Nodes, is_number, spelled
from symact.text.tex.unknowns import opaque

if TYPE_CHECKING:
    from symact.text.tex.reader import Reader

_ALWAYS_FUNCTIONS = ("g", "F", "Phi", "phi", "varphi", "psi", "Psi", "Lambda", "H")
_AMOUNTS = (*"PVLGZYEIAW", "pi", "Pi")
"""An upper script on one of these is a label, as in the gross policy value Vᵍ."""


def read_letter(reader: Reader, node: Node, pending: list[Node]) -> Expr:
    name, context = name_of(node), reader.context
    if name is None:
        shown = node.text.lstrip('"')
        raise ParseError(f"{shown:.40} cannot be read here; see docs/notation.md", node.column)
    lower, upper = node.script("_"), node.script("^")
    if (
        name == "e"
        and name not in reader.scope
        and not lower
        and (upper or not context.in_document)
    ):
        return maths.exp(reader.exponent(upper)) if upper else S.Exp1
    touching = name == "d" and pending and pending[-1].column == node.column + 1
    if touching and pending[-1].text in tuple("txyzrsu") and not pending[-1].scripts:
        raise ParseError(
            "a differential outside an integral cannot be read; write d \\cdot t for a product",
            node.column,
        )
    if (
        not _is_a_name(reader, lower)
        or _is_labelled(reader, name, node)
        or _is_called(reader, name, node, pending)
    ):
        if name in (*_ALWAYS_FUNCTIONS, "N") and pending and pending[-1].text in BRACKETS:
            bracket = pending.pop()
            return reader.raised(opaque(reader, node, bracket.bare), bracket)
        return read_unknown(reader, pending, node)
    name += f"_{spelled(lower)}" if lower else ""
    value = reader.scope[name] if name in reader.scope else context.defined(reader.letter(name))
    return reader.raised(value, node.without("_"))


def _is_a_name(reader: Reader, lower: Nodes | None) -> bool:
    """The subscript is part of the letter's name, as in x₁, and nothing that varies."""
    if not lower:
        return True
    index = spelled(lower)
    if not (index.isascii() and index.isalnum()) or any(part.scripts for part in lower):
        return False
    bound = any(part.text in reader.scope for part in lower)
    return index.isdigit() or not (bound or reader.context.in_document)


def _is_labelled(reader: Reader, name: str, node: Node) -> bool:
    upper = tuple(part for mark, nodes in node.scripts if mark == "^" for part in nodes)
    if not upper:
        return False
    marks = (r"\prime", "*", r"\cdot", r"\bullet", r"\circ", "+", "-", r"\dagger", r"\{")
    called = {name for name, bracket in pairwise(upper) if bracket.text == "["}
    names = (part for part in upper if part.text[0] == '"' and part not in called)
    words = any(part.text[1:] not in ELEMENTARY for part in names)
    if words or upper[0].text == r"\prime" or (len(upper) == 1 and upper[0].text in marks):
        return True
    if spelled(upper) == "(" and len(upper[0].inside) == 1:
        return name not in ("v", "c")
    known = f"{name}_{spelled(node.script('_'))}" if node.script("_") else name
    amount = name in (*_AMOUNTS, *HEADS) and reader.letter(known) not in reader.context.definitions
    numeral = (
        len(upper) == 1
        and is_number(upper[0])
        and not (upper[0].text[0] == "0" and upper[0].text.isdigit())
    )
    return (
        amount
        and not numeral
        and (reader.context.in_document or bool(node.script("_")))
        and name not in "pqdmsaeC"
    )


def _is_called(reader: Reader, name: str, node: Node, pending: list[Node]) -> bool:
    if not pending or pending[-1].text != "(" or node.script("^") or name in reader.scope:
        return False
    bracket = pending[-1]
    inside = bracket.inside
    if "," in (part.text for part in inside):
        return True
    if name in _ALWAYS_FUNCTIONS and not bracket.apart:
        return True
    if not is_an_argument(inside) or name in ("n", "m", "k", "t", "j"):
        return False
    if len(inside) == 1:
        rate = name in ("i", "v", "d", "delta", "mu")
        factor = is_number(inside[0]) and (not inside[0].text.isdigit() or bool(bracket.scripts))
        return not (factor or (rate and reader.in_exponent) or (rate and inside[0].text in "iv"))
    if name in reader.context.functions:
        return True
    usual = name in (*variables.STANDARD, *AGE_LETTERS, "s", "mu", "lambda", "alpha", "c")
    return not (usual or bracket.apart or reader.in_exponent or bracket.scripts)


def read_unknown(reader: Reader, pending: list[Node], *nodes: Node) -> Expr:
    """An opaque symbol, with any argument that follows it."""
    bracket = pending[-1] if pending and pending[-1].text in ("(", "[") else None
    word = nodes[-1].text.startswith('"')
    contract = head_of(nodes[-1])[0] in (*CONTRACTS, "W", "Wbar")
    benefit = (
        bracket
        and len(bracket.inside) < 3
        and any(head_of(n)[0] in BENEFITS for n in bracket.inside)
    )
    if bracket and (
        word or (contract and benefit) or (bracket.text == "(" and is_an_argument(bracket.inside))
    ):
        return reader.raised(opaque(reader, *nodes, pending.pop().bare), bracket)
    return opaque(reader, *nodes)
