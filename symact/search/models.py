"""Models to try in place of one with unknown forces."""

from functools import cache, lru_cache
from itertools import cycle

import sympy as sp

from symact.laws.law import Law
from symact.laws.states import MultiState, as_force
from symact.laws.yearly import interpolated, underlying
from symact.symbols.variables import x

_LEVEL = (0.04, 0.01, 0.25, 0.06, 0.12, 0.03, 0.09, 0.2, 0.05, 0.15, 0.07)


@cache
def _trial_forces() -> list[list[Law]]:
    """Level, rising, large, jumping, and some that are zero."""
    rows = (
        _LEVEL,
        [(n % 3 + 1) * sp.Rational(1, 50) + x * sp.Rational(n % 4 + 1, 1000) for n in range(11)],
        [0.5, 1.5, 0.25, 1, 2, 0.75, 0.4],
        [
            sp.Piecewise((first, x < age), (later, True))
            for first, age, later in ((0.02, 41, 0.6), (0.5, 42, 0.05), (0.1, 66, 0.8))
        ],
        [0.3, 0, 0.1, 0.2, 0.05],
        [0, 0.2, 0, 0.4],
    )
    return [[as_force(force, "a force") for force in row] for row in rows]


@lru_cache(maxsize=64)
def trial_models(law: Law) -> list[Law]:
    model = underlying(law)
    assert isinstance(model, MultiState)
    trials = (dict(zip(model.graph.edges, cycle(row), strict=False)) for row in _trial_forces())
    models = map(model.with_forces, trials)
    return [interpolated(each, law.assume) if law.assume else each for each in models]
