"""What each free letter means: a standard variable, a law's parameter, or the user's own."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy import Basic, Expr, Symbol

from symact.algebra.binders import Increment
from symact.errors import DomainError
from symact.laws.law import Law
from symact.symbols.statuses import Life
from symact.symbols.variables import RATE_NAMES, STANDARD, named

AGE_LETTERS = ("x", "y", "z")
OMEGA = Symbol("omega", integer=True, positive=True, limiting_age=True)
"""Under an unknown law, the first whole age that nobody reaches."""


def fixed_parameters(law: Law | None, others: list[Law]) -> dict[str, Expr]:
    """The parameters of `law` that have a value, and its ω, under names that mean nothing else."""
    if law is None:
        return {}
    taken = {*STANDARD, *(s.name for each in (law, *others) for s in each.free_symbols)}
    values = {"omega": law.omega, **law.parameters}
    return {name: value for name, value in values.items() if name not in taken}


def refuse_second_values(law: Law | None, given: Mapping[str, Any]) -> None:
    for name, fixed in law.parameters.items() if law else ():
        if name in given and name not in STANDARD and fixed.is_number and fixed != given[name]:
            raise DomainError(f"the law already fixes {name}; give it in one place only")


def meanings(expr: Basic, law: Law | None, others: list[Law]) -> dict[Symbol, Expr]:
    """One meaning for each name. A symbol that is left out keeps its own."""
    symbols = expr.free_symbols | (law.free_symbols if law else set())
    known: dict[str, Expr] = {s.name: s for s in symbols if STANDARD.get(s.name) == s}
    if any(life.law is None for life in expr.atoms(Life)):
        known["omega"] = OMEGA
    for each in filter(None, (*others, law)):
        known |= {s.name: s for s in each.symbols if s.is_real or s.name not in STANDARD}
    known |= {name: STANDARD[name] for name in RATE_NAMES}
    fixed = fixed_parameters(law, others)
    changes = {}
    for symbol in sp.ordered(s for s in symbols if not s.is_Dummy):
        own = named(symbol.name) if symbol.is_real is None else symbol
        meaning = fixed.get(symbol.name, known.setdefault(symbol.name, own))
        if meaning != symbol:
            changes[symbol] = meaning
    return changes


def age_letters(life: Life) -> set[Symbol]:
    """x, y and z, and a letter of the user's that is a whole age by itself. t and f are no ages."""
    letters = {s for s in life.entry.free_symbols if not isinstance(s, Increment)}
    alone = len(letters) == 1 and (life.entry - next(iter(letters))).free_symbols.isdisjoint(
        letters
    )
    alone = alone and all(term.is_Symbol for term in sp.Add.make_args(life.entry))
    return {
        s
        for s in letters
        if not s.is_Dummy and (s.name in AGE_LETTERS or (alone and s.name not in STANDARD))
    }


def whole_ages(expr: Basic) -> dict[Symbol, Symbol]:
    """Whole stand-ins for the ages of lives that are known year by year.

    A letter whose whole part the user takes is meant to have a fraction.
    """
    ages = {s for life in expr.atoms(Life) if life.is_yearly for s in age_letters(life)}
    rounded = {
        s
        for step in expr.atoms(sp.floor, sp.ceiling)
        if not step.has(Life)
        for s in step.free_symbols
    }
    return {
        age: Symbol(age.name, integer=True, nonnegative=True)
        for age in sp.ordered(ages - rounded)
        if not age.is_integer
    }
