"""A derivation: define, insert the law, close each sum and integral, tidy."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import (
    Binder,
    Product,
    Series,
    Slope,
    Total,
    rebuilt,
    rebuilt_with_facts,
    to_sympy,
    without_increments,
)
from symact.algebra.canonical import logarithm
from symact.algebra.facts import Facts
from symact.algebra.kinks import cut_ranges, resolved
from symact.algebra.periods import by_periods
from symact.algebra.products import without_product
from symact.algebra.rational import factored
from symact.algebra.signs import is_positive
from symact.closed.closing import close_innermost
from symact.closed.derivatives import derivative_of
from symact.closed.insertion import (
    inserted,
    require_ages_in_range,
    spread,
    written_out,
)
from symact.closed.lifetimes import closed_quantile
from symact.closed.states import as_exponentials, through_resolvents
from symact.closed.tidy import in_usual_rates, tidy
from symact.closed.worksheet import Worksheet
from symact.definition.benefits import complete_from_continuous, rates_divided_by
from symact.definition.fractional import PRIMITIVES, interpolate, split_into_years
from symact.definition.meaning import define, reason_for
from symact.definition.moments import as_symbols, opened
from symact.definition.quantiles import through_monotone
from symact.definition.states import has_clocks
from symact.errors import DomainError, UnsupportedError
from symact.laws.table import LifeTable
from symact.laws.yearly import ASSUMPTIONS, underlying
from symact.problem.lives import laws_in
from symact.problem.posing import Problem
from symact.symbols import quantities
from symact.symbols.base import Actuarial, outermost
from symact.symbols.routes import ALONE, Routed, is_transition
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, listed
from symact.symbols.variables import BY_FORCE, delta, i, x

_PROBABILITIES = (
    quantities.Survival,
    quantities.Failure,
    quantities.Density,
    quantities.Force,
    quantities.Survivors,
)
_COMPOSITE = (
    quantities.Contract,
    quantities.Accumulation,
    quantities.CompleteAnnuity,
    quantities.Variance,
)
_MOST_ROUNDS = 6


class Deriver:
    """Carries one explicit expression to a closed form, noting each line."""

    def __init__(self, expr: Expr, sheet: Worksheet) -> None:
        self.expr, self.sheet = expr, sheet
        self.lines: list[tuple[Expr, str]] = []
        self.laws = [law for law in laws_in(expr) if law.symbols or not law.is_unknown]
        self.yearly = any(life.is_yearly for life in expr.atoms(Life))

    def note(self, expr: Expr, reason: str) -> None:
        if expr.has(S.NaN, S.ComplexInfinity):
            raise DomainError("the expression divides by zero; check the ages and the rate")
        if expr != self.expr:
            self.expr = expr
            self.lines.append((expr, self.sheet.announced(reason, expr)))

    def run(self, close: bool = True) -> Expr:
        """Unless `close`, it stops when the law is in, and leaves the sums and integrals."""
        self._quantiles()
        self._derivatives()
        has_basis = bool(self.laws or self.yearly)
        if self._statistics() and not has_basis:
            return self.expr
        self._define(lambda node: not (_is_a_chance(node) or isinstance(node, quantities.Nominal)))
        if not has_basis and self.expr.has(Life) and self.lines:
            return self.expr
        self._define(lambda node: has_basis or not _is_of_one_clock(node))
        if not has_basis and self.expr.has(Routed):
            return self.expr
        self._products(lambda body, facts: False)
        self.note(spread(self.expr), "take each term by itself")
        if self.yearly:
            self._between_whole_ages()
        self._derivatives()
        self._insert_law()
        self._products(is_positive)
        if close:
            self.close()
            self._finish()
        return self.expr

    def open_to_benefits(self) -> None:
        """Premiums, policy values, means and variances as annuities and insurances."""
        self._statistics()
        self._define(lambda node: isinstance(node, _COMPOSITE))

    def _quantiles(self) -> None:
        self.note(
            through_monotone(self.expr, self.sheet.facts, self.sheet.provisos),
            "the function is monotone, so the quantile passes through it",
        )
        for symbol in outermost(self.expr, (quantities.Quantile, quantities.Mode, Binder)):
            found = None if isinstance(symbol, Binder) else closed_quantile(symbol, self.sheet)
            if found:
                self.note(_replaced(self.expr, {symbol: found[0]}), found[1])

    def _derivatives(self) -> None:
        def differentiated(node: Basic, facts: Facts, bound: frozenset[Expr]) -> Basic:
            if isinstance(node, Slope):
                found = derivative_of(node, facts, bound, self.sheet, _worked_out)
                return node if found is None else found
            if not node.has(Slope) or isinstance(node, Actuarial):
                return node
            inner = bound | {node.variable} if isinstance(node, Binder) else bound
            return rebuilt_with_facts(
                node, facts, lambda arg, known: differentiated(arg, known, inner)
            )

        how = "differentiate the closed form" if self.expr.has(Life) else "differentiate"
        self.note(differentiated(self.expr, self.sheet.facts, frozenset()), how)

    def _products(self, positive: Callable[[Expr, Facts], bool]) -> None:
        def opened_up(node: Basic, facts: Facts) -> Basic:
            if not node.has(Product) or isinstance(node, (Slope, Actuarial)):
                return node
            node = rebuilt_with_facts(node, facts, opened_up)
            if not isinstance(node, Product):
                return node
            inside = node.inside(facts)
            found = without_product(node, lambda body: positive(body, inside))
            if found is None:
                return node
            sums = {
                s: s.of(_logarithm(s.body, inside))
                for s in found.atoms(Series) - node.atoms(Series)
            }
            return found.xreplace(sums)

        self.note(opened_up(self.expr, self.sheet.facts), "multiply the factors")

    def _statistics(self) -> bool:
        """Write means and variances as actuarial symbols. True if none is left."""
        found = {s: as_symbols(s) for s in outermost(self.expr, quantities.Statistic)}
        known = {statistic: symbols for statistic, symbols in found.items() if symbols is not None}
        for statistic, symbols in known.items():
            current = statistic.with_slots(payoff=opened(statistic.payoff))
            self.note(
                self.expr.xreplace({statistic: current}), "the formula for the annuity certain"
            )
            self.note(
                self.expr.xreplace({current: symbols}),
                "the moments of a present value are insurances",
            )
        return bool(known) and len(known) == len(found)

    def _define(self, wanted: Callable[[Basic], bool]) -> None:
        """One line for each round of definitions. Contracts and statistics go before benefits."""
        while True:
            due = [n for n in _definable(self.expr) if wanted(n)]
            due = [node for node in due if isinstance(node, _COMPOSITE)] or due
            if not due:
                return
            changes, reasons = {}, []
            for node in due:
                complete = isinstance(node, quantities.CompleteAnnuity) and bool(
                    self.laws or self.yearly
                )
                complete = complete and not self.sheet.cover_all
                changes[node] = complete_from_continuous(node) if complete else define(node)
                reasons.append("Rasor and Greville's relation" if complete else reason_for(node))
            changed = _replaced(self.expr, changes)
            for rate in sp.ordered(rates_divided_by(sp.Tuple(*due))):
                self._require_interest(rate)
            self.note(
                resolved(changed, self.sheet.facts),
                "; ".join(dict.fromkeys(filter(None, reasons))) or "definition",
            )

    def _require_interest(self, rate: Expr) -> None:
        force = one_rate(delta if rate == i else without_increments(rate))
        if not any(symbol.is_Dummy for symbol in force.free_symbols):
            self.sheet.require(sp.Ne(force, 0))

    def _between_whole_ages(self) -> None:
        facts = self.sheet.facts
        expr = split_into_years(cut_ranges(self.expr, facts), facts)
        self.note(expr, "take each year by itself")
        expr = written_out(self.expr, facts)
        for force in expr.atoms(quantities.Force):
            self._refuse_sudden_death(force, expr)
        names = sorted({life.assume for life in expr.atoms(Life) if life.assume})
        words = " and ".join(ASSUMPTIONS[name].words for name in names)
        between = interpolate(expr, facts)
        if expr != self.expr:
            # A table's terms are shown once, with their rates already in.
            self.expr = between
        else:
            self.note(between, f"{words} within each year")

    def _refuse_sudden_death(self, force: Any, expr: Expr) -> None:
        """With q = 1, constant force and Balducci put every death at the start of the year."""
        law = force.status.law
        if force.status.assume in (None, "udd") or law is None or law.omega is S.Infinity:
            return
        start = force.status.age.xreplace({t.variable: t.low for t in expr.atoms(Total)})
        if not isinstance(underlying(law), LifeTable) or (start - law.omega + 1).is_nonnegative:
            raise UnsupportedError(
                "under this assumption the force is infinite in the last year of life; "
                'use `value`, or assume="udd"'
            )

    def _insert_law(self) -> None:
        sheet = self.sheet
        require_ages_in_range(self.expr, sheet)
        expr = inserted(self.expr)
        if expr.has(Total) or any(not isinstance(underlying(law), LifeTable) for law in self.laws):
            expr = one_rate(expr)
        reason = self._law_in_words() if expr != self.expr else "split where the formula changes"
        expr = by_periods(cut_ranges(expr, sheet.facts), sheet.facts)
        self.note(cut_ranges(expr, sheet.facts), reason)
        self.note(
            through_resolvents(self.expr, sheet),
            Note(
                "by Kolmogorov's equation with constant forces Q, the integral is through ({} - Q)⁻¹",
                delta,
            ),
        )
        self.note(
            as_exponentials(self.expr, sheet), "solve Kolmogorov's equation by its eigenvalues"
        )

    def _law_in_words(self) -> str:
        if not self.laws:
            return Note("write the rates in terms of {}", delta)
        law = underlying(self.laws[0])
        if isinstance(law, LifeTable):
            return "insert the table's rates"
        if law.graph is not None:
            return "insert the forces"
        steady = len(self.laws) == 1 and not any(symbol.is_Dummy for symbol in law.symbols)
        force = law.force_formula(Life(x)) if steady else None
        if force is None:
            return "insert each life's law" if len(self.laws) > 1 else "insert the law"
        return Note(
            "insert the law {}", sp.Eq(quantities.Force(Life(x)), to_sympy(force), evaluate=False)
        )

    def close(self) -> None:
        hopeless: set[Total] = set()
        for _ in range(_MOST_ROUNDS):
            done = close_innermost(self.expr, self.sheet, hopeless)
            if done is None:
                return
            self.note(done.substituted, listed(done.substitutions[:3], "; "))
            self.note(done.result, listed(done.reasons, "; "))
            self.expr = cut_ranges(self.expr, self.sheet.facts)

    def _finish(self) -> None:
        sheet = self.sheet
        if not sheet.abbreviate:
            return
        for rounding in outermost(self.expr, (sp.ceiling, sp.floor, sp.Min, sp.Max)):
            if self.expr.count(rounding) > 1 and not self.expr.has(Binder, sp.Piecewise):
                name = sheet.name("W" if isinstance(rounding, (sp.Min, sp.Max)) else "N", rounding)
                self.note(self.expr.xreplace({rounding: name}), "abbreviate")
        if self.expr.has(Total) and self.expr.has(Actuarial) and self.yearly and not self.laws:
            self.note(
                _with_constants_outside(self.expr, sheet.facts), "take out the constant factor"
            )
        elif self.laws or not self.lines or not self.expr.has(sp.exp):
            self.note(tidy(self.expr, sheet.facts), "simplify")
        else:
            self.note(in_usual_rates(tidy(self.expr, sheet.facts), sheet.facts), "simplify")


def _is_a_chance(node: Basic) -> bool:
    if isinstance(node, Routed):
        return node.name in ("p", "mu") or node.route.manner == ALONE
    return isinstance(node, _PROBABILITIES)


def _is_of_one_clock(node: Basic) -> bool:
    """With its forces unknown, a model has nothing simpler than these."""
    if isinstance(node, Routed):
        return node.name in ("p", "mu") and not is_transition(node)
    return isinstance(node, PRIMITIVES) and has_clocks(node.status)


def _worked_out(expr: Expr, sheet: Worksheet, close: bool) -> Expr:
    return Deriver(expr, sheet).run(close)


def _logarithm(body: Expr, facts: Facts) -> Expr:
    """The logarithm of a product, as a sum."""
    if not isinstance(body, sp.log):
        return body
    return logarithm(body.args[0], lambda part: is_positive(part, facts))


def _with_constants_outside(expr: Expr, facts: Facts) -> Expr:
    if not isinstance(expr, Total):
        return rebuilt(expr, lambda arg: _with_constants_outside(arg, facts))
    yearly = [node for node in expr.body.atoms(quantities.Survival) if node.time == 1]
    rates = {node: 1 - quantities.Failure(node.status, S.One, S.Zero) for node in yearly}
    constant, body = factored(expr.body.xreplace(rates)).as_independent(expr.variable, as_Add=False)
    return in_usual_rates(constant, facts) * expr.of(in_usual_rates(body, facts))


def _definable(expr: Basic) -> list[Basic]:
    """The outermost symbols that have a definition."""
    if isinstance(expr, Actuarial) and define(expr) is not None:
        return [expr]
    if isinstance(expr, (quantities.Statistic, Slope)):
        return []
    return list(dict.fromkeys(node for arg in expr.args for node in _definable(arg)))


def _replaced(expr: Basic, changes: dict[Basic, Any]) -> Basic:
    if expr in changes or isinstance(expr, (quantities.Statistic, Slope)):
        return changes.get(expr, expr)
    return rebuilt(expr, lambda arg: _replaced(arg, changes))


def one_rate(expr: Basic) -> Basic:
    """i, v and d in terms of δ, outside any symbol that is left."""
    if expr in BY_FORCE or isinstance(expr, (Actuarial, Slope)):
        return BY_FORCE.get(expr, expr)
    expr = rebuilt(expr, one_rate)
    if expr.is_Pow and expr.base.is_Add and expr.base.has(delta) and not expr.exp.is_Integer:
        return sp.expand(expr.base) ** expr.exp
    return sp.log(sp.expand(expr.args[0])) if isinstance(expr, sp.log) and expr.has(delta) else expr


def derived(problem: Problem) -> tuple[Expr, tuple[Basic, ...]]:
    """The last line of a problem's derivation, and every condition on which it rests."""
    sheet = Worksheet(problem.facts, abbreviate=False)
    result = Deriver(problem.expr, sheet).run()
    return result, (*problem.domain.needed, *sheet.conditions)
