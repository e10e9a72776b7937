"""Olson's argument: expand g about the mean, take expectations, and sign Lagrange's remainder."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.continuity import is_smooth
from symact.algebra.facts import Facts
from symact.algebra.signs import ZERO, Sign, is_positive, sign
from symact.closed.tidy import in_usual_rates
from symact.definition.meaning import unfolded
from symact.definition.quantiles import in_force_of_interest
from symact.inequalities.random_times import FromLifetime, RandomTime
from symact.kernel.identities import identity
from symact.problem.posing import Problem
from symact.symbols.quantities import Variance
from symact.symbols.steps import Note, Step, equation

FINITE_MOMENTS = "the means that appear are finite"
_RELATIONS = {
    (1, True): sp.Gt,
    (1, False): sp.Ge,
    (-1, True): sp.Lt,
    (-1, False): sp.Le,
    (0, False): sp.Eq,
}


def relation(left: Expr, right: Expr, side: Sign) -> Basic:
    return _RELATIONS[side](left, right, evaluate=False)


@dataclass(frozen=True)
class Expansion:
    """E[g(X)] = approximation + remainder. `sign` is the remainder's, or None if not shown."""

    subject: Expr
    point: Expr
    approximation: Expr
    remainder: Expr
    sign: Sign | None
    bounds: tuple[Expr, Expr] | None
    steps: tuple[Step, ...]
    obstacle: str = ""
    rule: str = ""
    """The name of the inequality that dropping the remainder gives."""


def proved_equal(left: Expr, right: Expr, problem: Problem) -> bool:
    return left == right or identity(problem.explicit(left - right), problem) is not None


def _support_facts(variable: Expr, time: RandomTime, facts: Facts) -> Facts:
    low, high = time.support()
    return facts.bounded((variable - low, time.continuous), (high - variable, time.continuous))


def expand(
    g: Expr, variable: Expr, time: RandomTime, problem: Problem, order: int = 1,
    about: Expr | None = None, with_bounds: bool = True,
) -> Expansion:  # fmt: skip
    subject, raw_mean = time.mean_of(g, variable), time.mean_of(variable, variable)
    mean = next((f for f in time.mean_forms() if proved_equal(f, raw_mean, problem)), raw_mean)
    point = mean if about is None else about
    place, r, xi = sp.Dummy("t", real=True), sp.Dummy("r", real=True), sp.Dummy("xi", real=True)
    inside = _support_facts(place, time, problem.facts)
    slopes = [in_force_of_interest(unfolded(problem.explicit(g.xreplace({variable: place}))))]

    def failed(obstacle: str, steps: list[Step]) -> Expansion:
        return Expansion(
            subject,
            point,
            approximation,
            subject - approximation,
            None,
            None,
            tuple(steps),
            obstacle,
        )

    approximation = g.xreplace({variable: point})
    if not is_smooth(slopes[0], place, lambda part: is_positive(part, inside)):
        return failed("g is not smooth on the whole range of the lifetime", [])
    for _ in range(order + 2):
        slopes.append(slopes[-1].diff(place))

    def slope_at(degree: int, where: Expr) -> Expr:
        if degree == 0:
            return g.xreplace({variable: where})
        return in_usual_rates(slopes[degree], problem.facts).xreplace({place: where})

    def moment(degree: int, centre: Expr) -> Expr:
        if degree == 2 and centre == mean and isinstance(time, FromLifetime):
            return Variance(time.expr, time.given)
        return time.mean_of((variable - centre) ** degree, variable)

    def series(centre: Expr, power: Any, degrees: Any) -> Expr:
        return sp.Add(
            *(sp.Mul(slope_at(j, centre), power(j), 1 / sp.factorial(j)) for j in degrees)
        )

    higher, last = range(2, order + 1), order + 1
    polynomial = series(r, lambda j: (variable - r) ** j, range(last))
    lagrange = slope_at(last, xi) * (variable - r) ** last / sp.factorial(last)
    symbol = sp.Dummy("R", real=True)
    taken = series(r, lambda j: mean - r if j == 1 else moment(j, r) if j else 1, range(last))
    steps = [
        Step(
            equation(g, polynomial + lagrange),
            Note("Taylor's theorem, with {} between {} and {}", xi, r, variable),
        ),
        Step(
            equation(subject, taken + symbol),
            Note("take expectations; {} is the mean of the last term", symbol),
        ),
    ]
    approximation += series(point, lambda j: moment(j, point), higher)
    if not proved_equal(point, mean, problem):
        return failed("the linear term does not vanish at this point", steps)
    steps.append(Step(equation(r, point), "this point removes the linear term"))
    curvature = sign(slopes[last], inside)
    if curvature is None:
        return failed(f"the sign of derivative {last} of g changes, or could not be shown", steps)
    if last % 2 and curvature != ZERO:
        return failed("an odd power in the remainder takes both signs; use the next order", steps)
    shape = {1: "convex", -1: "concave", 0: "linear"}[curvature.side]
    fact = f"the function is {shape}" if order == 1 else f"derivative {last} keeps its sign"
    steps += [
        Step(relation(slope_at(last, xi), S.Zero, curvature), f"{fact} over the whole range"),
        Step(
            relation(symbol, S.Zero, curvature),
            "an even power is never negative" + ", and is not always 0" * curvature.strict,
        ),
    ]
    name = "Jensen's inequality" if order == 1 else "Taylor's theorem"
    tangent = series(point, lambda j: (variable - point) ** j, range(last))
    bounds = None
    if with_bounds:
        scale = moment(last, point) / sp.factorial(last)
        ends = _range_of(slopes[last], sign(slopes[last + 1], inside), curvature, place, time)
        bounds = tuple(
            e if e.is_infinite else problem.public(in_usual_rates(e, problem.facts)) * scale
            for e in ends
        )
    return Expansion(
        subject,
        point,
        approximation,
        time.mean_of(g - tangent, variable),
        curvature,
        bounds,
        tuple(steps),
        rule=f"{name}: drop the remainder",
    )


def _range_of(
    function: Expr, rise: Sign | None, own: Sign, place: Expr, time: RandomTime
) -> tuple[Expr, Expr]:
    """Bounds on a function over the support: its values at the ends, if it is monotone."""
    loose = [S.Zero if own.side >= 0 else -sp.oo, S.Zero if own.side <= 0 else sp.oo]
    if rise is None:
        return loose[0], loose[1]
    ends = time.support()[:: rise.side or 1]
    for side, end in enumerate(ends):
        there = (
            function.xreplace({place: end}) if end.is_finite or not function.has(place) else S.NaN
        )
        if not there.has(S.NaN, S.ComplexInfinity, sp.oo, -sp.oo):
            loose[side] = there
    return loose[0], loose[1]
