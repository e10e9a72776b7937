"""Proving inequalities, by rules that compose.

The rules are the sign of an elementary expression, payoff dominance, the sign of an integrand, and
replacing a symbol by a bound (Jensen's or Markov's) where the claim is monotone in it.
Floats only choose what to try.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, product
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Binder, Slope, rebuilt, without_slopes
from symact.algebra.facts import Facts
from symact.algebra.kinks import KINKS, STEPS, cases
from symact.algebra.rational import factors
from symact.algebra.signs import POSITIVE, ZERO, Sign, is_nonzero, overall_sign, sign
from symact.budget import seconds_left, within
from symact.closed.tidy import in_discounts, in_usual_rates
from symact.definition.benefits import complete_from_continuous, has_formula
from symact.definition.meaning import define
from symact.definition.moments import as_symbols
from symact.definition.probabilities import split_limit
from symact.definition.quantiles import in_force_of_interest, through_monotone
from symact.errors import SymactError
from symact.inequalities.dominance import Dominance, dominance, is_linear
from symact.inequalities.forms import other_forms
from symact.inequalities.integrands import Integrands
from symact.inequalities.jensen import Lemma, jensen_lemmas
from symact.inequalities.markov import markov_lemmas
from symact.inequalities.shown import BY_BOUNDS, BY_CALCULUS, BY_FACTORS, BY_PARTS, Dominated, Shown
from symact.inequalities.strictness import SPREAD_OUT, all_may_die_at, may_die_at, spread_condition
from symact.inequalities.taylor import relation
from symact.kernel.atoms import Atom
from symact.kernel.elimination import in_terms_of
from symact.kernel.identities import identity, methods, opened, pieces
from symact.kernel.normal_form import CONVERGENCE, NormalForm
from symact.problem.operators import as_usual_rate
from symact.problem.posing import Problem
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import Actuarial, Label, outermost
from symact.symbols.statuses import Life, term_lengths
from symact.symbols.steps import Step, equation
from symact.symbols.variables import delta

_WEAK = Sign(1, False)
_DEEPEST = 3
_SHARE_FOR_INTEGRANDS = 0.3
_SECONDS_FOR_INTEGRANDS = 2.0
_PER_HEAD: dict[type, Callable[[Any], Expr]] = {
    quantities.YearsLived: lambda s: b.lx(s.status) * b.ering(s.status, n=1),
    quantities.YearsAhead: lambda s: b.lx(s.status) * b.ering(s.status),
    quantities.SurvivorsTail: lambda s: b.Dx(s.status, i=s.rate) * b.adue(s.status, i=s.rate),
    quantities.SurvivorsSecondTail: lambda s: (
        b.Dx(s.status, i=s.rate) * b.adue(s.status, pays="I", i=s.rate)
    ),
    quantities.DeathsTail: lambda s: b.Dx(s.status, i=s.rate) * b.A(s.status, i=s.rate),
    quantities.DeathsSecondTail: lambda s: (
        b.Dx(s.status, i=s.rate) * b.A(s.status, pays="I", i=s.rate)
    ),
}


class Prover:
    def __init__(self, problem: Problem, plausible: Callable[[Expr], bool]) -> None:
        self.problem, self.facts, self.plausible = problem, problem.facts, plausible
        self._lemmas: dict[Expr, list[Lemma]] = {}
        self._signs: dict[Expr, Shown | None] = {}
        self._assumed: dict[Any, None] = {}
        """The conditions of the rewritings that came before any rule."""
        self._tried: set[tuple[Expr, bool]] = set()

    def nonnegative(self, gap: Expr, strict: bool) -> Shown | None:
        """A proof that the explicit `gap` is positive, or at least not negative."""
        gap, opening = self._opened(gap)
        moments = {
            s: found
            for s in outermost(gap, quantities.Variance)
            if (found := as_symbols(s)) is not None
        }
        attempts = [
            self._directly,
            self._by_integrands,
            self._by_normal_form,
            self._by_rewriting,
            self._by_bounds,
        ]
        if _has_mean_in_exponent(gap):
            attempts.insert(2, attempts.pop())
        for attempt, form in product(attempts, dict.fromkeys([gap, gap.xreplace(moments)])):
            found = attempt(form, strict)
            if found:
                links = [
                    Step(equation(*pair), "the moments of a present value")
                    for pair in moments.items()
                    if form != gap
                ]
                said = sp.Tuple(*(step.expr for step in found.steps))
                opening = [step for step in opening if not said.has(step.expr.lhs)]
                return found.after(*opening, *links).provided(*self._assumed)
        return None

    def _opened(self, gap: Expr) -> tuple[Expr, list[Step]]:
        """The difference in symbols that the rules know, with the steps that lead there."""
        plain, steps = through_monotone(gap, self.facts, self._assumed), []
        if plain.atoms(quantities.Quantile) != gap.atoms(quantities.Quantile):
            steps.append(Step(equation(gap, plain), "a monotone function keeps the quantiles"))
        for symbol in outermost(plain, (Actuarial, Binder)):
            if (basic := self._in_basic_symbols(symbol)) != symbol:
                defined = isinstance(symbol, (quantities.Contract, quantities.Benefit))
                reason = "definition" if defined else "an identity"
                steps.append(Step(equation(symbol, in_discounts(basic)), reason))
        return self._in_basic_symbols(plain), steps

    def _in_basic_symbols(self, expr: Basic) -> Basic:
        """Premiums, columns and annuities certain in terms of symbols that are means."""
        if not expr.has(Actuarial) or isinstance(expr, (Binder, quantities.Statistic)):
            return expr
        if type(expr) in _PER_HEAD:
            return self._in_basic_symbols(_PER_HEAD[type(expr)](expr))
        if isinstance(expr, quantities.CompleteAnnuity):
            continuous = complete_from_continuous(expr)
            if not (proof := identity(expr - continuous, self.problem)):
                return expr
            self._assumed |= proof.conditions
            return self._in_basic_symbols(continuous)
        composite = isinstance(
            expr,
            (quantities.Contract, quantities.Accumulation, quantities.Nominal, quantities.Column),
        )
        certain = isinstance(expr, quantities.Benefit) and quantities.is_certain(expr)
        if composite or (certain and (has_formula(expr) or not expr.has(Life))):
            meaning = define(expr)
            return expr if meaning is None else self._in_basic_symbols(meaning)
        return expr if isinstance(expr, Actuarial) else rebuilt(expr, self._in_basic_symbols)

    def _range(self, symbol: Any) -> tuple[Sign | None, Sign | None]:
        """The signs of `symbol` and of 1 - `symbol`."""
        if isinstance(symbol, (quantities.Survivors, quantities.YearsAheadOfAll)):
            return Sign(1, may_die_at(symbol.status, S.Zero, self.facts)), None
        if isinstance(symbol, quantities.Variance):
            return Sign(1, self._varies(symbol)), None
        if isinstance(symbol, quantities.Force) or isinstance(
            getattr(symbol, "payoff", None), quantities.Lifetime
        ):
            return _WEAK, None
        if not is_linear(symbol):
            return None, None
        capped = isinstance(
            symbol,
            (
                quantities.Survival,
                quantities.Failure,
                quantities.Insurance,
                quantities.PureEndowment,
            ),
        )
        found = dominance(symbol, self.facts), dominance(1 - symbol, self.facts) if capped else None
        above, below = (each.sign if each and each.sign.side == 1 else None for each in found)
        return above, below

    def _varies(self, variance: Any) -> bool:
        lifetime = variance.payoff
        if not (
            isinstance(lifetime, quantities.Lifetime)
            and lifetime.has(Life)
            and variance.given is S.true
        ):
            return False
        years = S(int(isinstance(lifetime, quantities.CurtateLifetime)))
        lasts = all(self.facts.nonnegative(n - 1) for n in term_lengths(lifetime.status))
        return lasts and all_may_die_at(lifetime, years, self.facts)

    def _masked(self, expr: Expr) -> tuple[Expr, dict[Expr, Expr], Facts]:
        """`expr` with a variable for each symbol, and facts that hold the variables' ranges."""
        parts = outermost(expr, (Actuarial, Binder))
        marks = {part: sp.Dummy(real=True) for part in parts}
        facts = Facts(tuple((e.xreplace(marks), strict) for e, strict in self.facts.bounds))
        for part, mark in marks.items():
            above, below = self._range(part)
            facts = facts.bounded(
                *((e, s.strict) for e, s in ((mark, above), (1 - mark, below)) if s)
            )
        for part in (part for part in parts if isinstance(part, quantities.Expectation)):
            if not (term := split_limit(part.status)[1]).has(Life):
                facts = facts.bounded((term - marks[part], False))
        survivors = [
            part
            for part in parts
            if isinstance(part, quantities.Survivors) and not part.status.is_select
        ]
        for pair in combinations(survivors, 2):
            for young, old in (pair, pair[::-1]):
                years = old.status.age - young.status.age
                if young.status.label == old.status.label and self.facts.nonnegative(years):
                    falls = self.facts.positive(years) and may_die_at(
                        young.status, S.Zero, self.facts
                    )
                    facts = facts.bounded((marks[young] - marks[old], falls))
        return in_force_of_interest(expr.xreplace(marks)), marks, facts

    def _elementary_sign(self, expr: Expr, calculus: bool = True) -> Sign | None:
        masked, _, facts = self._masked(expr)
        sign_of = sign if calculus else partial(sign, depth=0)
        try:
            found = [
                sign_of(NormalForm(known).normal(piece), known)
                for piece, known in cases(masked, facts)
            ]
        except SymactError:
            return None
        return overall_sign(found) if found else ZERO

    def _sign_of_factor(self, factor: Expr) -> Shown | None:
        if factor not in self._signs:
            self._signs[factor] = self._found_sign(factor)
        return self._signs[factor]

    def _found_sign(self, factor: Expr) -> Shown | None:
        compared = dominance(factor, self.facts) if len(outermost(factor)) > 1 else None
        found = None if compared and compared.sign.strict else self._elementary_sign(factor)
        if found and (found.strict or not factor.has(Life)):
            steps = []
            if factor.is_Add:
                by_parts = self._elementary_sign(factor, calculus=False) == found
                reason = BY_PARTS if by_parts else BY_CALCULUS
                steps.append(Step(relation(factor, S.Zero, found), reason))
            closing = "" if steps else BY_PARTS
            return Shown(found, tuple(steps), spread_condition(factor), closing)
        compared = compared or dominance(factor, self.facts)
        if compared is None:
            return found and Shown(found, closing=BY_PARTS)
        return self._by_dominance(factor, compared)

    def _by_dominance(self, gap: Expr, found: Dominance) -> Shown:
        step = Dominated(relation(gap, S.Zero, found.sign), "dominance", found=found)
        return Shown(found.sign, (step,), spread_condition(gap) * found.sign.strict)

    def _by_integrands(self, gap: Expr, strict: bool) -> Shown | None:
        sign_of = partial(self._sign_of_integrands, strict=strict)
        seconds = min(seconds_left() * _SHARE_FOR_INTEGRANDS, _SECONDS_FOR_INTEGRANDS)
        forms = [({}, ""), *other_forms(gap, self.problem)] if gap.has(Life) else []
        if not gap.has(quantities.Force) and (self.problem.domain.is_ageing or gap.has(Slope)):
            # A density rises and then falls, where a chance of living moves one way.
            forms.sort(key=lambda form: gap.xreplace(form[0]).has(quantities.Insurance))
        for changes, reason in forms:
            other = gap.xreplace(changes)
            found = within(seconds, partial(self._by_factors, other, strict, sign_of))
            proofs = [identity(old - new, self.problem) for old, new in changes.items() if found]
            if found and all(proofs):
                pairs = (
                    pair
                    for pair in changes.items()
                    if not any(s.is_Dummy for s in pair[0].free_symbols)
                )
                links = (Step(equation(*pair), reason) for pair in pairs)
                needed = (c for c in found.conditions if strict or c != SPREAD_OUT)
                used = (c for proof in proofs if proof for c in proof.conditions)
                return replace(found, conditions=(*needed, *used)).after(*links)
        return None

    def _sign_of_integrands(self, factor: Expr, strict: bool) -> Shown | None:
        plain = self._sign_of_factor(factor)
        if (plain and (plain.sign.strict or not strict)) or not factor.has(Life):
            return plain
        found = Integrands(self.facts, self.problem.domain.is_ageing).compare(factor)
        if found is None:
            return plain
        laws = [life.law for life in factor.atoms(Life) if life.law]
        side = Sign(
            found.sign.side,
            strict
            and found.sign.strict
            and all(law.spreads_deaths_until() is S.Infinity for law in laws),
        )
        steps = [] if found.form is None else [Step(equation(factor, found.form), found.how)]
        endless = not self.facts.positive(delta) or factor.has(
            quantities.Expectation, quantities.Statistic
        )
        conditions = (*spread_condition(factor) * side.strict, *[CONVERGENCE] * endless)
        return Shown(side, (*steps, Step(relation(factor, S.Zero, side), found.reason)), conditions)

    def _directly(self, gap: Expr, strict: bool) -> Shown | None:
        if not strict and self.plausible(-gap) and (proof := identity(gap, self.problem)):
            return Shown(
                ZERO, (Step(equation(gap, S.Zero), "an identity"),), tuple(proof.conditions)
            )
        compared = None if strict or len(outermost(gap)) < 2 else dominance(gap, self.facts)
        if compared and compared.sign.side == 1:
            return self._by_dominance(gap, replace(compared, sign=_WEAK))
        return self._by_factors(gap, strict, self._sign_of_factor)

    def _by_factors(
        self, gap: Expr, strict: bool, sign_of: Callable[[Expr], Shown | None]
    ) -> Shown | None:
        whole = sign_of(gap)
        if _suffices(whole, strict):
            return whole
        marks = {symbol: sp.Dummy(real=True) for symbol in outermost(gap, (Actuarial, Binder))}
        try:
            constant, parts = factors(in_force_of_interest(gap.xreplace(marks)))
        except SymactError:
            return None
        if len(parts) < 2 or gap.has(*KINKS):
            return None
        odd = [n for n, (factor, power) in enumerate(parts) if factor.is_Add and power == 1]
        if constant < 0 and odd:
            constant, parts = -constant, [*parts]
            parts[odd[0]] = (-parts[odd[0]][0], 1)
        back = {mark: symbol for symbol, mark in marks.items()}
        result = Shown(Sign(int(sp.sign(constant)), True))
        for factor, power in parts:
            found = sign_of(factor.xreplace(back))
            if power % 2 == 0:
                found = Shown(
                    Sign(1, bool(found and found.sign.strict)),
                    (),
                    found.conditions if found else (),
                )
            if found is None or (found.sign == ZERO and power < 0):
                return None
            side = Sign(found.sign.side, found.sign.strict or power < 0)
            result = Shown(
                result.sign.times(side),
                result.steps + found.steps,
                result.conditions + found.conditions,
            )
        if not _suffices(result, strict):
            return None
        product = constant * sp.Mul(*(factor**power for factor, power in parts))
        factored = in_discounts(product.xreplace(back))
        link = [Step(equation(gap, factored), "factorise")] * (factored != gap)
        return replace(result, closing=BY_FACTORS).after(*link)

    def _by_normal_form(self, gap: Expr, strict: bool) -> Shown | None:
        """Under a law, or with no life, the difference may have an elementary closed form."""
        usable = [m for m in methods(gap) if m == "law" or not gap.has(Life)]
        for method in usable:
            conditions: dict[Any, None] = {}
            signs, forms = [], []
            try:
                start, facts = opened(gap, self.facts, method, conditions)
                for piece, known in pieces(start, facts, method):
                    form = NormalForm(known)
                    forms.append(form.reduced(piece))
                    signs.append(None if forms[-1].has(Atom) else sign(forms[-1], known))
                    conditions |= form.conditions
            except SymactError:
                continue
            if overall := overall_sign(signs):
                closed = in_usual_rates(forms[0], facts)
                steps = [Step(equation(gap, closed), "in closed form")] * (
                    len(forms) == 1 and closed != gap
                )
                by_parts = len(forms) == 1 and sign(forms[0], known, 0) == overall
                reason = BY_PARTS if by_parts else BY_CALCULUS
                steps.append(Step(relation(gap, S.Zero, overall), reason))
                found = Shown(overall, tuple(steps), tuple(conditions))
                if _suffices(found, strict):
                    return found
        return None

    def _by_rewriting(self, gap: Expr, strict: bool) -> Shown | None:
        """An identity may leave fewer symbols, or take a derivative or an integral away."""
        plain = as_usual_rate(without_slopes(gap))
        symbols = [
            s
            for s in outermost(plain)
            if s.has(Life) and not any(f.is_Dummy for f in s.free_symbols)
        ]
        lives = sorted(plain.atoms(Life), key=sp.default_sort_key)
        for young, old in (pair for both in combinations(lives, 2) for pair in (both, both[::-1])):
            if self.facts.positive(years := old.age - young.age) and not any(
                s.is_Dummy for s in years.free_symbols
            ):
                symbols.append(b.p(young, t=years))
        if gap.has(Slope):
            symbols += [b.mu(life) for life in lives]
            benefits = [s for s in symbols if isinstance(s, quantities.Benefit) and s.pays == 1]
            symbols += [s.with_slots(pays=Label("Ibar")) for s in benefits]
        symbols = list(dict.fromkeys(symbols))[:5]
        for basis in (c for size in (0, 1, 2) for c in combinations(symbols, size)):
            simpler = in_terms_of(gap, list(basis), self.problem)
            found = None if simpler is None else self._directly(simpler, strict)
            if found and (proof := identity(gap - simpler, self.problem)):
                link = Step(equation(gap, in_usual_rates(simpler, self.facts)), "an identity")
                return found.after(link).provided(*proof.conditions)
        return None

    def _by_bounds(self, gap: Expr, strict: bool) -> Shown | None:
        comparisons = (False, True) if _has_mean_in_exponent(gap) else (True,)
        for pairs, depth in product(comparisons, range(1, _DEEPEST + 1)):
            self._tried.clear()
            found = self._with_bounds(gap, strict, depth, pairs)
            if found:
                return found
        return None

    def _with_bounds(self, gap: Expr, strict: bool, depth: int, pairs: bool) -> Shown | None:
        if (gap, strict) in self._tried:
            return None
        self._tried.add((gap, strict))
        parts = outermost(gap, (Actuarial, Binder))
        symbols = [symbol for symbol in parts if is_linear(symbol)]
        quantiles = [symbol for symbol in parts if isinstance(symbol, quantities.Quantile)]
        for symbol in quantiles + sorted(symbols, key=_bounded_first):
            for lemma in self._bounds_on(symbol, symbols if pairs else []):
                bound = self._in_basic_symbols(lemma.bound)
                smaller = _replaced(gap, symbol, bound)
                if not self.plausible(smaller):
                    continue
                gain = self._gain(gap, lemma)
                if gain is None or gain.side < 0:
                    continue
                needed = strict and not gain.strict
                rest = (
                    self._directly(smaller, needed)
                    if depth == 1
                    else self._with_bounds(smaller, needed, depth - 1, pairs)
                )
                if rest:
                    shown = lemma.strict_if == SPREAD_OUT and not spread_condition(gap)
                    conditions = (lemma.strict_if,) * (gain.strict and not shown)
                    steps = (*lemma.steps, *(s for s in rest.steps if rest.sign != ZERO))
                    return Shown(
                        Sign(1, gain.strict or rest.sign.strict),
                        steps,
                        (*conditions, *rest.conditions),
                        "" if gap == lemma.sign.side * (symbol - bound) else BY_BOUNDS,
                    )
        return None

    def _bounds_on(self, symbol: Any, others: list[Expr]) -> Iterator[Lemma]:
        if isinstance(symbol, quantities.Quantile):
            yield from markov_lemmas(symbol, self.facts)
            return
        if (
            isinstance(symbol, (quantities.Insurance, quantities.PureEndowment))
            and symbol.moment == 2
        ):
            square = symbol.with_slots(moment=S.One) ** 2
            spread = isinstance(symbol, quantities.Insurance) and is_nonzero(
                in_force_of_interest(symbol.rate), self.facts
            )
            spread = spread and all_may_die_at(symbol, S(int(not symbol.continuous)), self.facts)
            side = Sign(1, spread and symbol.pays == 1 and self._range(symbol)[0] == POSITIVE)
            reason = "the difference is the variance of the present value"
            yield Lemma(symbol, square, side, (Step(relation(symbol, square, side), reason),))
        if symbol not in self._lemmas:
            self._lemmas[symbol] = list(jensen_lemmas(symbol, self.problem))
        yield from self._lemmas[symbol]
        for other in others:
            for bound in (other, other + 1, other - 1) if other != symbol else ():
                if self.plausible(symbol - bound) or self.plausible(bound - symbol):
                    found = self._sign_of_factor(symbol - bound)
                    if found:
                        yield Lemma(symbol, bound, found.sign, found.steps, strict_if=SPREAD_OUT)

    def _gain(self, gap: Expr, lemma: Lemma) -> Sign | None:
        """The sign of what `gap` loses when the symbol gives way to its bound."""
        between = sp.Dummy(real=True)
        masked, _, facts = self._masked(_replaced(gap, lemma.symbol, between))
        bound = self._in_basic_symbols(lemma.bound)
        for own, edge, safe_side in zip(
            self._range(lemma.symbol), (between, 1 - between), (-1, 1), strict=True
        ):
            if own and (
                lemma.sign.side == safe_side
                or self._elementary_sign(edge.xreplace({between: bound})) == POSITIVE
            ):
                facts = facts.bounded((edge, own.strict))
        if any(part.has(between) for part in masked.atoms(*KINKS, *STEPS)):
            return None
        for power in masked.atoms(sp.Pow, sp.log):
            base = power.args[0]
            whole = power.is_Pow and power.exp.is_Integer
            if base.has(between) and not (whole and power.exp > 0):
                found = sign(base, facts)
                if not (found and found.strict and (whole or found.side > 0)):
                    return None
        if any(
            not isinstance(f, (sp.exp, sp.log)) and f.has(between)
            for f in masked.atoms(sp.Function)
        ):
            return None
        slope = sign(masked.diff(between), facts)
        return slope and slope.times(lemma.sign)


def _bounded_first(symbol: Any) -> tuple[bool, bool]:
    return getattr(symbol, "moment", 1) != 2, not isinstance(
        symbol, (quantities.Annuity, quantities.Insurance)
    )


def _has_mean_in_exponent(expr: Expr) -> bool:
    """The mark of a Jensen-type claim."""
    return any(power.exp.has(Life) for power in expr.atoms(sp.Pow, sp.exp))


def _replaced(expr: Basic, symbol: Expr, value: Expr) -> Basic:
    """Replace a symbol where it is not inside another."""
    if expr == symbol:
        return value
    if isinstance(expr, (Actuarial, Binder)):
        return expr
    return rebuilt(expr, lambda arg: _replaced(arg, symbol, value))


def _suffices(found: Shown | None, strict: bool) -> bool:
    return found is not None and found.sign.side >= 0 and (found.sign.strict or not strict)
