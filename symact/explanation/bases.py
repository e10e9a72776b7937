"""Rules that use a law, or an assumption between whole ages."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, Total, to_sympy
from symact.algebra.kinks import STEPS, cut_ranges
from symact.algebra.rational import factored
from symact.closed.deriving import Deriver
from symact.closed.insertion import inserted
from symact.closed.worksheet import Worksheet
from symact.definition.fractional import interpolate, split_into_years
from symact.definition.meaning import unfolded
from symact.explanation.chances import all_alive, in_two_stretches
from symact.explanation.lines import parts_of, replaced
from symact.explanation.rules import Rewrite, Rule, Setting, lemma
from symact.laws.yearly import ASSUMPTIONS
from symact.symbols import quantities
from symact.symbols.quantities import Failure, Force, Survival, Survivors
from symact.symbols.statuses import Group, Joint, Life
from symact.symbols.steps import Note, equation
from symact.symbols.variables import BY_FORCE

_CHANCES = (Survival, Failure, Force, Survivors)
_MOST_LINES = 5


def _assumed(expr: Basic) -> str:
    names = sorted({life.assume for life in expr.atoms(Life) if life.assume})
    return " and ".join(ASSUMPTIONS[name].words for name in names)


def _year_by_year(total: Any, here: Setting) -> Iterator[Rewrite]:
    if total.body.has(Total, Joint, Group) or not (_assumed(total) or total.has(*STEPS)):
        return
    clock = total.of(unfolded(total.body)) if total.body.has(Failure) else total
    found = split_into_years(clock, here.facts)
    inner = [each for each in found.atoms(Total) if each.variable != total.variable]
    if len(inner) != 2 or found not in inner:
        yield from [Rewrite(found, "year by year")] * bool(inner)
        return
    (year,) = (each for each in inner if each != found)
    if clock != total:
        whole = found.variable * (year.high - year.low) + year.variable
        moved = total.body.xreplace({total.variable: whole})
        found = found.of(year.of(moved.replace(lambda e: e.is_Mul and whole in e.args, _spread)))
    changes = {}
    for chance in found.atoms(Survival, Failure):
        time = chance.time if isinstance(chance, Survival) else chance.defer
        if time.has(found.variable) and time.has(year.variable) and all_alive(chance.status):
            changes[chance] = in_two_stretches(chance, time.xreplace({year.variable: S.Zero}))
    words = "year by year: survive the whole years, and then part of the next"
    yield Rewrite(replaced(found, changes, Total), words if changes else "year by year")


def _spread(product: Expr) -> Expr:
    return sp.expand_mul(product, deep=False)


def _between_whole_ages(expr: Expr, here: Setting) -> Expr | None:
    """In q, which is what the assumptions are stated in."""
    opened = unfolded(expr)
    found = interpolate(opened, here.facts)
    if found == opened:
        return None
    years = [p for p in found.atoms(Survival) if p.time == 1]
    if expr.atoms(Life) and all(life.assume == "constant-force" for life in expr.atoms(Life)):
        return sp.powsimp(found)
    rates = found.xreplace({p: 1 - Failure(p.status, S.One, S.Zero) for p in years})
    return min((sp.expand_mul(rates), rates, factored(rates)), key=sp.count_ops)


def _within_a_year(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if _assumed(symbol) and symbol.free_symbols <= here.claim.free_symbols:
        found = _between_whole_ages(symbol, here)
        if found is not None and not found.has(Total):
            yield lemma(found, _assumed(symbol))


def _over_one_year(total: Any, here: Setting) -> Iterator[Rewrite]:
    if not _assumed(total) or total.body.has(Total):
        return
    factors = sp.Mul.make_args(total.body)
    chance = sp.Mul(*(f for f in factors if f.has(*_CHANCES) and f.has(total.variable)))
    found = _between_whole_ages(chance, here.where(total.inside(here.facts)))
    if found is not None and not found.has(Total):
        words = Note("{}: {}", _assumed(total), equation(chance, found))
        yield Rewrite(total.of(total.body / chance * found), words)


def _insert_the_law(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if here.under_a_law and isinstance(symbol.status, Life) and symbol.status.law:
        found = cut_ranges(inserted(symbol), here.facts)
        if found != symbol and not found.has(sp.Piecewise, sp.Min, sp.Max):
            yield Rewrite(found, "insert the law", quoted=not to_sympy(found).has(sp.exp))


def _closed_form(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    bound = any(s.is_Dummy for s in symbol.free_symbols - here.claim.free_symbols)
    # A derivation writes every rate in δ, and a derivative in another would lose its variable.
    in_a_rate = any(BY_FORCE.keys() & d.variables for d in symbol.atoms(sp.Derivative))
    if not here.under_a_law or not symbol.has(Life) or bound or in_a_rate:
        return
    deriver = Deriver(symbol, Worksheet(here.facts, short_names=False, cover_all=True))
    result = deriver.run()
    lines = [Rewrite(line, reason) for line, reason in deriver.lines]
    special = any(
        result.has(kind) and not here.mentions(kind) for kind in (sp.uppergamma, sp.hyper)
    )
    if (
        lines
        and not special
        and not any(isinstance(p, (Area, quantities.Benefit)) for p in parts_of(result))
    ):
        if len(lines) > _MOST_LINES:
            lines = [Rewrite(result, "the closed form under the law; derive gives the steps")]
        yield lines[-1]._replace(first=tuple(lines[:-1]))


RULES = [
    Rule(Total, _year_by_year, cost=0.5),
    Rule(_CHANCES, _within_a_year),
    Rule(Total, _over_one_year, cost=0.5),
    Rule((Survival, Force, Survivors), _insert_the_law),
    Rule((quantities.OnStatus, quantities.Statistic, sp.Derivative), _closed_form, cost=1.4),
]
