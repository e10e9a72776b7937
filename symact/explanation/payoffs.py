"""The steps of a proof by dominance: a difference as the mean of a payoff of one sign."""

from collections import defaultdict
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.facts import Facts
from symact.closed.tidy import in_discounts, in_usual_rates, upright
from symact.errors import SymactError
from symact.inequalities.dominance import Dominance
from symact.inequalities.jensen import TIME, readings
from symact.inequalities.random_times import FromLifetime
from symact.inequalities.shown import Dominated
from symact.inequalities.taylor import proved_equal
from symact.problem.posing import Problem
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import outermost
from symact.symbols.statuses import Life, lives
from symact.symbols.steps import Note, Step, equation, listed

_MOST_PAYOFFS = 4
_LIFETIMES = {"T": "lifetime", "K": "curtate lifetime"}
_SIDES = {1: "never negative", -1: "never positive", 0: "zero"}


def dominance_steps(step: Dominated, problem: Problem) -> list[Step]:
    gap, found = step.expr.lhs, step.found
    side = _SIDES[found.sign.side] + ", and not always 0" * found.sign.strict
    markov = _is_markov(gap)
    if not markov and (mean := _as_one_mean(gap, problem)) is not None:
        return [
            Step(equation(gap, mean), "each value is the mean of its payoff"),
            Step(step.expr, f"dominance: the difference of the payoffs is {side}"),
        ]
    payoffs = dict.fromkeys(_as_paid(payoff, found, problem.facts) for payoff in found.payoffs)
    shown = sorted(payoffs, key=lambda payoff: payoff != 0)
    more = ["the like"] * (len(shown) > _MOST_PAYOFFS)
    reason = Note(
        "{}: for every lifetime the payoffs differ by {}, which is {}",
        "Markov's inequality" if markov else "dominance",
        listed([*shown[:_MOST_PAYOFFS], *more], " or "),
        side,
    )
    unnamed = (s for s in sp.ordered(sp.Tuple(*shown).free_symbols) if s.is_Dummy)
    for letter in (s for s in unnamed if s.name[0] in _LIFETIMES):
        words = "{}; {} is the {} of another life of the same age"
        reason = Note(words, reason, letter, _LIFETIMES[letter.name[0]])
    return [Step(step.expr, reason)]


def _as_one_mean(gap: Expr, problem: Problem) -> Expr | None:
    symbols = [symbol for symbol in outermost(gap) if symbol.has(Life)]
    # In a mean, two lifetimes of one age are one life.
    if any(
        len(set(people := lives(s.status))) < len(people) for s in symbols if hasattr(s, "status")
    ):
        return None
    try:
        payoffs = {symbol: _payoff(symbol) for symbol in symbols}
        if None in payoffs.values():
            return None
        mean = quantities.Mean(gap.xreplace(payoffs), S.true)
        # The gap is linear in its symbols, and payments of two frequencies are compared apart.
        each = ((symbol, quantities.Mean(payoff, S.true)) for symbol, payoff in payoffs.items())
        proved = proved_equal(gap, mean, problem) or all(
            proved_equal(*pair, problem) for pair in each
        )
        return mean if proved else None
    except SymactError:
        return None


def _payoff(symbol: Any) -> Expr | None:
    if isinstance(symbol, quantities.Expectation):
        return (b.T if isinstance(symbol, quantities.CompleteExpectation) else b.K)(symbol.status)
    for g, time, weight, _ in readings(symbol):
        if isinstance(time, FromLifetime) and time.given is S.true and weight == 1:
            return g.xreplace({TIME: time.expr})
    return None


def _as_paid(payoff: Expr, found: Dominance, facts: Facts) -> Expr:
    """In the lifetimes, and not in the years and fractions that the cases were split by."""
    above, below = sp.fraction(sp.together(payoff.xreplace(found.fractions)))
    random = [s for s in above.free_symbols if s.is_Dummy]
    scales: dict[Expr, Expr] = defaultdict(int)
    for term in sp.Add.make_args(sp.expand(above)):
        scale, paid = term.as_independent(*random, as_Add=False)
        scales[paid] += scale
    terms = (
        sp.powsimp(
            in_usual_rates(sp.factor(scale / below), facts) * in_discounts(paid), combine="exp"
        )
        for paid, scale in scales.items()
    )
    return upright(sp.Add(*terms), facts).xreplace(found.lifetimes)


def _is_markov(gap: Expr) -> bool:
    """It compares t·ₜp with an expectation of life."""
    symbols = outermost(gap)
    chances = [s for s in symbols if isinstance(s, quantities.Survival)]
    means = [s for s in symbols if isinstance(s, quantities.Expectation)]
    if (len(symbols), len(chances), len(means)) != (2, 1, 1):
        return False
    return bool(sp.cancel(gap.xreplace({means[0]: chances[0].time * chances[0]})) == 0)
