"""Rules that write out a definition, and those for means and variances."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from sympy import S

from symact.algebra.binders import new_time
from symact.definition.meaning import define, reason_for
from symact.definition.moments import as_symbols, opened
from symact.definition.quantiles import through_monotone
from symact.explanation.lines import neat
from symact.explanation.rules import Rank, Rewrite, Rule, Setting, lemma
from symact.symbols import quantities
from symact.symbols.statuses import Life
from symact.symbols.steps import Note, equation, listed
from symact.symbols.variables import v


def _definition(symbol: Any, here: Setting) -> Iterator[Rewrite]:
    if isinstance(symbol, quantities.Nominal) and here.mentions(Life):
        return
    if (meaning := define(symbol)) is None:
        return
    if isinstance(symbol, quantities.Annuity) and not meaning.has(Life, sp.Dummy):
        yield lemma(meaning, "the annuity certain")
    else:
        yield Rewrite(meaning, reason_for(symbol), quoted=isinstance(symbol, quantities.Premium))


def _linear_in_one_part(statistic: Any, here: Setting) -> Iterator[Rewrite]:
    """A payoff such as a loss is a·vᵀ + b."""
    lifetimes = quantities.free_lifetimes(statistic.payoff)
    if len(lifetimes) != 1:
        return
    lifetime, clock = lifetimes[0], new_time()
    curtate = isinstance(lifetime, quantities.CurtateLifetime)
    plain = sp.expand(opened(statistic.payoff).xreplace({lifetime: clock - int(curtate)}))
    offset, varying = plain.as_independent(clock, as_Add=True)
    parts = [term.as_independent(clock, as_Add=False) for term in sp.Add.make_args(varying)]
    if len({core for _, core in parts}) != 1:
        return
    scale = sp.Add(*(scale for scale, _ in parts))
    core = parts[0][1].xreplace({clock: lifetime + int(curtate)})
    if not core.has(v):
        return
    line = scale * core + offset
    if core == statistic.payoff:
        return
    certain = [s for s in statistic.payoff.atoms(quantities.Annuity) if s.has(lifetime)]
    used = listed([equation(symbol, opened(symbol)) for symbol in sp.ordered(certain)])
    words = Note("{}, and collect the terms in {}", used, core) if certain else "collect terms"
    first = Rewrite(statistic.with_slots(payoff=line), words)
    inner = statistic.with_slots(payoff=core)
    if isinstance(statistic, quantities.Variance):
        size = -scale if scale.could_extract_minus_sign() else scale
        words = "a constant term has no variance, and a constant factor comes out squared"
        yield Rewrite(size**2 * inner, words, first=(first,) * (line != statistic.payoff))
    else:
        result, words = scale * inner + offset, "the mean is linear"
        yield Rewrite(result, words, first=(first,) * (line != statistic.payoff))


def _as_a_symbol(statistic: Any, here: Setting) -> Iterator[Rewrite]:
    found = as_symbols(statistic) if statistic.given is S.true else None
    if found is not None and isinstance(found := neat(found), quantities.OnStatus):
        yield lemma(found, "definition")


def _by_moments(statistic: Any, here: Setting) -> Iterator[Rewrite]:
    if (found := as_symbols(statistic)) is not None:
        yield Rewrite(found, "the moments of a present value are insurances")


def _through_a_monotone_function(statistic: Any, here: Setting) -> Iterator[Rewrite]:
    passed = through_monotone(statistic, here.facts, {})
    yield Rewrite(passed, "the function is monotone, so the quantile passes through it")


RULES = [
    Rule((quantities.Benefit, quantities.Expectation, quantities.Column), _definition),
    Rule((quantities.Contract, quantities.Statistic, quantities.Nominal), _definition, cost=0.8),
    Rule((quantities.Mean, quantities.Variance), _linear_in_one_part, cost=0.6),
    Rule(quantities.Mean, _as_a_symbol, Rank.CHANCES, 0.6),
    Rule((quantities.Mean, quantities.Variance), _by_moments, Rank.UNIFORM_ANNUITY, 4),
    Rule((quantities.Quantile, quantities.Mode), _through_a_monotone_function),
]
