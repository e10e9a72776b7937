"""When a given law spreads a lifetime widely enough for an inequality to be strict.

With no law this is a condition of the proof. Under a law it must be shown.
"""

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.facts import Facts
from symact.symbols.statuses import Life, Term, joint_members, term_lengths

SPREAD_OUT = "deaths are spread widely enough for the two sides to differ"
NOT_CONSTANT = "the lifetime is not constant"


def may_die_at(life: Life, time: Expr, facts: Facts) -> bool:
    """The life has a chance of dying in every stretch of time up to `time`, and just after it."""
    if life.law is None:
        return True
    end = life.law.spreads_deaths_until()
    return end is S.Infinity or facts.positive(end - life.age - time)


def all_may_die_at(expr: Basic, time: Expr, facts: Facts) -> bool:
    """The same for each life of `expr`, counted from the end of its deferments and guarantees."""
    for symbol in expr.atoms(sp.Expr):
        time += getattr(symbol, "defer", S.Zero) + _guaranteed(getattr(symbol, "status", None))
    return all(may_die_at(life, time, facts) for life in expr.atoms(Life))


def _guaranteed(status: Any) -> Expr:
    """The terms that can keep a status going, as in last(x, term(n))."""
    members = joint_members(status) if status is not None else ()
    return sp.Add(*(n for m in members if not isinstance(m, Term) for n in term_lengths(m)))


def spread_condition(expr: Basic) -> tuple[str, ...]:
    return (SPREAD_OUT,) * any(life.law is None for life in expr.atoms(Life))
