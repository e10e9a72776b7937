"""Writing one expression in terms of others, by eliminating the atoms of their normal forms."""

from typing import Any

import sympy as sp
from sympy import Expr

from symact.algebra.rational import Atoms, cancels, lowest_terms
from symact.errors import SymactError
from symact.kernel.atoms import Alive, Atom, Tail
from symact.kernel.identities import methods, opened, pieces
from symact.kernel.normal_form import NormalForm
from symact.kernel.shifts import to_common_points
from symact.problem.posing import Problem
from symact.symbols.base import Actuarial
from symact.symbols.statuses import Life


def in_terms_of(expr: Expr, basis: list[Expr], problem: Problem) -> Expr | None:
    """A candidate only: the caller proves it. Interest comes out through δ."""
    for method in methods(sp.Tuple(expr, *basis)):
        try:
            found = _eliminated(expr, basis, problem, method)
        except SymactError:
            continue
        if found is not None:
            return found
    return None


def _eliminated(expr: Expr, basis: list[Expr], problem: Problem, method: str) -> Expr | None:
    forms = []
    for subject in (expr, *basis):
        start, facts = opened(subject, problem.facts, method, {})
        found = list(pieces(start, facts, method))
        if len(found) != 1:
            return None
        form = NormalForm(found[0][1])
        forms.append(form.settled(found[0][0]))
    target, *knowns = to_common_points(sp.Tuple(*forms), form.normal)
    marks = [sp.Dummy(real=True) for _ in basis]
    equations = [known - mark for known, mark in zip(knowns, marks, strict=True)]
    while equations:
        solution = solved_atom(equations.pop(0), only_lives=method != "law" and expr.has(Life))
        if solution:
            target = target.xreplace(solution)
            equations = [equation.xreplace(solution) for equation in equations]
    target = lowest_terms(target)
    if target.has(Atom, Actuarial) or not (target.has(*marks) or not basis or method != "law"):
        return None
    return target.xreplace(dict(zip(marks, basis, strict=True)))


def solved_atom(equation: Expr, only_lives: bool) -> dict[Expr, Expr] | None:
    """One atom in terms of the rest. Tails go first, since they are the hardest to cancel."""
    if cancels(equation):
        return None
    ring = Atoms(equation)
    above = ring.lowest_terms(equation)[0]

    def rank(atom: Any) -> tuple[int, int]:
        kind = (
            0
            if isinstance(atom, Tail)
            else 2
            if isinstance(atom, Alive)
            else 1
            if isinstance(atom, Atom)
            else 3
        )
        return kind, -sp.count_ops(atom)

    for atom, generator in sorted(
        zip(ring.atoms, ring.ring.gens, strict=True), key=lambda pair: rank(pair[0])
    ):
        eligible = isinstance(atom, Atom) or (
            not only_lives and not atom.is_Dummy and not atom.is_Symbol
        )
        if eligible and above.degree(generator) == 1:
            slope = above.diff(generator)
            root = ring.expression(slope * generator - above) / ring.expression(slope)
            if not root.has(atom):
                return {atom: root, **({1 / atom: 1 / root} if isinstance(atom, sp.exp) else {})}
    return None
