"""The one age that can stand for several lives."""

from typing import Any

import sympy as sp
from sympy import Expr

from symact.algebra.binders import new_time
from symact.algebra.facts import Facts
from symact.algebra.terms import terms
from symact.closed.lifetimes import solved_for
from symact.closed.worksheet import Worksheet
from symact.laws.law import Law
from symact.symbols.statuses import Life


def equal_age(people: tuple[Life, ...], count: int, law: Law, facts: Facts) -> Expr | None:
    """A candidate for w in count × μ(w + t) = Σ μ(xⱼ + t). The caller proves it."""
    time, age = new_time(), sp.Dummy("w", nonnegative=True)
    forces: list[Any] = [law.force_formula(life.aged(time)) for life in (Life(age), *people)]
    if None in forces:
        return None
    parts = list(terms(count * forces[0] - sp.Add(*forces[1:]), time).values())
    if len(parts) != 1 or not parts[0].has(age):
        return None
    found = solved_for(parts[0], age, Worksheet(facts, abbreviate=False))
    return found[0].replace(sp.exp, _as_power) if found else None


def _as_power(exponent: Expr) -> Expr:
    logs = [factor for factor in exponent.args if isinstance(factor, sp.log)]
    single = exponent.is_Mul and len(logs) == 1
    return logs[0].args[0] ** (exponent / logs[0]) if single else sp.exp(exponent)
