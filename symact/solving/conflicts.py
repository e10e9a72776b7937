"""Givens that do not hold together exactly: which ones, and whether rounding explains it."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr, S

from symact.errors import DomainError
from symact.solving.givens import Exercise, Given, counted_letters
from symact.solving.solutions import Solution, solutions
from symact.solving.systems import given_force
from symact.symbols.base import uses_interest
from symact.symbols.figures import in_decimals
from symact.symbols.steps import Step
from symact.symbols.unicode import unicode

_NOT_USED = "not used: the other givens imply it, to their rounding"
_MOVED = "the figure as given is just out of range, and this is within its rounding"


class ConflictError(DomainError):
    """Givens that cannot all hold."""


def reconciled(exercise: Exercise) -> tuple[Exercise, list[Solution], list[Step]]:
    """The exercise as its rounding allows it to hold, its solutions, and what was done to its givens."""
    notes, typed = [], dict[Given, Given]()
    while not (found := solutions(exercise)):
        clash = _smallest_clash(exercise)
        nudges = ((given, side) for given in clash.givens if given.rounding for side in (1, -1))
        # A figure that is out of range may still be the rounded value of what the rest imply.
        if coarsest := _within_rounding(clash, clash) or _within_rounding(clash, exercise):
            exercise = exercise.without(coarsest)
            notes.append(Step(coarsest.equation, _NOT_USED, in_decimals(coarsest.equation)))
        elif nudge := next((each for each in nudges if solutions(clash.with_nudged(*each))), None):
            exercise, moved = exercise.with_nudged(*nudge), nudge[0].nudged(nudge[1])
            typed[moved] = nudge[0]
            notes.append(Step(moved.equation, _MOVED, in_decimals(moved.equation)))
        else:
            givens = tuple(typed.get(given, given) for given in clash.givens)
            raise ConflictError(_complaint(replace(clash, givens=givens)))
    return exercise, found, notes


def _smallest_clash(exercise: Exercise) -> Exercise:
    bare = replace(exercise, expr=S.Zero)
    exercise = exercise if solutions(bare) else bare
    for given in exercise.givens[::-1]:
        if not solutions(fewer := exercise.without(given)):
            exercise = fewer
    return exercise


def _within_rounding(clash: Exercise, among: Exercise) -> Given | None:
    """The given whose rounding counts for most, if the roundings together can close the gap."""
    for subject in (given for given in clash.givens if given.rounding):
        others = replace(among.without(subject), expr=subject.gap)
        gap = _only_value(others)
        if gap is None:
            continue
        shares = {subject: subject.rounding}
        for given in (given for given in others.givens if given.rounding):
            moved = _only_value(others.with_nudged(given))
            shares[given] = S.Zero if moved is None else abs(moved - gap)
        return max(shares, key=shares.__getitem__) if abs(gap) <= sum(shares.values()) else None
    return None


def _only_value(exercise: Exercise) -> Expr | None:
    values = [s.number(s.system.target) for s in solutions(exercise) if not s.free]
    return min(values, key=abs, default=None)


def _complaint(clash: Exercise) -> str:
    *others, last = [unicode(in_decimals(given.equation)) for given in clash.givens] or [
        "the conditions"
    ]
    settings = [f" under {clash.law}"] * bool(clash.law and clash.givens)
    sides = sp.Tuple(*(given.gap for given in clash.givens))
    if uses_interest(sides) and given_force(clash) is None and clash.where is S.true:
        settings.append(" with positive interest")
    whole = sorted(s.name for s in counted_letters(sides) if s.is_integer)
    settings += [f" for a whole {' and '.join(whole)}"] * bool(whole)
    if not others:
        problem = "leaves no value to find" if clash.expr != 0 else "cannot hold"
        return f"the given {last} {problem}{''.join(settings)}; check it"
    return f"the givens {', '.join(others)} and {last} conflict{''.join(settings)}; check them"
