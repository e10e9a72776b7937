"""Working in annuities certain, as books have it where deaths are spread evenly."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Series, Total
from symact.algebra.rational import cancels, factored
from symact.algebra.terms import terms
from symact.closed.deriving import Deriver
from symact.closed.tidy import in_yearly_rates, tidy
from symact.closed.worksheet import Worksheet
from symact.definition.interest import discount
from symact.definition.meaning import define
from symact.explanation.lemmas import RULES, is_plain
from symact.explanation.lines import neat, parts_of, replaced
from symact.explanation.rules import Rank, Setting
from symact.problem.posing import Problem
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import Label
from symact.symbols.statuses import Life
from symact.symbols.steps import equation, listed
from symact.symbols.variables import delta, i, v

Line = tuple[Expr, str]


def by_lemmas(expr: Expr, kind: Any, ranks: tuple[Rank, ...], problem: Problem) -> Iterator[Line]:
    """The line after each symbol of a kind is rewritten by a lemma of these ranks, if any is."""
    here, changes = Setting(expr, problem.facts), {}
    for part in (part for part in parts_of(expr) if isinstance(part, kind) and part.has(Life)):
        rules = (rule for rule in RULES if rule.rank in ranks and isinstance(part, rule.kind))
        if found := next((new for rule in rules for new in rule.rewrites(part, here)), None):
            changes[part], words = found.result, found.reason
    if changes:
        used = listed([*map(equation, changes, changes.values())], " and ")
        yield replaced(expr, changes), words if expr in changes else used


def varying_certain(symbol: Any) -> Expr | None:
    """An increasing or decreasing annuity certain, through the level one."""
    patterns = map(Label, quantities.PATTERNS)
    usual = isinstance(symbol, quantities.Annuity) and is_plain(symbol, *patterns)
    if not usual or not quantities.is_certain(symbol) or symbol.pays == 1 or symbol.rate != i:
        return None
    term, smooth = symbol.status, symbol.pays.value.endswith("bar")
    level = symbol.with_slots(pays=S.One)
    if not (term.length.is_integer or smooth) or smooth and not symbol.continuous:
        return None
    if symbol.pays.value.startswith("I"):
        above = (b.abar if smooth else b.adue)(term) - term.length * v**term.length
    else:
        above = term.length - (b.abar if smooth else b.a)(term)
    return above * define(level) / (1 - discount(i, term.length))


def _as_annuities(total: Any) -> Expr | None:
    """(c₀ + c₁t)·vᵗ over a finite range."""
    variable, count = total.variable, total.high - total.low
    shapes = terms(total.body.xreplace({variable: variable + total.low}), variable)
    rates = {shape.rate for shape in shapes}
    if count is S.Infinity or len(rates) != 1 or total.body.has(Life):
        return None
    moment, m = sp.fraction(-rates.pop() / delta)
    if not (moment.is_Integer and moment > 0 and m.is_integer and m.is_positive):
        return None
    if not all(shape.elementary and shape.degree < 2 for shape in shapes):
        return None
    level, rise = (sp.Add(*(c for s, c in shapes.items() if s.degree == n)) for n in (0, 1))
    term = b.term(sp.expand_mul(count / m))
    if m != 1 and (rise != 0 or isinstance(total, Area)):
        return None
    rate, smooth = (1 + i) ** moment - 1, isinstance(total, Area)
    start, up, down = (level, "Ibar", "Dbar") if smooth else (level - rise, "I", "D")
    kinds = [
        (m, b.adue(term, m=m, i=rate)),
        (m * sp.exp(moment * delta / m), b.a(term, m=m, i=rate)),
    ]
    forms = []
    for scale, annuity in [(S.One, b.abar(term, i=rate))] if smooth else kinds:
        rising, falling = (annuity.with_slots(pays=Label(name)) for name in (up, down))
        for pair in (
            ((start, annuity), (rise, rising)),
            ((level + rise * count, annuity), (-rise, falling)),
        ):
            forms.append(sp.Add(*(factored(sp.expand(scale * c)) * part for c, part in pair)))
    return min(forms, key=lambda form: sp.count_ops(form) + 3 * form.count(sp.exp))


def _rejoined(expr: Expr) -> Expr:
    """The last year of life is cut off a sum, though at a whole age it is a year like the others."""
    for last in (s for s in expr.atoms(Series) if s.high - s.low == 1):
        term = last.body.xreplace({last.variable: last.low})
        for early in (s for s in expr.atoms(Series) if s.high == last.low):
            if cancels(sp.expand(early.body.xreplace({early.variable: last.low}) - term)):
                whole = Series(early.body, early.variable, early.low, last.high)
                return _rejoined(expr.xreplace({last: S.Zero, early: whole}))
    return expr


def _with_plain_bodies(expr: Basic) -> Basic:
    def plain(total: Total) -> Expr:
        return total.of(min(factored(total.body), total.body, key=sp.count_ops))

    return neat(expr.replace(lambda part: isinstance(part, Total), plain))


def in_annuities_certain(problem: Problem, by_insurance: bool) -> list[Line]:
    """The lines of a derivation that stops at annuities certain. The caller checks the last."""
    sheet = Worksheet(problem.facts, abbreviate=False, cover_all=True)
    deriver, annuities = Deriver(problem.expr, sheet), (quantities.Annuity,) * by_insurance
    deriver.open_to_benefits()
    for line in by_lemmas(deriver.expr, annuities, (Rank.INSURANCE,), problem):
        deriver.note(*line)
    deriver.run(close=False)
    if not deriver.lines:
        return []
    deriver.expr = _rejoined(deriver.expr)
    deriver.lines[-1] = (_with_plain_bodies(deriver.expr), deriver.lines[-1][1])
    found = {
        total: _as_annuities(total) for total in parts_of(deriver.expr) if isinstance(total, Total)
    }
    found = {total: annuity for total, annuity in found.items() if annuity is not None}
    deriver.note(
        replaced(deriver.expr, found),
        "an annuity certain" if len(found) == 1 else "annuities certain",
    )
    deriver.close()
    last = sp.powsimp(in_yearly_rates(deriver.expr), combine="exp")
    deriver.note(tidy(last, problem.facts), "simplify")
    return deriver.lines
