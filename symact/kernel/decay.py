"""Deciding that a term vanishes at infinity, so that an infinite limit may be dropped.

Survival is taken to outweigh powers of time, forces and logarithms. Where that is an
assumption, the proof carries the condition that its sums and integrals converge.
"""

from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.algebra.canonical import as_powers
from symact.algebra.facts import Facts
from symact.algebra.linear import slope_and_offset
from symact.algebra.signs import is_positive, is_real
from symact.algebra.terms import Shape, terms
from symact.definition.probabilities import must_end
from symact.kernel.atoms import Alive, Atom, Forth, Hazard, Portion, Tail, surface

_BOUNDED = (sp.sin, sp.cos)


@dataclass
class _Growth:
    rate: Expr = S.Zero
    above: list[Any] = field(default_factory=list)
    below: list[Any] = field(default_factory=list)
    lasting: list[Any] = field(default_factory=list)
    """Factors above the line that never rise, but need not tend to 0."""
    steep: bool = False
    """It has a factor that falls faster than any exponential."""
    bare: bool = True
    """It is survival and discount alone."""
    degree: Expr = S.Zero


def vanishes(shape: Shape, facts: Facts) -> tuple[bool, bool]:
    """Whether the term tends to 0, and whether that rests on convergence."""
    growth = _Growth()
    if not _measure(shape, facts, growth):
        return False, False
    for life in growth.below:
        # l(s + h)/l(s) is at most 1.
        pool = growth.above if must_end(life.life) else growth.lasting
        match = next(
            (a for a in pool if a.tag == life.tag and facts.nonnegative(a.at - life.at)),
            None,
        )
        if match is None:
            return False, False
        pool.remove(match)
    # b**k has the rate log b, and dies away by the size of b.
    unsigned = {part for part in growth.rate.atoms(sp.log) if not is_real(part, facts)}
    if unsigned:
        ratio = as_powers(sp.exp(growth.rate), [part.args[0] for part in unsigned])
        discounted = is_positive(1 - ratio, facts) and is_positive(1 + ratio, facts)
    else:
        discounted = is_positive(-growth.rate, facts)
    if growth.steep:
        return True, False
    if growth.above:
        sure = discounted or (growth.rate == 0 and growth.bare and growth.degree == 0)
        return True, not sure
    if growth.rate == 0 and not growth.below and growth.bare:
        return is_positive(-growth.degree, facts), False
    return discounted, not growth.bare


def _measure(shape: Shape, facts: Facts, growth: _Growth) -> bool:
    """Add one term's factors to `growth`. False if one of them is of unknown size."""
    variable = shape.variable
    growth.rate += shape.rate
    growth.degree += shape.degree
    if shape.bend != 0 and (
        shape.bend.has(Atom) or not _falls_steeply(shape.bend, variable, facts, growth)
    ):
        return False
    for base, power in shape.powers:
        line = slope_and_offset(base.at if isinstance(base, Atom) else base, variable)
        rising = line is not None and facts.positive(line[0])
        if power.has(variable):
            return False
        if isinstance(base, Alive) and rising and not base.tag.has(variable):
            if not must_end(base.life):
                if power.is_Integer:
                    (growth.lasting if power > 0 else growth.below).extend([base] * abs(int(power)))
                elif not facts.positive(power):
                    return False
                growth.bare = False
            elif power.is_Integer:
                (growth.above if power > 0 else growth.below).extend([base] * abs(int(power)))
            elif facts.positive(power):
                growth.above.append(Alive(sp.Dummy(), base.at))
            else:
                return False
        elif isinstance(base, Tail) and rising and power.is_Integer and power > 0:
            if not _measure_tail(base, int(power), variable, facts, growth):
                return False
        elif rising and not isinstance(base, Atom):
            growth.degree += power
        elif _is_moderate(base, power):
            growth.bare = False
        else:
            return False
    return True


def _measure_tail(tail: Any, power: int, variable: Expr, facts: Facts, growth: _Growth) -> bool:
    """A convergent tail is about the size of its first term, times a power of time."""
    inner = list(terms(tail.term(tail.at), variable))
    if tail.body.has(variable) or not inner:
        return False
    for shape in inner:
        summable = Shape(variable, shape.rate, shape.bend, shape.degree + 1, shape.powers)
        if not vanishes(summable, facts)[0]:
            return (
                tail.step == 0 and len(inner) == 1 and _measure_moves(shape, tail.at, power, growth)
            )
    growth.degree += power
    highest = max(inner, key=lambda shape: shape.degree)
    return all(_measure(highest, facts, growth) for _ in range(power))


def _measure_moves(shape: Shape, at: Expr, power: int, growth: _Growth) -> bool:
    """The tail of chances and forces, perhaps over a chance of survival, which never rises.

    By Kronecker's lemma, a count of moves is outweighed by any discount that makes it converge.
    """
    below = [base for base, own in shape.powers if isinstance(base, Alive) and own == -1]
    above = [(base, own) for base, own in shape.powers if base not in below]
    kinds = all(isinstance(base, (Alive, Forth, Hazard)) and own.is_positive for base, own in above)
    growth.bare = False
    growth.degree += power
    growth.below += below * power
    growth.above += [Alive(sp.Dummy(), at)] * (_is_a_density(shape) and not below)
    steady = shape.bend == 0 == shape.degree and bool(shape.rate.is_nonpositive)
    return kinds and steady


def _is_a_density(shape: Shape) -> bool:
    """A force times its own chance of survival, so that the tail is at most that chance and tends to 0."""
    forces = [(base, power) for base, power in shape.powers if isinstance(base, Hazard)]
    if len(forces) != 1 or forces[0][1] != 1 or forces[0][0].order != 0:
        return False
    return any(base == Alive(forces[0][0].tag, forces[0][0].at) for base, _ in shape.powers)


def _is_moderate(base: Expr, power: Expr) -> bool:
    """A force, a logarithm, a bounded function, or a sum of those."""
    if isinstance(base, (Hazard, Forth, Portion, sp.log, *_BOUNDED)):
        return bool(power.is_positive) or isinstance(base, sp.log)
    logs = {part: sp.Dummy() for part in base.atoms(sp.log)}
    return bool(base.is_Add and logs and not surface(base.xreplace(logs)) and not base.has(sp.exp))


def _falls_steeply(bend: Expr, variable: Expr, facts: Facts, growth: _Growth) -> bool:
    """exp(bend), where each term of `bend` falls without limit or dies away."""
    for shape, scale in terms(bend, variable).items():
        if shape.bend != 0:
            return False
        if shape.elementary and is_positive(-shape.rate, facts):
            continue
        lines = [slope_and_offset(base, variable) for base, _ in shape.powers]
        if not all(line and facts.positive(line[0]) for line in lines) or not is_positive(
            -scale, facts
        ):
            return False
        degree = shape.degree + sp.Add(*(power for _, power in shape.powers))
        if not (
            is_positive(shape.rate, facts) or (shape.rate == 0 and is_positive(degree - 1, facts))
        ):
            return False
        growth.steep = True
    return True
