"""The chance of being widowed and still alive, found from its differential equation.

Its definition is an integral, and an annuity on it would have one integral inside another.
"""

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S

from symact.algebra.binders import Area, rebuilt
from symact.arithmetic.compiler import Compiler
from symact.arithmetic.numbers import Arithmetic, Number, Program, Values
from symact.arithmetic.placeholders import Between
from symact.laws.catalogue import Exponential
from symact.numeric.paths import chance, has_a_series, is_singular_at_birth
from symact.symbols.base import Actuarial, slot
from symact.symbols.quantities import Force, Survival
from symact.symbols.statuses import LawLabel, Life

_MARRIED, _WIDOWED, _DEAD, _SHOCKED, _DEAD_LATER = range(5)


class Bereaved(Actuarial):
    """∫ ᵣp(married) ᵣp(partner) exp(−shock·r) μ(partner + r) ₜ₋ᵣp(widowed + r) dr, from 0 to `time`."""

    name, slots = "bereaved", ("married", "partner", "widowed", "shock", "time")
    married, partner, widowed, shock, time = map(slot, range(5))

    @property
    def chances(self) -> list[Expr]:
        return [Survival(life, self.time) for life in self.args[:3]]

    @property
    def bound(self) -> Expr:
        """The survivor lives through the first half married, or through the second half widowed."""
        half = self.time / 2
        halves = Survival(self.married, half) + Survival(self.widowed.aged(half), half)
        if self.widowed.law.omega is not S.Infinity:
            halves = sp.Piecewise(
                (1, self.widowed.age + self.time < self.widowed.law.omega), (0, True)
            )
        # The last term shows the quadrature how quickly the chance can move at first.
        quick = (
            Between.of(-1, 1, self.time) * sp.Mul(*self.chances) * sp.exp(-self.shock * self.time)
        )
        return Between.of(0, 1, *self.free_symbols) * halves + quick

    def program(self, compiler: Compiler) -> Program:
        edges = ((_MARRIED, _DEAD), (_MARRIED, _WIDOWED), (_WIDOWED, _DEAD_LATER))
        people = dict(zip(edges, self.args[:3], strict=True))
        if self.shock != 0:
            people[_MARRIED, _SHOCKED] = Life(S.Zero).labelled(LawLabel(Exponential(self.shock)))
        ages = {edge: (life.law, compiler.compile(life.age)) for edge, life in people.items()}
        time = compiler.compile(self.time)

        def program(values: Values, arithmetic: Arithmetic) -> Number:
            moves = {edge: (law, age(values, arithmetic)) for edge, (law, age) in ages.items()}
            span = time(values, arithmetic)
            return 0 if span == 0 else chance(moves, _MARRIED, _WIDOWED, span, values, arithmetic)

        return program


def with_stages(expr: Basic) -> Basic:
    if not expr.has(Area):
        return expr
    return isinstance(expr, Area) and _matched(expr) or rebuilt(expr, with_stages)


def _matched(area: Any) -> Expr | None:
    death, factors = area.variable, sp.Mul.make_args(area.body)
    forces = [f.status for f in factors if isinstance(f, Force)]
    lives = {f: f.status for f in factors if isinstance(f, Survival)}
    if area.low != 0 or (len(forces), len(lives)) != (1, 3) or area.high is S.Infinity:
        return None
    if not all(_is_plain(life) for life in (*forces, *lives.values())):
        return None
    partner = forces[0].aged(-death)
    married = [life for f, life in lives.items() if f.time == death and life != partner]
    widowed = [life.aged(-death) for f, life in lives.items() if f.time == area.high - death]
    if len(married) != 1 or len(widowed) != 1 or married[0].age != widowed[0].age:
        return None
    rest = area.body / (Survival(partner, death) * Force(forces[0]) * Survival(married[0], death))
    rest /= Survival(widowed[0].aged(death), area.high - death)
    shock = S.Zero if rest == 1 else -rest.args[0] / death if isinstance(rest, sp.exp) else S.NaN
    found = Bereaved(married[0], partner, widowed[0], shock, area.high)
    return found if shock.is_number and shock.is_nonnegative and not found.has(death) else None


def _is_plain(life: Any) -> bool:
    law = life.law if isinstance(life, Life) and not life.is_select else None
    return law is not None and has_a_series(law) and not is_singular_at_birth(law)
