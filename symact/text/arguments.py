"""The arguments that every verb shares: expressions, laws, assumptions and conditions."""

from functools import lru_cache, partial
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S
from sympy.core.relational import Relational

from symact.errors import LawError, NotationError, ParseError
from symact.laws.curves import Interest
from symact.laws.law import Law
from symact.laws.yearly import assumption_name
from symact.symbols.conditions import on_each_side
from symact.symbols.opaque import Opaque
from symact.symbols.quantities import free_lifetimes
from symact.symbols.unicode import unicode
from symact.symbols.variables import RATE_NAMES, STANDARD, exact, fits, named
from symact.text.calls import read_calls, read_law
from symact.text.parsing import guarded, reading


@lru_cache(maxsize=64)
def _law_from_text(text: str) -> Law:
    return guarded(text, lambda: read_law(text))


def as_law(law: Any) -> Law | None:
    if law is None or isinstance(law, Law):
        return law
    if isinstance(law, str):
        return _law_from_text(law)
    if isinstance(law, type) and issubclass(law, Law) and law is not Law:
        return _law_from_text(law.__name__)
    raise LawError(f"{law!r:.40} is not a law; give one such as Makeham() or its name as text")


def as_assumption(assume: Any) -> str | None:
    return None if assume is None else assumption_name(assume)


def as_basic(value: Any, unusual: frozenset[str] = frozenset()) -> Basic:
    """In text, the letters in `unusual` are read as any real number, whatever their usual range."""
    if isinstance(value, bool):
        return S(value)
    return reading(value, unusual).expr if isinstance(value, str) else exact(value)


def as_expression(value: Any, unusual: frozenset[str] = frozenset()) -> Expr:
    expr = as_basic(value, unusual)
    if isinstance(expr, (Relational, sp.And)):
        raise NotationError("this is a claim, not an expression; use check, or give one side")
    for unknown in sp.ordered(expr.atoms(Opaque)):
        raise ParseError(
            f"{unicode(unknown)} is no known symbol; use \\cdot for a product, or see docs/notation.md"
        )
    if not isinstance(expr, Expr):
        raise NotationError(
            f"{expr} has no value by itself; put it in a symbol, as in abar({expr})"
        )
    return expr


def as_condition(where: Any, unusual: frozenset[str] = frozenset()) -> Basic:
    if where is None:
        return S.true
    parts = [
        as_basic(part, unusual) for part in (where if isinstance(where, (list, tuple)) else [where])
    ]
    for part in parts:
        if not isinstance(part, sp.logic.boolalg.Boolean) or part.is_Symbol:
            raise NotationError(f'{part} is not a condition; write one like "x < y"')
        if free_lifetimes(part):
            raise NotationError(
                f"{part} is an event; put it in given=, as in mean(T(x), given=T(x) < n)"
            )
    return sp.And(*parts)


def unusual_letters(values: dict[str, Expr]) -> frozenset[str]:
    """The standard letters whose values lie outside their usual ranges, as n = 2.5 does.

    SymPy would have made floor(n) into n, so text must be read without those ranges.
    """
    return frozenset(
        name
        for name, value in values.items()
        if name in STANDARD and name not in RATE_NAMES and not fits(STANDARD[name], value)
    )


def in_standard_letters(expr: Basic) -> Basic:
    """Each of the user's plain symbols as the standard variable of its name, or as a real one."""
    plain = (
        s
        for s in expr.free_symbols
        if not s.is_Dummy and (s.is_real is None or s.name in RATE_NAMES)
    )
    changes = {symbol: named(symbol.name) for symbol in plain}
    return on_each_side(expr, lambda side: side.xreplace(changes))


def as_curve(name: str, rate: Any) -> Interest | None:
    """The interest that `i` or `delta` gives, if it varies: a curve, its text, or a force in t."""
    if isinstance(rate, str) and rate.lstrip().startswith("Interest."):
        rate = guarded(rate, partial(read_calls, rate))
    if isinstance(rate, Interest):
        return rate
    formula = as_expression(rate) if name == "delta" and isinstance(rate, (str, Basic)) else S.Zero
    return Interest.force(formula) if any(s.name == "t" for s in formula.free_symbols) else None


def split_curves(values: dict[str, Any]) -> tuple[list[Interest], dict[str, Any]]:
    """The rates among the values that vary with time, and the other values."""
    found = {name: as_curve(name, rate) for name, rate in values.items() if name in ("i", "delta")}
    others = {name: value for name, value in values.items() if not found.get(name)}
    return list(filter(None, found.values())), others
