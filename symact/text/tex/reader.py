"""The meaning of a LaTeX formula: relations, sums, implied products, letters and numbers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.errors import ParseError
from symact.symbols import variables
from symact.text import maths
from symact.text.tex import calculus, functions, numerals
from symact.text.tex.context import Context, Fork
from symact.text.tex.dots import filled_in
from symact.text.tex.functions import ELEMENTARY, RELATIONS
from symact.text.tex.heads import read_actuarial
from symact.text.tex.letters import read_letter, read_unknown
from symact.text.tex.names import (
    ACCENTS,
    BRACKETS,
    is_letter,
)
from symact.text.tex.prescripts import handing_on_scripts, is_named_in_brackets, left_scripts
from symact.text.tex.tree import Node, Nodes, is_number, open_group, spelled, split, walk

_TIMES = (r"\cdot", "*", ".", r"\bullet")
_FENCED = {r"\lfloor": "floor", r"\lceil": "ceiling", r"\lvert": "Abs"}
_AND = (r"\wedge", ",", '"and', '"et', '"y', '"und')


@dataclass
class Reader:
    context: Context = field(default_factory=Context)
    scope: dict[str, Expr] = field(default_factory=dict)
    random: bool = False
    in_exponent: bool = False
    exact: bool = False
    """It reads an age, a term or a limit, where a decimal is not a rounded figure."""

    def in_a_slot(self) -> Reader:
        return replace(self, exact=True, in_exponent=False)

    def statement(self, nodes: Nodes) -> Basic:
        while nodes and nodes[-1].text in (".", ",", ";") and not nodes[-1].scripts:
            nodes = nodes[:-1]
        if len(nodes) == 1 and nodes[0].text in BRACKETS and not nodes[0].scripts:
            return self.statement(nodes[0].inside)
        for join, words in ((sp.Or, (r"\vee", '"or', '"ou')), (sp.And, _AND)):
            clauses = split(nodes, *words)
            if len(clauses) > 1 and all(any(n.text in RELATIONS for n in walk(c)) for c in clauses):
                return join(*map(self.statement, clauses))
        sides = [self.expression(side) for side in split(nodes, *RELATIONS)]
        signs = [RELATIONS[node.text] for node in nodes if node.text in RELATIONS]
        return maths.relation(sides, signs) if signs else sides[0]

    def expression(self, nodes: Nodes) -> Expr:
        if not nodes:
            raise ParseError("an expression is missing; complete the formula")
        pending, terms = list(reversed(nodes)), list[Any]()
        while pending:
            if spelled(tuple(pending[:-3:-1])) in (r"+\dots", r"-\dots"):
                del pending[-2:]
                terms.append(None)
            else:
                terms.append(self.term(pending))
        if None not in terms:
            return maths.added(terms)
        if terms[-1] is None:
            self.context.doubts.append("the dots are read as going on for ever")
        return filled_in(sp.Sum, terms)

    def term(self, pending: list[Node]) -> Expr:
        """The next product, with its signs."""
        side = 1
        open_group(pending)
        while pending and pending[-1].text in ("+", "-"):
            sign = pending.pop()
            side = -side if sign.text == "-" else side
            if sign.scripts:
                pending.append(Node("{", sign.column, ((),), sign.scripts))
            if not pending:
                raise ParseError(f"nothing follows {sign.text}; complete the formula", sign.column)
        if not pending:
            raise ParseError("an operator has nothing to act on; complete the formula")
        if (evaluated := calculus.read_evaluation_bar(self, pending)) is not None:
            return side * evaluated
        factors: list[Any] = []
        divisors: list[int] = []
        after_a_number = False
        while pending and not (factors and pending[-1].text in ("+", "-")):
            operator = pending.pop() if factors and pending[-1].text in (*_TIMES, "/") else None
            if operator and not pending:
                raise ParseError(f"nothing follows {operator.text}; complete it", operator.column)
            if pending[-1].text == r"\dots":
                factors += [None] * (not after_a_number or bool(operator) or len(pending) > 1)
                pending.pop()
            elif operator and operator.text == "/":
                factors.append(self._denominator(pending))
                divisors.append(len(factors))
            elif operator and pending[-1].text in ("+", "-"):
                factors.append(self.term(pending))
            elif not operator and after_a_number and is_number(pending[-1]):
                raise ParseError(
                    "two numbers stand side by side; put \\cdot between", pending[-1].column
                )
            else:
                open_group(pending)
                bare_number = is_number(pending[-1]) and not pending[-1].scripts
                factors.append(maths.checked(self.factor(pending)))
                open_group(pending)
                after_a_number = bare_number
                continue
            after_a_number = False
        if None in factors:
            factors = [1 / part if n in divisors else part for n, part in enumerate(factors, 1)]
            return side * filled_in(sp.Product, factors)
        return maths.product([S(side), *factors], divisors)

    def _denominator(self, pending: list[Node]) -> Expr:
        def goes_on() -> bool:
            return bool(pending) and pending[-1].text not in ("+", "-", "/", *_TIMES)

        factor = self.factor(pending)
        if (
            factor.is_Number
            and goes_on()
            and is_letter(pending[-1])
            and not pending[-1].script("_")
        ):
            factor *= self.factor(pending)
            self.context.readings.append(f"the denominator is read as {factor}")
        elif goes_on() and not self.context.takes(Fork.WHOLE_DENOMINATOR):
            self.context.readings.append(f"only {factor} is read as the denominator")
        else:
            while goes_on():
                factor *= self.factor(pending)
        maths.checked(1 / factor)
        return factor

    def factor(self, pending: list[Node]) -> Expr:
        left, node = left_scripts(self, pending)
        node = handing_on_scripts(self, node, pending)
        found = None
        for read in () if left.scripts else _FUNCTIONS:
            found = read(self, node, pending) if found is None else found
        if found is None:
            found = read_actuarial(self, node, left, pending)
        if found is None and left.scripts:
            if not (is_letter(node) or node.text in (*ACCENTS, "(") or node.text[0] == '"'):
                raise ParseError("these scripts on the left belong to no known symbol", left.column)
            found = read_unknown(self, pending, left, node)
        if found is None:
            found = self._plain(node, pending)
        if pending and pending[-1].text == "!":
            return self.raised(maths.FUNCTIONS["factorial"](found), pending.pop())
        return found

    def raised(self, value: Expr, node: Node) -> Expr:
        if node.script("_") or len(node.scripts) > 1:
            raise ParseError("a subscript here cannot be read; check it", node.column)
        upper = node.script("^")
        return maths.power(value, self.exponent(upper)) if upper else value

    def exponent(self, nodes: Nodes) -> Expr:
        return replace(self, in_exponent=True).expression(nodes)

    def _plain(self, node: Node, pending: list[Node]) -> Expr:
        text = node.text
        if is_number(node):
            return self._number(node, pending)
        if text in BRACKETS:
            upper = node.script("^") or ()
            if is_named_in_brackets(node) or (
                spelled(upper) == "("
                and spelled(upper[0].inside) == "m"
                and self.context.in_document
            ):
                return read_unknown(self, pending, node)
            if text == "[" and len(node.scripts) == 2:
                return calculus.between_limits(self, node.inside, node)
            inner = (
                replace(self, exact=True)
                if node.script("^") and _is_a_rate_of_growth(node)
                else self
            )
            return self.raised(inner.expression(node.inside), node)
        if text in _FENCED:
            return self.raised(maths.FUNCTIONS[_FENCED[text]](self.expression(node.inside)), node)
        if text == r"\frac":
            slope = calculus.read_derivative(self, node, pending)
            if slope is not None:
                return slope
            above, below = map(self.expression, node.parts)
            return self.raised(maths.product([above, below], [1]), node)
        if text == r"\binom":
            return self.raised(maths.FUNCTIONS["binomial"](*map(self.expression, node.parts)), node)
        if text in (r"\sum", r"\prod"):
            return calculus.read_sum(self, node, pending)
        if text == r"\lim":
            return calculus.read_limit(self, node, pending)
        if text == r"\int":
            return calculus.read_integral(self, node, pending)
        if text == r"\cases":
            return self.raised(calculus.read_cases(self, node), node)
        if text == r"\sqrt" and pending:
            has_index = pending[-1].text == "[" and len(pending) > 1
            index = self.expression(pending.pop().inside) if has_index else 2
            radicand = pending.pop()
            return self.raised(
                maths.power(self.expression((radicand.bare,)), S.One / index), radicand
            )
        if text.lstrip('"\\') in ELEMENTARY and len(text) > 1 and pending:
            return functions.read_elementary(self, node, pending)
        if text == r"\infty" or (
            text == r"\pi" and not (self.context.in_document or node.script("_"))
        ):
            return self.raised(S.Infinity if text == r"\infty" else S.Pi, node)
        if text in (*ACCENTS, r"\Pr") or (
            text[0] == '"' and (self.context.in_document or text[1:].isalpha())
        ):
            return read_unknown(self, pending, node)
        return read_letter(self, node, pending)

    def _number(self, node: Node, pending: list[Node]) -> Expr:
        context, text = self.context, node.text
        written = numerals.with_a_point(text, context.decimal_commas)
        doubtful = numerals.is_ambiguous(text) and ("," in text or context.decimal_commas)
        if doubtful and context.takes(Fork.SEPARATOR):
            written = written.replace(".", "") if "." in written else text.replace(",", ".")
        number = maths.numeral(written)
        if "." in written and not (self.exact or node.scripts):
            context.figures.add(node.column)
            if context.nudged == node.column:
                number += sp.Rational(1, 2 * 10 ** len(written.partition(".")[2]))
        if pending and pending[-1].text in (r"\%", "%") and not node.scripts:
            return self.raised(number / 100, pending.pop())
        fraction = pending[-1] if pending and pending[-1].text == r"\frac" else None
        simple = fraction and all(spelled(part).isdigit() for part in fraction.parts)
        if simple and text.isdigit() and not node.scripts and context.takes(Fork.MIXED_NUMBER):
            return number + self.factor(pending)
        return self.raised(number, node)

    def letter(self, name: str) -> Expr:
        return variables.named(name)


_FUNCTIONS = (
    functions.read_statistic,
    functions.read_indicator,
    functions.read_lifetime,
    functions.read_model,
)


def _is_a_rate_of_growth(bracket: Node) -> bool:
    return spelled(bracket.inside).startswith(("1.", "1,", "1+"))
