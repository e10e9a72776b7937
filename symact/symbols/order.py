"""The order of terms and factors on the page: as they were typed, or else as books have them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import sympy as sp
from sympy import Basic, Expr, S

from symact.symbols import quantities
from symact.symbols.base import Actuarial, uses_interest
from symact.symbols.statuses import Life
from symact.symbols.variables import RATE_NAMES, i, v

_COUNTING_LETTERS = ("omega", "x", "y", "z", "u", "n", "h", "k", "j", "t", "r", "s", "f", "m")
_TOTALS = (sp.Sum, sp.Integral, sp.Product, sp.Derivative)


class Typed(NamedTuple):
    """How a sum, a product or a decimal was typed. Only one of the fields is filled."""

    terms: tuple[Expr, ...] = ()
    factors: tuple[tuple[Expr, bool], ...] = ()
    """Each with True if it divides."""
    numeral: str = ""


class Fraction(NamedTuple):
    above: list[Expr]
    below: list[Expr]


TypedOrder = Mapping[Basic, Typed]
_RECORDING: ContextVar[dict[Basic, Typed] | None] = ContextVar("recording", default=None)
_IN_USE: ContextVar[TypedOrder | None] = ContextVar("in_use", default=None)


@contextmanager
def recording() -> Iterator[dict[Basic, Typed]]:
    """Collects what the readers `remember`."""
    found: dict[Basic, Typed] = {}
    token = _RECORDING.set(found)
    try:
        yield found
    finally:
        _RECORDING.reset(token)


def remember(result: Expr, typed: Typed) -> Expr:
    """`result`, whose parts SymPy has sorted, with a note of how they stood."""
    found = _RECORDING.get()
    parts = typed.terms or [factor for factor, _ in typed.factors]
    fits = result.is_Add or (result.is_Mul and not typed.terms) or typed.numeral
    if found is not None and fits and result not in parts:
        found.setdefault(result, typed)
    return result


@contextmanager
def as_typed(order: TypedOrder | None) -> Iterator[None]:
    """The printers follow `order` for any expression that it holds."""
    token = _IN_USE.set(order)
    try:
        yield
    finally:
        _IN_USE.reset(token)


@contextmanager
def inside(expr: Basic) -> Iterator[None]:
    """For printing the parts of `expr`, which may hold it again where SymPy has cancelled."""
    order = _IN_USE.get()
    if order and expr in order:
        order = {each: typed for each, typed in order.items() if each != expr}
    with as_typed(order):
        yield


def typed_form(expr: Basic) -> Typed:
    return (_IN_USE.get() or {}).get(expr, Typed())


def is_sum(expr: Basic) -> bool:
    """It is written with a sign between its terms, and no bracket round them."""
    if not expr.is_Add:
        return False
    typed = typed_form(expr)
    return bool(typed.terms) or not (typed.factors or _is_all_negative(expr))


def _is_negative(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _is_all_negative(expr: Expr) -> bool:
    """A short sum such as −δ − μ, which is written −(δ + μ)."""
    short = all(len(sp.Mul.make_args(term)) <= 3 and not term.has(*_TOTALS) for term in expr.args)
    letters = not any(term.is_Number for term in expr.args)
    return bool(expr.is_Add and short and letters and all(map(_is_negative, expr.args)))


def _place_in_a_count(term: Expr) -> int | None:
    if term.is_Number:
        return len(_COUNTING_LETTERS)
    if isinstance(term, quantities.Lifetime):
        return _COUNTING_LETTERS.index("t")
    letters = [part for part in sp.Mul.make_args(term) if not part.is_Number]
    names = [getattr(letter.as_base_exp()[0], "name", "") for letter in letters]
    places = [_COUNTING_LETTERS.index(name) for name in names if name in _COUNTING_LETTERS]
    plain = all(letter.is_Symbol or letter.as_base_exp()[1] == -1 for letter in letters)
    return min(places) if places and plain and set(names) <= {*_COUNTING_LETTERS} else None


def _size(term: Expr) -> float:
    if term.is_Atom or isinstance(term, Actuarial):
        return 1 + len(term.atoms(Life)) / 100
    parts = [arg for arg in term.args if not (term.is_Mul and arg.is_Number)]
    return sum(map(_size, parts)) + (len(parts) > 1 or not term.is_Mul)


def _lateness(term: Expr) -> tuple[float, bool]:
    """Simple terms lead, as in a series, and a remainder comes last."""
    if term.is_Dummy and term.name.startswith("R"):
        return float("inf"), False
    if term.is_Number:
        return 1e6 if term.is_extended_negative else 0.9 if term == 1 else 1.5, False
    place = _place_in_a_count(term)
    if place is not None and place < _COUNTING_LETTERS.index("u"):
        return place / 10, False
    return _size(term), _is_negative(term)


def summands(expr: Expr) -> list[Expr]:
    """ω − x − t, x + k + 1 and 1 − v. The first is positive, if any is."""
    if typed := typed_form(expr).terms:
        return list(typed)
    # SymPy's own order evaluates each constant, which for a total may fail or never end.
    constant = any(not total.free_symbols for total in expr.atoms(*_TOTALS))
    terms = list(expr.args) if constant else expr.as_ordered_terms()
    places = {term: _place_in_a_count(term) for term in terms}
    if None in places.values():
        terms.sort(key=_lateness)
    else:
        terms.sort(key=lambda term: places[term] or 0)
    lead = next((term for term in terms if not _is_negative(term)), terms[0])
    return [lead, *(term for term in terms if term is not lead)]


def as_one_share(expr: Expr) -> Fraction | None:
    """(ω − x)/2, which SymPy keeps as ω/2 − x/2."""
    scales, letters = zip(*(term.as_coeff_Mul() for term in expr.args), strict=True)
    share = abs(scales[0])
    alike = all(abs(scale) == share for scale in scales) and all(s.is_Symbol for s in letters)
    if typed_form(expr).terms or not (alike and share.is_Rational and share.p == 1 < share.q):
        return None
    return Fraction([expr / share], [1 / share])


def _is_of_rates(expr: Expr) -> bool:
    return {s.name for s in expr.free_symbols} - {"m"} <= RATE_NAMES and not expr.has(Life)


def _place_in_a_product(factor: Expr) -> float:
    """Constants, amounts, discount, E, p, q and μ, a premium, other symbols, and last a total."""
    base, power = factor.as_base_exp()
    if factor.is_Number:
        return 0
    if isinstance(factor, _TOTALS):
        return 20
    if isinstance(base, Actuarial):
        certain = isinstance(base, quantities.Benefit) and quantities.is_certain(base)
        if isinstance(base, quantities.Nominal):
            return 2 + isinstance(base, quantities.NominalDiscount) / 10
        return 7 if certain else 10 + base.place_in_product + isinstance(base, quantities.Force) / 2
    if factor.has(Actuarial, *_TOTALS):
        parts = (part for term in base.args for part in sp.Mul.make_args(term))
        return max(map(_place_in_a_product, parts), default=10) - 0.25 if base.is_Add else 16
    if base == v:
        return 5
    if base.is_Symbol and power.is_Number:
        return 2.5 if base.name in _COUNTING_LETTERS else 1 - (base == i) / 10
    if isinstance(factor, sp.exp):
        return 6
    if not power.is_Number:
        return 4
    if base.is_Add:
        counts = all(_place_in_a_count(term) is not None for term in base.args)
        return 3 if counts else 5.5 if base.has(sp.Pow, sp.exp) else 3.5
    return 8


def _in_place(factors: list[Expr]) -> list[Expr]:
    def place(factor: Expr) -> tuple[float, int]:
        # Of two chances, the one for the younger life comes first.
        ages = (len(sp.Add.make_args(life.age)) for life in factor.atoms(Life))
        return _place_in_a_product(factor), sum(ages)

    return sorted(factors, key=place)


def fractions(expr: Expr) -> tuple[bool, list[Fraction]]:
    """A product: True if it has a minus sign, and the fractions that stand side by side in it."""
    if typed := typed_form(expr).factors:
        return _typed_fractions(typed)
    if expr.is_Add:
        return True, [Fraction([-expr], [])]
    negative, above, below = False, [], []
    numbers = [part for part in sp.Mul.make_args(expr) if part.is_Number]
    others = sp.ordered(part for part in sp.Mul.make_args(expr) if not part.is_Number)
    for factor in (*numbers, *others):
        base, power = factor.as_base_exp()
        if factor.is_Number:
            negative ^= bool(factor.is_extended_negative)
            top, bottom = abs(factor).as_numer_denom() if factor.is_Rational else (abs(factor), 1)
            above += [top] * (top is not S.One)
            below += [bottom] * (bottom != 1)
            continue
        if power in (1, -1) and _is_all_negative(base) and not typed_form(base).terms:
            negative, base = not negative, -base
            factor = base
        if factor.is_Pow and _is_negative(power) or power == -1 and not isinstance(factor, sp.exp):
            below.append(base if power == -1 else sp.Pow(base, -power, evaluate=False))
        else:
            above.append(factor)
    above, below = _in_place(above), _in_place(below)
    rates = [factor for factor in above if _is_of_rates(factor)]
    rest = [factor for factor in above if factor not in rates]
    ratio = all(any(map(uses_interest, side)) for side in (rates, below))
    if ratio and rest and all(map(_is_of_rates, below)) and all(part.has(Life) for part in rest):
        return negative, [Fraction(rates, below), Fraction(rest, [])]
    if (
        below
        and len(rest) == 1
        and isinstance(rest[0], _TOTALS)
        and not sp.Mul(*below).has(Life, *_TOTALS)
    ):
        return negative, [Fraction(rates, below), Fraction(rest, [])]
    return negative, [Fraction(above, below)]


def _typed_fractions(factors: tuple[tuple[Expr, bool], ...]) -> tuple[bool, list[Fraction]]:
    negative, found = False, [Fraction([], [])]
    if factors[0][0] in (1, -1) and not factors[0][1]:
        negative, factors = factors[0][0] == -1, factors[1:]
    for factor, divides in factors:
        if found[-1].below and not divides:
            found.append(Fraction([], []))
        found[-1][divides].append(factor)
    return negative, found
