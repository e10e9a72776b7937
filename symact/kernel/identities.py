"""Proving that an expression is zero: unfold, split into cases, reduce to the normal form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.binders import Slope
from symact.algebra.continuity import is_smooth
from symact.algebra.facts import Facts
from symact.algebra.kinks import KINKS, STEPS, cases, cut_ranges
from symact.algebra.periods import by_periods
from symact.algebra.rational import Atoms, cancels
from symact.algebra.signs import is_positive
from symact.closed.deriving import Deriver, one_rate
from symact.closed.worksheet import Worksheet
from symact.definition.fractional import interpolate, split_into_years
from symact.definition.meaning import unfolded
from symact.definition.quantiles import through_monotone
from symact.definition.states import has_clocks
from symact.errors import SymactError, UnsupportedError
from symact.kernel.atoms import Alive, Atom, Hazard, surface
from symact.kernel.normal_form import NormalForm
from symact.problem.lives import laws_in
from symact.problem.posing import Problem
from symact.symbols import quantities
from symact.symbols.base import ABSENT, outermost
from symact.symbols.routes import IN_STATE, Routed, is_transition
from symact.symbols.statuses import Life
from symact.symbols.variables import delta


@dataclass
class Identity:
    """How an expression was shown to be zero."""

    method: str
    """One of "general", "flows", "assumption" and "law"."""
    cases: list[Facts] = field(default_factory=list)
    conditions: dict[Any, None] = field(default_factory=dict)
    by_constancy: Expr | None = None
    """The variable in which the difference was shown to be constant, if that was needed."""


def methods(expr: Expr) -> Iterator[str]:
    """The ways to open `expr`: for any law, then with its assumptions, then with its laws put in."""
    if any(_has_integrals(node) for node in expr.atoms(Routed)):
        yield "flows"
    yield "general"
    if any(life.is_yearly for life in expr.atoms(Life)):
        yield "assumption"
    if any(not law.is_unknown or law.symbols for law in laws_in(expr)):
        yield "law"


def _has_integrals(symbol: Routed) -> bool:
    """Its probabilities can be opened as integrals, which Kolmogorov's equations may do better."""
    graph = symbol.life.law.graph
    acyclic = not all(graph.can_return(state) for state in graph.states if graph.exits(state))
    return symbol.route.manner == IN_STATE and acyclic and has_clocks(symbol.life)


def _is_a_flow(node: Any) -> bool:
    return is_transition(node) and node.plain.time is not S.Infinity


def opened(
    expr: Expr, facts: Facts, method: str, conditions: dict[Any, None]
) -> tuple[Expr, Facts]:
    """`expr` in the terms that the normal form takes, apart from its kinks."""
    expr = through_monotone(expr, facts, conditions)
    if method == "law":
        sheet = Worksheet(facts, abbreviate=False, cover_all=True)
        expr = Deriver(expr, sheet).run()
        conditions |= dict.fromkeys((*sheet.conditions, *sheet.provisos))
        facts = sheet.facts
    keep = _is_a_flow if method == "flows" else lambda node: False
    expr = _with_one_rate(unfolded(_without_idle_selection(expr), keep))
    if any(statistic.has(*KINKS) for statistic in expr.atoms(quantities.Statistic)):
        # Cases may split the parameters, never the values of a random variable.
        raise UnsupportedError("a quantile of a function with cases is not reduced")
    return expr, facts


def _with_one_rate(expr: Expr) -> Expr:
    slopes = {slope: slope.of(_with_one_rate(slope.body)) for slope in outermost(expr, Slope)}
    return one_rate(expr.xreplace(slopes))


def _without_idle_selection(expr: Expr) -> Expr:
    """Under a law with no selection, [x]+k is an ordinary life."""
    idle = [
        life
        for life in expr.atoms(Life)
        if life.is_select and life.law and not life.law.has_selection
    ]
    return expr.xreplace({life: Life(life.age, ABSENT, *life.args[2:]) for life in idle})


