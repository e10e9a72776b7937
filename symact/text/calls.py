"""The call syntax: `abar(x, n=10)`, `Makeham(A=0.00022)`, `A(x) = 1 - d*adue(x)`."""

import difflib
import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import sympy as sp
from sympy import S

from symact import limits
from symact.errors import LawError, NotationError, ParseError
from symact.laws.couples import Couple
from symact.laws.curves import Interest
from symact.laws.decrements import DecrementTable
from symact.laws.law import BUILDERS as LAW_BUILDERS
from symact.laws.law import Law
from symact.laws.names import NAMED_LAWS
from symact.laws.states import MultiState
from symact.laws.table import LifeTable
from symact.symbols import builders
from symact.symbols.statuses import Life
from symact.symbols.variables import STANDARD, named
from symact.text import maths

_GRAMMAR = r"""
start: either ("," either)*
?either: both (("|" | "or") both)*
?both: chain (("&" | "and") chain)*
?chain: sum ((RELATION | EQUALS) sum)*
?inner_either: inner_both (("|" | "or") inner_both)*
?inner_both: inner_chain (("&" | "and") inner_chain)*
?inner_chain: sum (RELATION sum)*
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: power | SIGN signed
?power: atom (POWER signed)?
?atom: NUMBER | STRING | NAME | call | method | "(" either ")" | tuple | mapping
tuple: "(" either "," ")" | "(" either ("," either)+ ","? ")" | "[" (either ("," either)* ","?)? "]"
mapping: "{" (entry ("," entry)* ","?)? "}"
entry: inner_either ":" inner_either
call: NAME "(" arguments ")"
method: atom "." NAME "(" arguments ")"
arguments: (argument ("," argument)* ","?)?
?argument: inner_either | keyword
keyword: NAME EQUALS inner_either

RELATION.2: "<=" | ">=" | "==" | "!=" | "<" | ">"
EQUALS: "="
SIGN: "+" | "-"
POWER.2: "**" | "^"
TIMES: "*" | "/"
NUMBER: /([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,9})?/
STRING: /"[^"\n]*"|'[^'\n]*'/
NAME: /[A-Za-z][A-Za-z0-9_]*/
%ignore /\s+/
"""
_CONSTANTS = {
    "oo": S.Infinity,
    "pi": S.Pi,
    "E": S.Exp1,
    "True": S.true,
    "False": S.false,
    "None": None,
}
_TOTALS = {"Sum": sp.Sum, "Integral": sp.Integral, "Product": sp.Product}
_LAW_ALIASES = {"sult": "standardultimate", "ilt": "illustrative", "constantforce": "exponential"}
_FUNCTIONS_OF_TEXT = ("life", "assuming", "Couple")
_KEYWORDS_OF_TEXT = ("pays", "assume", "law")
_MODELS: dict[str, Any] = {
    model.__name__: model for model in (LifeTable, MultiState, DecrementTable, Couple)
}
_MAKERS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "Law": (Law, ("from_force", "from_survival")),
    "Interest": (Interest, ("force", "yearly", "spot", "discount")),
}
_LAW_METHODS = ("assuming", "with_selection", "scaled", "with_extra_force", "rated", "improved")


@cache
def _parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr")


def law_named(name: str) -> type[Law] | None:
    key = re.sub(r"[^a-z0-9]", "", name.lower())
    key = _LAW_ALIASES.get(key, key)
    return next((law for title, law in NAMED_LAWS.items() if title.lower() == key), None)


def _names_like(name: str) -> str:
    close = difflib.get_close_matches(name, [*NAMED_LAWS, *_MODELS], 1)
    usual = "use Makeham, Gompertz, DeMoivre, Exponential, or another of docs/laws-and-tables.md"
    return f"did you mean {close[0]}?" if close else usual


def names_ageing(law: Any) -> bool:
    return isinstance(law, str) and law.strip().lower() in ("ageing", "aging")


