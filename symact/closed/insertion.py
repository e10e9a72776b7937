"""Putting a law's formulas, or a table's rates, in place of p, mu and lx."""

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact import limits
from symact.algebra.binders import Product, Series, Slope, Total, rebuilt
from symact.algebra.facts import Facts
from symact.algebra.kinks import resolved
from symact.algebra.linear import slope_and_offset
from symact.budget import spend
from symact.closed.worksheet import Worksheet
from symact.definition.fractional import PRIMITIVES, ages_in
from symact.errors import PastLastAge
from symact.laws.law import Law
from symact.laws.table import LifeTable
from symact.laws.yearly import YearlyLaw, underlying
from symact.symbols.base import ABSENT
from symact.symbols.quantities import Force, Statistic, Survival, Survivors
from symact.symbols.routes import Routed, is_share
from symact.symbols.statuses import Life


def past_last_age(age: Any, law: Law) -> PastLastAge:
    return PastLastAge(f"age {age} is not below the limiting age {law.omega}; give a lower age")


def survivors_formula(life: Life, law: Any) -> Expr | None:
    """lx, counted from the law's first age. A select l joins the ultimate l after its period."""
    first, radix = law.origin()
    if not (life.is_select and law.has_selection):
        if isinstance(underlying(law), LifeTable) and (life.age - first).is_negative:
            law.survival_formula(life, S.One)
        if first == 0 or isinstance(underlying(law), LifeTable):
            chance = law.survival_formula(Life(first), life.age - first)
            return None if chance is None else radix * chance
        above, below = (
            law.survival_formula(Life(S.Zero), life.age),
            law.survival_formula(Life(S.Zero), first),
        )
        return None if above is None else radix * above / below
    period = law.select_period(life.entry)
    if period is None:
        return None
    selected = Life(life.entry, S.Zero, ABSENT)
    parts = (
        survivors_formula(Life(life.entry + period), law),
        law.survival_formula(selected, life.duration),
        law.survival_formula(selected, period),
    )
    return None if None in parts else parts[0] * parts[1] / parts[2]


def inserted(expr: Basic) -> Basic:
    if not expr.has(*PRIMITIVES, Routed) or isinstance(expr, Statistic):
        return expr
    if is_share(expr) and expr.life.age.is_Integer and _is_tabulated(expr.life.law):
        table: Any = underlying(expr.life.law)
        return table.share_at(int(expr.life.age), expr.route.end)
    expr = rebuilt(expr, inserted)
    law = getattr(expr.status, "law", None) if isinstance(expr, PRIMITIVES) else None
    if law is None:
        return expr
    life = expr.status
    if isinstance(law, YearlyLaw) and not all(age.is_integer for age in ages_in(expr)):
        return expr
    if isinstance(expr, Survivors):
        formula = survivors_formula(life, law)
    elif (law.omega - life.age).is_extended_nonpositive:
        # Writing out a table reaches ages whose terms are multiplied by zero.
        if not _is_tabulated(law):
            raise past_last_age(life.age, law)
        formula = S.Zero
    elif isinstance(expr, Force):
        formula = law.force_formula(life)
    elif expr.time is S.Infinity:
        formula = S.Zero if law.dies_out() else None
    else:
        formula = law.survival_formula(life, expr.time)
    return expr if formula is None else formula


def require_ages_in_range(expr: Basic, sheet: Worksheet) -> None:
    """Each life is below ω. Unless the work covers all cases, terms and deferments end before ω too."""

    def visit(node: Basic, enclosing: tuple[Total, ...]) -> None:
        inner = (*enclosing, node) if isinstance(node, Total) else enclosing
        for arg in () if isinstance(node, (Slope, Product)) else node.args:
            visit(arg, inner)
        law = node.status.law if isinstance(node, PRIMITIVES) else None
        if law is None or law.omega is S.Infinity or isinstance(underlying(law), LifeTable):
            return
        age, bound = node.status.age, {total.variable for total in enclosing}
        fixed = not isinstance(node, Survivors) and not (age - law.omega).free_symbols & bound
        if fixed and not sheet.require(age < law.omega, inherent=True):
            raise past_last_age(age, law)
        if sheet.cover_all or len(enclosing) > 1 or law.omega.free_symbols & bound:
            return
        reached, strict = ages_in(node)[-1], True
        for total in enclosing:
            end = total.low if total.high is S.Infinity else total.high
            strict = isinstance(total, Series)
            if strict and total.high is not S.Infinity:
                end -= 1
            reached = reached.xreplace({total.variable: end})
        reached = sp.expand_mul(reached)
        lifelong = any(total.high is S.Infinity for total in enclosing)
        if not lifelong or (reached - age.xreplace(dict.fromkeys(bound, S.Zero))).free_symbols:
            sheet.require(reached < law.omega if strict else reached <= law.omega)

    visit(expr, ())


