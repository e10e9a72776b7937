"""The one table of definitions, and the domain on which each symbol has a meaning."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from sympy import Basic, Expr, S

from symact.algebra.binders import rebuilt
from symact.definition import benefits, contracts, means, probabilities, states
from symact.definition.columns import COLUMNS, define_expectation
from symact.definition.fractional import PRIMITIVES
from symact.definition.interest import define_nominal, define_uniform_factor
from symact.symbols import quantities
from symact.symbols.base import ABSENT, Actuarial
from symact.symbols.routes import Routed
from symact.symbols.statuses import Group, Status, Term, lives, term_lengths

_INDEPENDENT = "independent lives"
_DEFINITIONS: dict[type, tuple[Callable[[Any], Expr | None], str]] = {
    quantities.Survival: (probabilities.define_survival, _INDEPENDENT),
    Routed: (states.define_routed, ""),
    quantities.Density: (probabilities.define_density, _INDEPENDENT),
    quantities.Force: (probabilities.define_force, _INDEPENDENT),
    quantities.Failure: (
        probabilities.define_failure,
        "the chance of dying is a fall in the chance of living",
    ),
    quantities.Expectation: (define_expectation, "definition"),
    quantities.Accumulation: (
        benefits.define_accumulation,
        "an accumulation is a present value carried forward",
    ),
    quantities.Benefit: (benefits.value_at, "definition"),
    quantities.Premium: (contracts.define_premium, "the equivalence principle"),
    quantities.PolicyValue: (contracts.define_policy_value, "future benefits less future premiums"),
    quantities.UniformFactor: (define_uniform_factor, "definition"),
    quantities.Nominal: (define_nominal, "definition of the nominal rate"),
    quantities.Mean: (means.define_mean, "definition of the mean"),
    quantities.Variance: (
        means.define_variance,
        "the variance is the second moment less the squared mean",
    ),
    quantities.Covariance: (
        means.define_covariance,
        "the covariance is the mean of the product less the product of the means",
    ),
    quantities.Distribution: (
        means.define_distribution,
        "a probability is the mean of an indicator",
    ),
    **{kind: (function, "definition") for kind, function in COLUMNS.items()},
}


def _entry(symbol: Basic) -> tuple[Callable[[Any], Expr | None], str] | None:
    return next((_DEFINITIONS[k] for k in type(symbol).__mro__ if k in _DEFINITIONS), None)


@lru_cache(maxsize=4096)
def define(symbol: Basic) -> Expr | None:
    """One step towards the primitives, which are p, mu and lx of one life, and the quantiles."""
    if isinstance(symbol, PRIMITIVES) and states.has_clocks(symbol.status):
        return states.define_by_clocks(symbol)
    entry = _entry(symbol)
    return entry[0](symbol) if entry else None


def reason_for(symbol: Basic) -> str:
    if isinstance(symbol, Routed):
        return states.reason_for_route(symbol)
    status = getattr(symbol, "status", None)
    if isinstance(symbol, PRIMITIVES) and states.has_clocks(status):
        return "the forces of the causes add up"
    reason = entry[1] if (entry := _entry(symbol)) else ""
    by_groups = isinstance(status, Group) and reason == _INDEPENDENT
    return "inclusion and exclusion, for independent lives" if by_groups else reason


def unfolded(expr: Basic, keep: Callable[[Basic], bool] = lambda node: False) -> Basic:
    """Apply definitions until only primitives, and the nodes to keep, are left."""
    if not expr.has(Actuarial):
        return expr
    if isinstance(expr, Actuarial) and not keep(expr):
        definition = define(expr)
        if definition is not None:
            return unfolded(definition, keep)
        if isinstance(expr, quantities.Statistic):
            return expr
    return rebuilt(expr, lambda arg: unfolded(arg, keep))


class Requirement(NamedTuple):
    """`amount` must not be negative."""

    amount: Expr
    complaint: str


def requirements(symbol: Any) -> Iterator[Requirement]:
    """What the slots of one symbol must satisfy, apart from what SymPy already knows."""
    return (need for need in _requirements(symbol) if not need.amount.is_extended_nonnegative)


def _requirements(symbol: Any) -> Iterator[Requirement]:
    slots = dict(zip(symbol.slots, symbol.args, strict=True))
    any_term = isinstance(symbol, quantities.Benefit) and isinstance(symbol.status, Term)
    for status in (arg for arg in symbol.args if isinstance(arg, Status)):
        for life in lives(status):
            for part in (life.entry, life.duration if life.is_select else S.Zero):
                yield Requirement(part, "an age is negative; give 0 or more")
        for length in () if any_term else term_lengths(status):
            yield Requirement(length, "a term is negative; give 0 or more")
    for name in ("time", "defer", "h"):
        if slots.get(name, ABSENT) is not ABSENT:
            yield Requirement(slots[name], "a duration is negative; give 0 or more")
    if isinstance(symbol, quantities.PolicyValue):
        for benefit in contracts.benefits_of(symbol):
            for term in benefit.term_limits:
                complaint = "the duration t is past the end of the policy; lower it"
                yield Requirement(benefit.defer + term - symbol.time, complaint)