def read_law(text: str) -> Law:
    text = text.strip()
    if table := re.fullmatch(r"(?i)soa\s*:\s*([0-9]{1,9})", text):
        return LifeTable.soa(int(table[1]))
    name, bracket, rest = text.partition("(")
    kind = law_named(name) if "." not in name else None
    if names_ageing(text):
        raise LawError("ageing is a class of laws, which only check takes; name one law")
    if kind is None and name not in (*_MODELS, "Law.from_force", "Law.from_survival"):
        raise LawError(f"the law {name!r:.40} is unknown; {_names_like(name)}")
    law = read_calls(f"{kind.__name__ if kind else name}({rest if bracket else ')'}")
    if not isinstance(law, Law):
        raise LawError(
            f"{text!r:.60} is not a law; write one like Makeham(A=0.00022, B=2.7e-6, c=1.124)"
        )
    return law


def _read_force(text: str) -> Any:
    """A law, or a formula."""
    head = text.strip().partition("(")[0]
    is_law = law_named(head) or head in _MODELS or head.startswith(("Law.", "soa:"))
    limits.require_at_most(len(text), limits.TEXT_LENGTH, "the length of the text")
    return read_law(text) if is_law else maths.number(read_calls(text))


LAW_BUILDERS["read"] = _read_force


def _life(age: Any, law: Any = None) -> Any:
    if law is not None and not isinstance(law, Law):
        law = read_law(str(law))
    return builders.life(age, law)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **maths.FUNCTIONS,
    **builders.BUILDERS,
    "life": _life,
    "Derivative": builders.diff,
    "prob": builders.Pr,
    **_MODELS,
}


def read_calls(text: str, scope: dict[str, Any] | None = None) -> Any:
    from lark.exceptions import UnexpectedInput

    try:
        tree = _parser().parse(text)
    except UnexpectedInput as error:
        raise _syntax_error(text, error) from None
    parts = [_Reader(scope).read(child, 0) for child in tree.children]
    return parts[0] if len(parts) == 1 else _combined(sp.And, parts)


class BadSyntax(ParseError):  # noqa: N818
    """The text does not fit the grammar at all."""


def _syntax_error(text: str, error: Any) -> ParseError:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        fix = "close the bracket" if text.count("(") > text.count(")") else "finish the expression"
        return BadSyntax(f"the text ends too soon; {fix}", len(text) + 1)
    found = str(token) if token is not None else text[error.pos_in_stream]
    fix = "put * between factors" if found[0].isalnum() or found == "(" else "remove or replace it"
    return BadSyntax(f"unexpected {found!r:.30}; {fix}", error.pos_in_stream + 1)


def _combined(kind: Any, parts: list[Any]) -> Any:
    if not all(isinstance(p, sp.logic.boolalg.Boolean) and not p.is_Symbol for p in parts):
        raise ParseError("only conditions can be joined by a comma, & or |; give one expression")
    return kind(*parts)


class Mapped(Mapping[Any, Any]):
    """What stands in braces. It may hold text, and SymPy would look inside a dict and execute that."""

    def __init__(self, pairs: list[list[Any]]) -> None:
        if any(isinstance(key, Mapped) for key, _ in pairs):
            raise ParseError("braces cannot be a key; write a number or quoted text")
        self._items = dict(map(tuple, pairs))

    def __getitem__(self, key: Any) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return "{...}"