def spread(expr: Basic, always: bool = False) -> Basic:
    """One total for each group of lives, since each group has its own range and closed form."""
    if not expr.has(Total):
        return expr
    expr = rebuilt(expr, lambda arg: spread(arg, always))
    if not isinstance(expr, Total):
        return expr
    nodes = [node for node in expr.body.atoms(Survival, Survivors) if node.has(expr.variable)]
    if not always and len({node.status for node in nodes}) < 2:
        return expr
    opaque = {node: sp.Dummy() for node in expr.body.atoms(*PRIMITIVES, Total, sp.Piecewise)}
    back = {dummy: node for node, dummy in opaque.items()}
    marks = [opaque[node] for node in nodes]
    groups: dict[Any, Expr] = {}
    for term in sp.Add.make_args(multiplied_out(expr.body.xreplace(opaque), marks)):
        key = frozenset(back[mark].status for mark in term.free_symbols & set(marks))
        groups[key] = groups.get(key, 0) + term
    parts = []
    for body in groups.values():
        number, rest = sp.factor_terms(body).as_coeff_Mul()
        parts.append(number * expr.of(rest.xreplace(back)))
    return sp.Add(*parts)


def multiplied_out(expr: Expr, marks: list[Expr]) -> Expr:
    if not expr.has(*marks) or not (expr.is_Add or expr.is_Mul):
        return expr
    parts = [multiplied_out(arg, marks) for arg in expr.args]
    if expr.is_Add:
        return sp.Add(*parts)
    products = [S.One]
    for part in parts:
        options = sp.Add.make_args(part) if part.has(*marks) else [part]
        products = [product * option for product in products for option in options]
    return sp.Add(*products)


def written_out(expr: Basic, facts: Facts) -> Basic:
    """Each sum over the ages of a table, term by term, up to the table's end."""
    if not expr.has(Series):
        return expr
    nodes = [n for n in expr.atoms(*PRIMITIVES) if _is_tabulated(n.status.law)]
    if not isinstance(expr, Series) or not nodes:
        return rebuilt(expr, lambda arg: written_out(arg, facts))
    if not expr.low.is_Integer or not (expr.high.is_Integer or expr.high is S.Infinity):
        return expr
    marks = [node for node in nodes if node.has(expr.variable) and not isinstance(node, Force)]
    last = [_last_index(term, expr) for term in _terms_with(expr.body, marks)]
    high = expr.high if None in last else min(expr.high, max(expr.low, *last))
    inner = {total.variable for total in expr.atoms(Total)}
    if high is S.Infinity or any(age.free_symbols - inner for n in nodes for age in ages_in(n)):
        return expr
    limits.require_at_most(abs(high - expr.low), limits.EXPANDED_TERMS, "the number of terms")
    spend(400 * int(abs(high - expr.low)))
    if high < expr.low:
        return -written_out(Series(expr.body, expr.variable, high, expr.low), facts)
    parts = (expr.body.xreplace({expr.variable: S(k)}) for k in range(expr.low, high))
    return sp.Add(*(written_out(resolved(part, facts), facts) for part in parts))


def _is_tabulated(law: Law | None) -> bool:
    return law is not None and isinstance(underlying(law), LifeTable)


def _terms_with(body: Expr, marks: list[Expr]) -> list[Expr]:
    while isinstance(body, Total):
        body = body.body
    return list(sp.Add.make_args(multiplied_out(body, marks)))


def _last_index(term: Expr, series: Series) -> int | None:
    """An index from which `term` is zero, or at which an open table runs out."""
    found = []
    for factor in sp.Mul.make_args(term):
        node, power = factor.as_base_exp()
        if isinstance(node, Total):
            inner = [
                _last_index(t, series)
                for t in _terms_with(node, list(node.atoms(Survival, Survivors)))
            ]
            found += [] if None in inner else [max(n for n in inner if n is not None)]
        if not isinstance(node, (Survival, Survivors)) or not power.is_positive:
            continue
        law = node.status.law
        line = slope_and_offset(ages_in(node)[-1], series.variable)
        if _is_tabulated(law) and line and line[0].is_Rational and line[0] > 0:
            later = {s: S.Zero for s in line[1].free_symbols if s.is_Dummy and s.is_nonnegative}
            offset = line[1].xreplace(later)
            if offset.is_Rational:
                table = underlying(law)
                end = table.ages.stop + 2 if table.is_open else table.omega
                found.append(int(sp.ceiling((end - offset) / line[0])))
    return min(found, default=None)
