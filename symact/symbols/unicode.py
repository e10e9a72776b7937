"""Expressions on one line of Unicode, for a terminal."""

import unicodedata
from typing import Any

import sympy as sp
from sympy import Basic, S
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.str import StrPrinter

from symact.symbols import quantities
from symact.symbols.base import PRINTERS, Actuarial, Written
from symact.symbols.layout import Layout, layout, route_script, run_together
from symact.symbols.limit import Limit
from symact.symbols.order import Fraction, is_sum
from symact.symbols.routes import STAYS
from symact.symbols.statuses import Exactly, Joint, Life, Ordered, Status, Term
from symact.symbols.writing import InOrder

LOWERED = dict(
    zip("0123456789+-()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True)
)
RAISED = dict(zip("0123456789+-()hjkmnrstuxyz", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ʰʲᵏᵐⁿʳˢᵗᵘˣʸᶻ", strict=True))

_MARKS = {"": "", "bar": "\u0304", "ddot": "\u0308", "ring": "\u030a", "hat": "\u0302"}
_PATTERNS = {"I": "I", "Ibar": "Ī", "D": "D", "Dbar": "D\u0304"}
_STATISTICS = {
    "mean": "E",
    "variance": "Var",
    "cov": "Cov",
    "quantile": "Q",
    "cdf": "F",
    "mode": "mode",
}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}
_FUNCTIONS = {"log": "ln", "uppergamma": "Γ", "gamma": "Γ", "LambertW": "W", "phi": "φ"}


def _moved(text: str, table: dict[str, str]) -> str | None:
    text = text.replace(" ", "").replace("−", "-")
    return "".join(table[char] for char in text) if all(char in table for char in text) else None


class UnicodePrinter(InOrder, StrPrinter):
    """A subclass can change how scripts, angles and bars are drawn."""

    printmethod = "_unicode"

    def lower(self, text: str) -> str:
        text = text.replace(" ", "")
        return "_" + (text if len(text) == 1 or text.isdigit() else f"{{{text}}}")

    def lower_left(self, parts: list[str]) -> str:
        small = [_moved(part, LOWERED) for part in parts]
        if None in small:
            return "_{" + "|".join(parts).replace(" ", "") + "}"
        return "|".join(part or "" for part in small)

    def upper(self, text: str, simple: bool = True) -> str:
        raised = _moved(text, RAISED) if simple else None
        return raised or (f"^{text}" if len(text) == 1 else f"^({text})")

    def angle(self, text: str) -> str:
        return (f"({text})" if " " in text else text) + "⌉"

    def barred(self, text: str) -> str:
        return "".join(char + "\u0305" for char in text.replace(" ", ""))

    def side_by_side(self, factors: list[str]) -> str:
        return "·".join(factors)

    def fraction(self, fraction: Fraction, last: bool) -> str:
        above, below = fraction
        ends = last and not below
        text = "·".join(self._factor(f, ends and f is above[-1]) for f in above) or "1"
        if not below:
            return text
        under = "·".join(self._factor(factor, False) for factor in below)
        if len(below) == 1 and below[0].is_Mul:
            text += f"/({self._print(below[0])})"
        else:
            text += f"/{under}" if len(below) == 1 else f"/({under})"
        return text if last else f"({text})"

    def _factor(self, factor: Basic, last: bool) -> str:
        text = self._print(factor)
        if isinstance(factor, (sp.Sum, sp.Integral, sp.Product, sp.Derivative, Limit)):
            return text if last else f"({text})"
        divides = "/" in text and (
            factor.is_Mul or factor.is_Rational or factor.is_Pow and factor.exp.is_negative
        )
        return f"({text})" if factor.is_Add or text[0] == "-" or divides else text

    def _print(self, expr: Any, **options: Any) -> str:
        if not isinstance(expr, Written):
            return str(super()._print(expr, **options))
        if isinstance(expr, Status):
            return self._status(expr)
        if isinstance(expr, quantities.Lifetime):
            return f"{expr.name}({self._status(expr.status)})"
        return (
            self._statistic(expr)
            if isinstance(expr, quantities.Statistic)
            else self._laid_out(layout(expr))
        )

    def parenthesize(self, item: Basic, level: int, strict: bool = False) -> str:
        if isinstance(item, (sp.Sum, sp.Integral, sp.Product)):
            return f"({self._print(item)})"
        return str(super().parenthesize(item, level, strict))

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        head, _, index = expr.name.partition("_")
        head = greek_unicode.get(head, head)
        return str(head + (_moved(index, LOWERED) or f"_{index}") if index else head)

    _print_Dummy = _print_Symbol

    def _print_Infinity(self, expr: Basic) -> str:
        return "∞"

    def _print_Pi(self, expr: Basic) -> str:
        return "π"

    def _print_Exp1(self, expr: Basic) -> str:
        return "e"

    def _power(self, base: str, exponent: Basic) -> str:
        # vᵏ⁺¹ is plain enough, but a raised product or fraction is not.
        parts = (term.as_coeff_Mul() for term in sp.Add.make_args(exponent))
        simple = all(number.is_Integer and rest.is_Atom for number, rest in parts)
        text = self._print(exponent)
        simple = simple and not (exponent.is_Add and text[0] == "-")
        if simple and _moved(text.replace("·", ""), RAISED):
            text = text.replace("·", "")
        return base + self.upper(text, simple)

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp is S.Half:
            return "√" + self.parenthesize(expr.base, PRECEDENCE["Pow"])
        if expr.exp.is_Number and expr.exp < 0:
            return "1/" + self.parenthesize(expr.base**-expr.exp, PRECEDENCE["Mul"])
        base = self.parenthesize(expr.base, PRECEDENCE["Pow"])
        if isinstance(expr.base, (Actuarial, sp.exp)):
            base = f"({base})"
        return self._power(base, expr.exp)

    def _print_exp(self, expr: sp.exp) -> str:
        return self._power("e", expr.args[0])

    def _print_Function(self, expr: sp.Function) -> str:
        name = type(expr).__name__
        return f"{_FUNCTIONS.get(name, name)}({self.stringify(expr.args, ', ')})"

    def _print_LatticeOp(self, expr: Basic) -> str:
        return f"{type(expr).__name__.lower()}({self.stringify(expr.args, ', ')})"

    def _print_floor(self, expr: sp.floor) -> str:
        return f"⌊{self._print(expr.args[0])}⌋"

    def _print_ceiling(self, expr: sp.ceiling) -> str:
        return f"⌈{self._print(expr.args[0])}⌉"

    def _print_hyper(self, expr: sp.hyper) -> str:
        name = f"{LOWERED[str(len(expr.ap))]}F{LOWERED[str(len(expr.bq))]}"
        upper, lower = self.stringify(expr.ap, ", "), self.stringify(expr.bq, ", ")
        return f"{name}({upper}; {lower}; {self._print(expr.argument)})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        branches = (
            f"{self._print(value)} "
            + ("otherwise" if when is S.true else f"if {self._print(when)}")
            for value, when in expr.args
        )
        return "{" + "; ".join(branches) + "}"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {_RELATIONS[expr.rel_op]} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.And) -> str:
        return str(self.stringify(expr.args, " and "))

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        operators = "".join(f"∂/∂{self._print(variable)} " for variable in expr.variables)
        subject = self._print(expr.expr)
        return operators + (subject if isinstance(expr.expr, Actuarial) else f"({subject})")

    def _print_Subs(self, expr: sp.Subs) -> str:
        places = zip(expr.variables, expr.point, strict=True)
        at = ", ".join(
            f"{self._print(variable)} = {self._print(point)}" for variable, point in places
        )
        return f"[{self._print(expr.expr)} at {at}]"

    def _body(self, body: Basic) -> str:
        return f"({self._print(body)})" if is_sum(body) else self._print(body)

    def _print_Product(self, expr: sp.Product) -> str:
        return self._print_Sum(expr, "Π")

    def _print_Sum(self, expr: sp.Sum, sign: str = "Σ") -> str:
        text = self._body(expr.function)
        for variable, low, high in expr.limits:
            text = f"{sign}[{self._print(variable)}={self._print(low)}…{self._print(high)}] {text}"
        return text

    def _print_Integral(self, expr: sp.Integral) -> str:
        text = self._body(expr.function)
        for variable, *ends in expr.limits:
            text = f"∫[{self.stringify(ends, '…')}] {text} d{self._print(variable)}"
        return text

    def _statistic(self, node: Any) -> str:
        name, inner = _STATISTICS[node.name], self._print(node.payoff)
        cases = list(node.payoff.args) if isinstance(node.payoff, sp.Piecewise) else []
        if name == "E" and [case.expr for case in cases] == [1, 0] and cases[1].cond is S.true:
            name, inner = "Pr", self._print(cases[0].cond)
        if isinstance(node, quantities.Covariance):
            inner += f", {self._print(node.other)}"
        if node.given is not S.true:
            inner += f" | {self._print(node.given)}"
        if isinstance(node, quantities.Quantile) and node.level == S.Half:
            name = "med"
        elif "level" in node.slots:
            name += self.lower(self._print(node.level))
        return f"{name}[{inner}]"

    def _laid_out(self, parts: Layout) -> str:
        def show(expr: Basic | None) -> str:
            return "" if expr is None else self._print(expr)

        text = greek_unicode.get(parts.letter, parts.letter)
        text = unicodedata.normalize("NFC", text + _MARKS[parts.accent])
        if parts.pattern:
            text = f"({_PATTERNS[parts.pattern]}{text})"
        left = [show(parts.span)] if parts.defer is None else [show(parts.defer), show(parts.span)]
        text = (self.lower_left(left) if any(left) else "") + text
        if parts.upper_left is not None:
            text = self.upper(show(parts.upper_left)) + text
        if parts.frequency is not None:
            text += self.upper(f"({show(parts.frequency)})")
        if parts.route is not None:
            script = route_script(parts, str)
            script = self.upper(script) if "=" not in script else f"^{script}"
            text += "′" * parts.primed + (
                self.barred(script) if parts.route.manner == STAYS else script
            )
        if parts.status is not None:
            after = "" if parts.after is None else f"{self._status(parts.after)}|"
            text += self.lower(after + self._status(parts.status))
        if parts.argument is not None:
            text += f"({show(parts.argument)})"
        if parts.remarks:
            text += (
                "[" + ", ".join(f"{k}={show(value)}" for k, value in parts.remarks.items()) + "]"
            )
        return text

    def _status(self, status: Any, nested: bool = False) -> str:
        if isinstance(status, Life):
            text = self._print(status.entry)
            if status.is_select:
                text = f"[{text}]" + (f"+{self._print(status.duration)}" if status.duration else "")
            return text if status.written_law is None else f"{text}⟨{status.written_law}⟩"
        if isinstance(status, Term):
            return self.angle(self._print(status.length))
        if isinstance(status, Ordered):
            text = self._status(status.member, True)
            text = f"({text})" if " " in text else text
            return text + self.upper(str(status.place))
        separator = "" if run_together(status.members) else ":"
        text = separator.join(self._status(member, True) for member in status.members)
        if isinstance(status, Joint):
            return f"({text})" if nested else text
        barred = self.barred(text)
        if isinstance(status, Exactly):
            return f"{barred}[{status.number}]"
        return barred if status.number == 1 else f"{barred}[≥{status.number}]"


def unicode(expr: Any) -> str:
    return str(UnicodePrinter().doprint(expr))


PRINTERS["unicode"] = lambda node, printer: unicode(node)