def pieces(expr: Expr, facts: Facts, method: str) -> Iterator[tuple[Expr, Facts]]:
    """Kink-free forms of `expr`, on cases that cover the domain."""
    for piece, known in cases(expr, facts):
        piece, known = with_forced_values(piece, known)
        if method == "assumption":
            piece = interpolate(split_into_years(piece, known), known)
        elif piece.has(*STEPS):
            piece = by_periods(piece, known)
        for rounded in _with_one_rounding(piece):
            yield from cases(cut_ranges(rounded, known), known)


def _with_one_rounding(expr: Expr) -> Iterator[Expr]:
    """Where both floor(t) and ceiling(t) occur, t is whole or they differ by 1."""
    floors = {step.args[0] for step in expr.atoms(sp.floor)}
    both = [
        c
        for c in sp.ordered(expr.atoms(sp.ceiling))
        if c.args[0] in floors and c.free_symbols <= expr.free_symbols
    ]
    if not both or expr.has(Slope):
        yield expr
        return
    up, value = both[0], both[0].args[0]
    yield from _with_one_rounding(expr.xreplace({up: sp.floor(value) + 1}))
    yield from _with_one_rounding(expr.xreplace({up: value, sp.floor(value): value}))


def with_forced_values(expr: Expr, facts: Facts) -> tuple[Expr, Facts]:
    while True:
        usable = (
            {symbol: value}
            for symbol, value in facts.pinned()
            if symbol != delta and expr.has(symbol)
        )
        change = next(usable, None)
        if change is None:
            return expr, facts
        expr, facts = expr.xreplace(change), facts.replaced(change)


def identity(expr: Expr, problem: Problem) -> Identity | None:
    """A proof that the explicit expression is zero on the whole domain, or None."""
    if expr is S.Zero:
        return Identity("general", [problem.facts])
    for method in methods(expr):
        proof = Identity(method)
        try:
            start, facts = opened(expr, problem.facts, method, proof.conditions)
            if (
                all(
                    _vanishes(piece, NormalForm(known, problem.domain.ends), proof)
                    for piece, known in pieces(start, facts, method)
                )
                and proof.cases
            ):
                return proof
        except SymactError:
            continue
    return None


def _vanishes(piece: Expr, form: NormalForm, proof: Identity) -> bool:
    residue = form.reduced(piece)
    if not (cancels(residue) or _constant_and_zero(residue, piece, form, proof)):
        return False
    proof.cases.append(form.facts)
    proof.conditions |= form.conditions
    return True


def _constant_and_zero(residue: Expr, piece: Expr, form: NormalForm, proof: Identity) -> bool:
    """The residue has no slope, or no difference, in one variable, and is zero where that starts."""
    if piece.has(Slope, *STEPS) or form.ends or not residue.has(Atom):
        return False
    denominators = Atoms(residue)
    below = [denominators.expression(factor) for factor in denominators.quotient(residue)[1]]
    for variable in sp.ordered(residue.free_symbols):
        free = not any(expr.has(variable) for expr, _ in form.facts.bounds)
        safe = all(isinstance(b, (Alive, sp.exp)) or not b.has(variable) for b in below)
        # A force may jump, and then a zero slope does not make a function constant.
        smooth = variable.is_integer or not any(h.at.has(variable) for h in residue.atoms(Hazard))
        if not (variable.is_nonnegative and free and safe and smooth):
            continue
        if not (variable.is_integer or _is_smooth(residue, variable, form.facts)):
            continue
        start = S.One if variable.is_integer and variable.is_positive else S.Zero
        try:
            if not form.is_zero(piece.xreplace({variable: start})):
                continue
            if variable.is_integer:
                change = piece.xreplace({variable: variable + 1}) - piece
            else:
                change = form.slope(residue, variable)
            if form.is_zero(change):
                proof.by_constancy = variable
                return True
        except SymactError:
            continue
    return False


def _is_smooth(residue: Expr, variable: Expr, facts: Facts) -> bool:
    """In the variable, with each survival function and tail taken as a smooth function of its age."""
    atoms = surface(residue)
    masked = {atom: sp.exp(atom.at + sp.Dummy(real=True)) for atom in atoms}
    return is_smooth(residue.xreplace(masked), variable, lambda part: is_positive(part, facts))
