"""Functions: means and probabilities, lifetimes, survival models, and the elementary ones."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp
from sympy import Expr, S

from symact.algebra.kinks import indicator
from symact.errors import ParseError
from symact.symbols import builders, variables
from symact.symbols.base import Actuarial
from symact.symbols.opaque import Opaque
from symact.symbols.quantities import Density, ExactLifetime, free_lifetimes
from symact.symbols.statuses import Joint, Life, Status, Term, joint_members
from symact.text import maths
from symact.text.tex.context import UNNAMED_AGE
from symact.text.tex.names import (
    AGE_LETTERS,
    BRACKETS,
    head_of,
    is_an_argument,
    without_primes,
)
from symact.text.tex.subscripts import read_subscript
from symact.text.tex.tree import Node, Nodes, is_number, spelled, split, walk
from symact.text.tex.unknowns import opaque

if TYPE_CHECKING:
    from symact.text.tex.reader import Reader

RELATIONS = {"=": "=", "<": "<", ">": ">", "<=": "<=", ">=": ">=", r"\ne": "!="}
ELEMENTARY = {
    "ln": "log", "log": "log", "exp": "exp", "Exp": "exp", "min": "Min", "max": "Max", "sin": "sin",
    "cos": "cos", "erf": "erf", "erfc": "erfc", "Gamma": "gamma",
}  # fmt: skip
_STATISTICS = {
    **dict.fromkeys(("E", "EPV", "APV"), "mean"),
    **dict.fromkeys(("var", "Var", "VAR", "V"), "variance"),
    **dict.fromkeys(("cov", "Cov", "COV"), "cov"),
    **dict.fromkeys(("Pr", "Prob", "P", "prob"), "chance"),
    "med": "median", "median": "median", "mode": "mode", "mod": "mode", "Q": "quantile", "F": "cdf",
}  # fmt: skip
_RANDOM_LETTERS = (*"XYZLRSUWJNIHVC", "Lambda", "Theta")


def _is_a_relation(nodes: Nodes) -> bool:
    return any(part.text in RELATIONS for part in nodes)


def read_statistic(reader: Reader, node: Node, pending: list[Node]) -> Expr | None:
    name = _STATISTICS.get(node.text.lstrip('"\\'))
    if (
        name in ("mean", "variance")
        and node.text != "V"
        and not node.scripts
        and spelled(tuple(pending[-1:])) in ("T", "K")
    ):
        return builders.BUILDERS[name](replace(reader, random=True).factor(pending))
    if name is None or not pending or pending[-1].text not in BRACKETS or not pending[-1].inside:
        return None
    bracket, levelled = pending[-1], name in ("quantile", "cdf")
    if len(node.text) == 1 and (bool(node.script("_")) != levelled or node.script("^")):
        return None
    if (levelled and bracket.text != "[") or (
        node.text == "P" and not _is_a_relation(bracket.inside) and not _is_a_set(bracket)
    ):
        return None
    while bracket.text == "{" and len(bracket.inside) == 1 and bracket.inside[0].text in BRACKETS:
        bracket = bracket.inside[0]
    if node.text == "V" and any(head_of(part)[0] in ("A", "Abar") for part in bracket.inside):
        return None
    try:
        found = None if node.scripts and not levelled else _statistic(reader, name, node, bracket)
    except ParseError:
        found = None
    if found is None and len(node.text) == 1 and _is_a_factor(bracket):
        return None
    pending.pop()
    return reader.raised(opaque(reader, node, bracket.bare) if found is None else found, bracket)


def _is_a_set(bracket: Node) -> bool:
    marks = {part.text[0] if part.text[0] == '"' else part.text for part in bracket.inside}
    listed = bracket.text == r"\{" and marks.isdisjoint("+-")
    return listed or not marks.isdisjoint(("|", r"\mid", r"\wedge", r"\vee", '"'))


def _is_a_factor(bracket: Node) -> bool:
    """As in E(1 + i), where E is an expense."""
    random = any(
        part.text.lstrip("\\") in (*_RANDOM_LETTERS, "T", "K") for part in walk(bracket.inside)
    )
    return (
        not random
        and len(split(bracket.inside, "+", "-")) > 1
        and not _is_a_relation(bracket.inside)
    )


def _statistic(reader: Reader, name: str, node: Node, bracket: Node) -> Expr | None:
    inner = replace(reader, random=True)
    subject, *conditions = split(bracket.inside, "|", r"\mid")
    if len(conditions) > 1:
        return None
    pair = split(subject, ",", ";") if name == "cov" else [subject]
    if len(pair) != 1 + (name == "cov"):
        return None
    payoff, *other = map(inner.statement, pair)
    given = inner.statement(conditions[0]) if conditions else None
    if isinstance(payoff, Expr) == (name == "chance") or isinstance(given, Expr):
        return None
    letters = {
        s.name.partition("_")[0]
        for s in sp.Tuple(payoff, *other, S.true if given is None else given).free_symbols
    }
    unknown = reader.context.in_document and not letters.isdisjoint(_RANDOM_LETTERS)
    if unknown or not free_lifetimes(payoff):
        return None
    if name == "chance":
        return builders.Pr(payoff, given=given)
    level = [reader.in_a_slot().expression(lower)] if (lower := node.script("_")) else []
    return builders.BUILDERS[name](payoff, *other, *level, given=given)


def read_indicator(reader: Reader, node: Node, pending: list[Node]) -> Expr | None:
    """I(T < n), or 1 with the event as its subscript."""
    if node.text not in ("I", "1", r"\chi"):
        return None
    called = not node.scripts and bool(pending) and pending[-1].text in BRACKETS
    event = pending[-1].inside if called else node.script("_") or ()
    while len(event) == 1 and event[0].text in BRACKETS:
        event = event[0].inside
    if not _is_a_relation(event):
        return None
    last = pending.pop() if called else node.without("_")
    return reader.raised(indicator(replace(reader, random=True).statement(event)), last)


def read_lifetime(reader: Reader, node: Node, pending: list[Node]) -> Expr | None:
    if node.text == r"\tilde" and spelled(node.inside) in ("T", "K") and not node.inside[0].scripts:
        node, reader = replace(node.inside[0], scripts=node.scripts), replace(reader, random=True)
    head, context = node.text, reader.context
    if head == "X" and reader.random and context.has_lives and not node.script("_"):
        context.doubts.append("X is read as the age at death of a newborn life")
        return reader.raised(builders.T(0), node)
    if head not in ("T", "K"):
        return None
    status, last = node.script("_"), node.without("_")
    columns = context.has_table_functions or r"\frac{Y_" in context.formula
    beside_columns = columns and not context.in_document
    as_a_time = (reader.in_exponent or reader.exact) and not beside_columns
    tabled = head == "T" and not (reader.random or as_a_time)
    if status and tabled and (context.has_table_functions or not context.in_document):
        return None
    called = pending and pending[-1].text == "(" and not node.scripts
    if called and (not context.in_document or _has_an_age(pending[-1].inside)):
        last = pending.pop()
        status = last.inside
    upper = last.script("^")
    if upper and not (len(upper) == 1 and (is_number(upper[0]) or upper[0].text in "knr")):
        return opaque(reader, *dict.fromkeys((node, last) if called else (node,)))
    if status is None and not reader.random:
        return None
    if status is None and (meant := context.defined(reader.letter(head))) != reader.letter(head):
        return reader.raised(meant, last)
    if status is None and not context.in_document:
        context.readings.append(f"{head} is read as {head}(x)")
    if status is None:
        return reader.raised(
            builders.BUILDERS[head](UNNAMED_AGE if context.in_document else variables.x), last
        )
    if context.in_document and not _has_an_age(status):
        return opaque(reader, node)
    return reader.raised(builders.BUILDERS[head](_status(reader, status)), last)


def _has_an_age(nodes: Nodes) -> bool:
    return any(
        part.text in AGE_LETTERS
        or (part.text.isdigit() and (len(part.text) > 1 or spelled(nodes) == "0"))
        for part in walk(nodes)
    )


def _status(reader: Reader, nodes: Nodes) -> Status:
    members, after = read_subscript(nodes, reader.in_a_slot().expression, reader.context)
    if after is not None:
        raise ParseError("a lifetime cannot start after a death; check the bar", nodes[0].column)
    return Joint(*members)


def read_model(reader: Reader, node: Node, pending: list[Node]) -> Expr | None:
    """S, F, f, μ and l as functions of age or time, and their derivatives."""
    plain, primes = without_primes(node)
    head = head_of(plain)[0]
    head, lower = "S" if head in ("s", "Fbar") else head, plain.script("_")
    bracket = pending[-1] if pending and pending[-1].text == "(" else None
    if (
        head not in ("S", "F", "f", "mu", "l")
        or plain.script("^")
        or (head == "l" and lower and bracket and not primes)
    ):
        return None
    if (
        head in ("l", "mu")
        and lower
        and primes
        and not (bracket and is_an_argument(bracket.inside))
    ):
        return _slope(
            reader,
            node,
            builders.BUILDERS["lx" if head == "l" else head](_status(reader, lower)),
            primes,
        )
    if bracket is None or not _is_called(reader, head, lower, bracket):
        return None
    pending.pop()
    if (
        bracket.script("^")
        and not spelled(bracket.script("^")).isdigit()
        and not _is_a_power(bracket)
    ):
        return opaque(reader, node, bracket)
    try:
        status, time = _subject(reader, head, lower), reader.in_a_slot().expression(bracket.inside)
    except ParseError:
        status = None
    if status is None or time.is_negative or not time.free_symbols.isdisjoint(variables.RATES):
        return reader.raised(opaque(reader, node, bracket.bare), bracket)
    found = _model(head, status, time)
    if primes:
        found = _slope(
            reader, node, found, primes, time.free_symbols - status.free_symbols, bracket
        )
    return reader.raised(found, bracket)


def _is_a_power(bracket: Node) -> bool:
    upper = bracket.script("^") or ()
    return spelled(upper) in tuple("ntkr") or any(
        n.text in ("+", "-", "/", r"\frac") for n in upper
    )


def _is_called(reader: Reader, head: str, lower: Nodes | None, bracket: Node) -> bool:
    inside = bracket.inside
    if lower and head in ("S", "F", "f"):
        scripted = any(part.script("_") for part in walk(inside))
        certain = any(part.text in (r"\angl", r"\rceil", "|") for part in walk(lower))
        return not scripted and not certain
    if not is_an_argument(inside) or (
        bracket.apart and len(inside) > 1 and not reader.context.in_document
    ):
        return False
    if head != "mu":
        return True
    constant = not lower and (reader.in_exponent or (bracket.apart and len(inside) > 1))
    repeated = any(part.text == inside[0].text for part in lower or () if not is_number(part))
    return not (
        constant or repeated or (len(inside) == 1 and inside[0].text.startswith(("0.", "0,", ".")))
    )


def _subject(reader: Reader, head: str, lower: Nodes | None) -> Status | None:
    context = reader.context
    if not lower or spelled(lower) in ("0", "X"):
        if context.in_document and head in ("F", "f") and spelled(lower) != "0":
            context.doubts.append(f"{head} is read as that of the age at death")
            return Life(S.Zero) if context.has_lives else None
        return Life(S.Zero)
    if lower[0].text == "T":
        lifetime = replace(reader, random=True).expression(lower)
        return lifetime.status if isinstance(lifetime, ExactLifetime) else None
    if any(part.text.isupper() for part in lower) or (
        context.in_document and not _has_an_age(lower)
    ):
        return None
    return _status(reader, lower)


def _model(head: str, status: Status, time: Expr) -> Expr:
    if head in ("S", "F"):
        return (builders.p if head == "S" else builders.q)(status, t=time)
    if head == "f":
        return Density(status, time)
    members = joint_members(status)
    if not all(isinstance(member, Life) for member in members):
        return Density(status, time) / builders.p(status, t=time)
    older = (member.aged(time) for member in members if not isinstance(member, Term))
    return builders.mu(*older) if head == "mu" else builders.lx(*older)


def _slope(
    reader: Reader,
    node: Node,
    function: Expr,
    order: int,
    letters: set[Expr] | None = None,
    bracket: Node | None = None,
) -> Expr:
    """A prime is the derivative by any letter that moves the argument one for one."""
    symbol = next(iter(function.atoms(Actuarial)))
    moving = getattr(symbol, "time", None) or getattr(symbol.status, "age", S.Zero)
    free = moving.free_symbols if letters is None else letters & moving.free_symbols
    steady = [s for s in sp.ordered(free) if moving.diff(s) == 1 and not s.is_integer]
    if not steady or function.has(Opaque):
        return opaque(reader, node, *([bracket.bare] if bracket else []))
    return builders.diff(function, steady[0], order)


def read_elementary(reader: Reader, node: Node, pending: list[Node]) -> Expr:
    name = ELEMENTARY[node.text.lstrip('"\\')]
    while pending[-1].text == "{" and len(pending[-1].inside) == 1 and not pending[-1].scripts:
        pending[-1] = pending[-1].inside[0]
    inner = replace(reader, in_exponent=True) if name == "exp" else reader
    if pending[-1].text in BRACKETS and pending[-1].inside and not pending[-1].script("_"):
        outer = pending.pop()
        arguments = [inner.expression(part) for part in split(outer.inside, ",", ";")]
    else:
        outer, arguments = node.bare, [inner.factor(pending)]
    if name == "gamma" and len(arguments) == 2:
        name = "uppergamma"
    if name == "log" and (base := node.script("_")):
        arguments, node = [*arguments, reader.expression(base)], node.without("_")
    if name == "log" and outer.script("^") and reader.context.in_document:
        reader.context.doubts.append("the power is read as one of the whole logarithm")
    if node.text.endswith("log") and len(arguments) == 1 and arguments[0].is_number:
        reader.context.doubts.append("log is read as the natural logarithm")
    return reader.raised(reader.raised(maths.FUNCTIONS[name](*arguments), node), outer)
