"""From a letter with its accent and four scripts to an actuarial symbol."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sympy import Expr, S

from symact.errors import ParseError
from symact.symbols import builders as b
from symact.symbols.quantities import Lasting
from symact.symbols.statuses import AtLeast, Joint, Ordered, Term, has_order
from symact.symbols.variables import i
from symact.text import maths
from symact.text.tex.spelling import SHIFT
from symact.text.tex.subscripts import Expression, counted, read_subscript, split_rate
from symact.text.tex.tree import Nodes, is_number, spelled, split

_BENEFITS = ("a", "abar", "adue", "aring", "s", "sbar", "sdue", "A", "Abar")
_COLUMNS = {letter: f"{letter}x" for letter in "ldLTYDNSCMR"}
_DERIVED: dict[str, Callable[..., Expr]] = {
    "Nbar": lambda age: b.Dx(age) * b.abar(age),
    "Mbar": lambda age: b.Dx(age) * b.Abar(age),
    "Cbar": lambda age: b.Dx(age) * b.Abar(b.first(age), n=1),
    "m": lambda age: b.dx(age) / b.Lx(age),
}
CONTRACTS = ("P", "Pbar", "V", "Vbar")
HEADS = {
    *_BENEFITS,
    *_COLUMNS,
    *_DERIVED,
    *CONTRACTS,
    "p",
    "phat",
    "q",
    "E",
    "mu",
    "e",
    "ering",
    "K",
}
_ORDERED = ("A", "Abar", "q", *CONTRACTS)


@dataclass
class Scripts:
    """`head` is the letter with its accent, as in the call syntax: "abar"."""

    head: str
    column: int
    lower: Nodes | None = None
    upper: Nodes | None = None
    lower_left: Nodes | None = None
    upper_left: Nodes | None = None
    argument: Expr | None = None
    options: dict[str, Any] = field(default_factory=dict)


class SymbolReader:
    def __init__(self, scripts: Scripts, expression: Expression, squares_first: bool) -> None:
        self.scripts, self.expression, self.squares_first = scripts, expression, squares_first
        self.options = dict(scripts.options)
        self.members: list[Any] = []
        self.power: Expr = S.One
        self.reading = ""

    def _unreadable(self, what: str) -> ParseError:
        return ParseError(
            f"{self.scripts.head} cannot take {what}; check the symbol", self.scripts.column
        )

    def read(self) -> Expr:
        scripts = self.scripts
        if scripts.lower:
            status, rate = split_rate(scripts.lower)
            if rate:
                self.options["i"] = self.expression(rate)
            self.members, after = read_subscript(status, self.expression)
            if after is not None:
                self.options["after"] = after
        self._upper_right(scripts.upper or ())
        self._left()
        try:
            symbol = self._built()
        except TypeError:
            raise self._unreadable("these scripts") from None
        return symbol if self.power == 1 else maths.power(symbol, self.power)

    def _upper_right(self, nodes: Nodes) -> None:
        head, rest = self.scripts.head, []
        for node in nodes:
            if (
                node.text == "("
                and not node.scripts
                and head in (*_BENEFITS, *CONTRACTS)
                and "m" not in self.options
            ):
                self.options["m"] = self.expression(node.inside)
            elif node.text in ("*", r"\cdot") and len(nodes) == 1:
                self.options["moment"] = 2
            elif node.text == r"\circ" and head in ("e", "a"):
                head = self.scripts.head = head + "ring"
            elif node.text != ":":
                rest.append(node)
        shifted = bool(rest) and rest[0].text == SHIFT
        upper = tuple(rest[shifted:])
        if not upper:
            return
        people = [m for m in self.members if not isinstance(m, Term)]
        group = (
            self.members[0] if len(people) == 1 and isinstance(self.members[0], AtLeast) else None
        )
        if group and spelled(upper) == "[":
            self.members[0] = counted(upper, list(group.members), self.expression)
            return
        if spelled(upper) == "[" and len(people) > 1:
            terms = [member for member in self.members if isinstance(member, Term)]
            self.members = [counted(upper, people, self.expression), *terms]
            return
        number = self.expression(upper)
        numeral = len(upper) == 1 and is_number(upper[0]) and number.is_Integer and number > 0
        marked = any(isinstance(member, Ordered) for member in self.members)
        may_order = numeral and head in _ORDERED and len(self.members) > 1 and not marked
        if may_order and (number == 1 or (number <= len(people) and not self.squares_first)):
            position = len(self.members) - 1 if shifted else 0
            self.members[position] = b.nth(number, self.members[position])
            if number > 1:
                self.reading = f"the {number} is read as an order of death, not a power"
        elif group and numeral and head not in _ORDERED and number < len(group.members):
            self.members[0] = b.at_least(number, *group.members)
            self.reading = f'the {number} is read as "at least {number} lives", not a power'
        else:
            self.power = number

    def _left(self) -> None:
        head, options = self.scripts.head, self.options
        if self.scripts.upper_left:
            number = self.expression(self.scripts.upper_left)
            if head[0] == "V":
                options["h"] = number
            elif head in ("A", "Abar", "E"):
                options["moment"] = number
            elif head in _BENEFITS:
                options["i"] = maths.power(1 + options.get("i", i), number) - 1
            else:
                raise self._unreadable("an upper left script")
        if not self.scripts.lower_left:
            return
        *deferment, span = split(self.scripts.lower_left, "|", r"\mid")
        if len(deferment) > 1:
            raise self._unreadable("two bars on the left")
        if deferment and deferment[0]:
            options["defer"] = self.expression(deferment[0])
        if not span:
            return
        key = "t" if head[0] in "pqV" else "h" if head[0] == "P" else "n"
        options[key] = self.expression(span)
        if head in ("A", "Abar") and not any(map(has_order, self.members)):
            self.members = [b.first(Joint(*self.members))]

    def _built(self) -> Expr:
        head, members, options = self.scripts.head, self.members, self.options
        if head in CONTRACTS:
            benefit = self.scripts.argument
            if benefit is None:
                benefit = b.A(*members)
            elif members:
                raise self._unreadable("both a subscript and a benefit")
            return b.BUILDERS[head](benefit, **options)
        if head in _COLUMNS and "n" in options and head in "dL":
            (age,), column = members, b.lx if head == "d" else b.Tx
            return column(age) - column(age + options.pop("n"), **options)
        if head == "phat":
            return Lasting(Joint(*members), options.get("t", S.One))
        if head in _DERIVED:
            return _DERIVED[head](*members, **options)
        name = "Ex" if head == "E" else _COLUMNS.get(head, head)
        if head == "E" and "n" not in options and not any(isinstance(m, Term) for m in members):
            options["n"] = 1
        return b.BUILDERS[name](*members, **options)
