"""Sums and products, laid out alike by the printers for a terminal and for LaTeX."""

from typing import Any

from sympy import Basic, Expr, S

from symact.symbols.order import (
    Fraction,
    as_one_share,
    fractions,
    inside,
    is_sum,
    summands,
    typed_form,
)


class InOrder:
    """A printer supplies `fraction` and `side_by_side`."""

    _print: Any

    def fraction(self, fraction: Fraction, last: bool) -> str:
        raise NotImplementedError

    def side_by_side(self, factors: list[str]) -> str:
        raise NotImplementedError

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        if not is_sum(expr):
            return self._print_Mul(expr)
        if halves := as_one_share(expr):
            return self.fraction(halves, True)
        terms = summands(expr)
        with inside(expr):
            first, *rest = (str(self._print(term)) for term in terms)
        return first + "".join(
            f" - {text[1:].lstrip()}" if text[0] == "-" else f" + {text}" for text in rest
        )

    def _print_Mul(self, expr: Expr) -> str:
        negative, parts = fractions(expr)
        with inside(expr):
            (only, *others), below = parts[0].above or [S.One], parts[0].below
            if len(parts) == 1 and not (others or below or is_sum(only)):
                text = str(self._print(only))
                if text[0] != "-":
                    return "-" * negative + text
            written = [self.fraction(part, part is parts[-1]) for part in parts]
        return "-" * negative + self.side_by_side(written)

    def _print_Rational(self, expr: Basic) -> str:
        return typed_form(expr).numeral or super()._print_Rational(expr)  # type: ignore[misc]
