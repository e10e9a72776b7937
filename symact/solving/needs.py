"""What one more value would fix an answer."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, permutations

import sympy as sp
from sympy import Expr

from symact.errors import SymactError
from symact.solving.givens import Exercise, Given
from symact.solving.solutions import Solution, solutions
from symact.symbols import builders as b
from symact.symbols.base import outermost, uses_interest
from symact.symbols.statuses import Life, Term
from symact.symbols.variables import RATES, delta, i

_MOST_CANDIDATES = 14
_MOST_NAMED = 3
_VALUE = sp.Symbol("value_", real=True)


def unfixed(solution: Solution, exercise: Exercise) -> set[Expr]:
    """What the answer depends on, and the givens should have fixed.

    Where a letter stands for a value, the rate and the law may stay in the formula.
    """
    free, law = solution.free, exercise.law
    letters = {s for s in free if not s.is_Dummy}
    basis = {s for s in letters if s == delta or (law and s.name in law.parameters)}
    asked = {
        s
        for s in letters
        if s.name == str(exercise.expr) or (s == delta and exercise.expr in RATES)
    }
    is_formula = (
        any(g.equation.rhs.free_symbols and g.equation.rhs.is_Symbol for g in exercise.givens)
        or not exercise.givens
    )
    return (free - letters) | asked | (set() if is_formula else basis)


def one_more_value(solution: Solution, exercise: Exercise, found: list[Expr]) -> None:
    """Add to `found` some symbols, of which any one would fix the answer."""
    system, open_now = solution.system, unfixed(solution, exercise)
    own = [
        i if s == delta else system.problem.public(system.unmasked(s)) for s in sp.ordered(open_now)
    ]
    known = {str(exercise.expr), *(str(given.equation.lhs) for given in exercise.givens)}
    candidates = (
        c for c in dict.fromkeys((*own, *_usual_symbols(exercise))) if str(c) not in known
    )
    for candidate in islice(candidates, _MOST_CANDIDATES):
        more = replace(
            exercise, givens=(*exercise.givens, Given(sp.Eq(candidate, _VALUE, evaluate=False)))
        )
        with suppress(SymactError):
            answers = solutions(more)
            if answers and not any(unfixed(a, exercise) or a.is_tied_up for a in answers):
                found.append(candidate)
        if len(found) == _MOST_NAMED or (found and candidate in own):
            return


def _usual_symbols(exercise: Exercise) -> Iterator[Expr]:
    everything = sp.Tuple(exercise.expr, *(given.gap for given in exercise.givens))
    discounted = uses_interest(everything)
    yield from [i] * discounted
    yield from (s for s in outermost(everything) if s.has(Life))
    lives = list(sp.ordered(everything.atoms(Life)))
    spans = [(young, old.age - young.age) for young, old in permutations(lives, 2)]
    spans += [(life, term.length) for life in lives for term in sp.ordered(everything.atoms(Term))]
    for life, years in (span for span in spans if span[1].is_positive and not span[1].has(Life)):
        yield b.Ex(life, n=years) if discounted and years != 1 else b.p(life, t=years)
    yield from (b.adue(life) if discounted else b.e(life) for life in lives)
    yield from (b.p(life) for life in lives)
    yield from ((b.adue if discounted else b.e)(life.aged(1)) for life in lives)