class _Reader:
    def __init__(self, scope: dict[str, Any] | None = None) -> None:
        self.scope = scope or {}

    def read(self, node: Any, depth: int) -> Any:
        limits.require_at_most(
            depth, 3 * limits.NESTING, "the depth of the expression", "flatten it"
        )
        if isinstance(node, str):
            return self._token(node)
        kind, children = node.data.removeprefix("inner_"), node.children
        if kind in ("call", "method"):
            return getattr(self, f"_{kind}")(*children, depth + 1)
        if kind == "mapping":
            pairs = [
                [self._argument(part, depth + 1, True) for part in e.children] for e in children
            ]
            if len({str(key) for key, _ in pairs}) < len(pairs):
                raise ParseError("a key stands twice in braces; remove one")
            return Mapped(pairs)
        if kind == "signed":
            value = maths.number(self.read(children[1], depth + 1))
            return maths.negated(value) if children[0] == "-" else value
        if kind in ("tuple", "both", "either"):
            parts = [self.read(child, depth + 1) for child in children]
            return (
                tuple(parts)
                if kind == "tuple"
                else _combined(sp.And if kind == "both" else sp.Or, parts)
            )
        parts, signs = [self.read(child, depth + 1) for child in children[::2]], children[1::2]
        if kind == "chain":
            return maths.relation(parts, signs)
        if kind == "power":
            return maths.exp(parts[1]) if parts[0] in (named("e"), S.Exp1) else maths.power(*parts)
        if kind == "sum":
            people = [
                part
                for part, sign in zip(parts, ["+", *signs], strict=True)
                if isinstance(part, Life) and sign == "+"
            ]
            terms = [
                maths.negated(maths.number(part)) if sign == "-" else maths.number(part)
                for part, sign in zip(parts, ["+", *signs], strict=True)
                if not (people and part is people[0])
            ]
            total = maths.added(terms)
            return people[0].aged(total) if people else total
        factors = [maths.number(part) for part in parts]
        if getattr(children[0], "data", "") == "signed" and children[0].children[0] == "-":
            # -(a + b)*c keeps its brackets, as SymPy prints them.
            signs, factors = ["*", *signs], [S.NegativeOne, -factors[0], *factors[1:]]
        return maths.product(factors, [n for n, sign in enumerate(signs, 1) if sign == "/"])

    def _token(self, token: Any) -> Any:
        text = str(token)
        if token.type == "NUMBER":
            return maths.numeral(text.replace("_", ""))
        if token.type == "STRING":
            # SymPy would execute a string, so one may stand only where `_arguments` takes it.
            raise ParseError(
                "quoted text has no meaning here; remove the quotation marks", token.start_pos + 1
            )
        if text in self.scope:
            meaning = self.scope[text]
            return meaning(self.scope) if isinstance(meaning, partial) else meaning
        return _CONSTANTS[text] if text in _CONSTANTS else named(text)

    def _argument(self, node: Any, depth: int, takes_text: bool) -> Any:
        quoted = takes_text and getattr(node, "type", None) == "STRING"
        return str(node)[1:-1] if quoted else self.read(node, depth)

    def _arguments(
        self, function: str, arguments: Any, depth: int
    ) -> tuple[list[Any], dict[str, Any]]:
        positional, keywords = [], {}
        for child in arguments.children:
            if getattr(child, "data", None) != "keyword":
                positional.append(self._argument(child, depth, function in _FUNCTIONS_OF_TEXT))
                continue
            name, _, value = child.children
            if name in keywords:
                raise ParseError(f"{name} is given twice; remove one", name.start_pos + 1)
            keywords[str(name)] = self._argument(value, depth, name in _KEYWORDS_OF_TEXT)
        return positional, keywords

    def _call(self, name: Any, arguments: Any, depth: int) -> Any:
        if name in _TOTALS:
            return self._total(name, arguments.children, depth)
        if name in ("diff", "Derivative"):
            return self._derivative(name, arguments, depth)
        if name == "limit":
            return self._limit(name, arguments, depth)
        function = _FUNCTIONS.get(name) or law_named(name)
        if function is None:
            close = difflib.get_close_matches(name, [*_FUNCTIONS, *_TOTALS], 1)
            fix = f"did you mean {close[0]}?" if close else "docs/notation.md lists the functions"
            fix = f"write {name}*(...) for a product" if name in ("i", "v", "d", "delta") else fix
            raise ParseError(f"the function {name:.40} is unknown; {fix}", name.start_pos + 1)
        return _applied(function, name, *self._arguments(name, arguments, depth))

    def _derivative(self, name: Any, arguments: Any, depth: int) -> Any:
        """A whole variable is real while it is varied: floor(n) has no slope of 1."""
        variables = [getattr(child, "children", [child])[:1] for child in arguments.children[1:]]
        letters = [
            self._token(v) for (v,) in filter(None, variables) if getattr(v, "type", "") == "NAME"
        ]
        whole = {
            s: sp.Dummy(s.name, real=True)
            for s in letters
            if s in STANDARD.values() and s.is_integer
        }
        reader = _Reader(self.scope | {s.name: stand_in for s, stand_in in whole.items()})
        derivative = _applied(builders.diff, name, *reader._arguments(name, arguments, depth))
        for letter, stand_in in whole.items():
            derivative = maths.in_usual_letter(derivative, stand_in, letter)[0]
        return derivative

    def _limit(self, name: Any, arguments: Any, depth: int) -> Any:
        letter = arguments.children[1:2]
        if len(arguments.children) != 3 or getattr(letter[0], "type", "") != "NAME":
            raise ParseError("write limit(expr, variable, point)", name.start_pos + 1)
        variable = maths.limit_variable(str(letter[0]), self.read(arguments.children[2], depth))
        reader = _Reader(self.scope | {variable.name: variable})
        return _applied(builders.limit, name, *reader._arguments(name, arguments, depth))

    def _method(self, owner: Any, name: Any, arguments: Any, depth: int) -> Any:
        subject, allowed = _MAKERS.get(
            owner if isinstance(owner, str) else "", (None, _LAW_METHODS)
        )
        subject = subject or self.read(owner, depth)
        if not (isinstance(subject, (Law, type))) or name not in allowed:
            raise ParseError(f"unexpected .{name:.40}; remove it", name.start_pos)
        return _applied(getattr(subject, name), name, *self._arguments(name, arguments, depth))

    def _total(self, name: Any, children: list[Any], depth: int) -> Any:
        usage = ParseError(f"write {name}(expr, (variable, low, high))", name.start_pos + 1)
        ranges = [getattr(child, "children", ()) for child in children[1:]]
        shapes = [getattr(child, "data", "") for child in children]
        if not ranges or shapes[0] == "keyword" or set(shapes[1:]) != {"tuple"}:
            raise usage
        reader, bounds = _Reader(dict(self.scope)), []
        for parts in reversed(ranges):
            if len(parts) != 3 or getattr(parts[0], "type", "") != "NAME":
                raise usage
            low, high = (maths.number(reader.read(end, depth)) for end in parts[1:])
            variable = maths.bound_variable(str(parts[0]), low, high, name != "Integral")
            reader.scope[str(parts[0])] = variable
            bounds.append((variable, low, high))
        body = maths.number(reader.read(children[0], depth))
        for bound in reversed(bounds):
            body = maths.total(_TOTALS[name], body, *bound)
        return body


def _applied(function: Any, name: Any, positional: list[Any], keywords: dict[str, Any]) -> Any:
    column = name.start_pos + 1
    if name not in maths.FUNCTIONS:
        signature = inspect.signature(function)
        try:
            signature.bind(*positional, **keywords)
        except TypeError as error:
            takes = ", ".join(signature.parameters)
            raise ParseError(f"{name}() {error}; it takes {takes}", column) from None
    elif keywords or not all(isinstance(leaf, sp.Basic) for leaf in _leaves(positional)):
        raise ParseError(f"{name}() takes only expressions; give them in order", column)
    try:
        return function(*positional, **keywords)
    except NotationError as error:
        raise NotationError(f"in {name}(): {error}") from None


def _leaves(values: Any) -> list[Any]:
    nested = isinstance(values, (list, tuple))
    return [leaf for value in values for leaf in _leaves(value)] if nested else [values]
