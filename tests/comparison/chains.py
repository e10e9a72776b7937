"""Symbols of a Markov model from SciPy's solution of Kolmogorov's equations. It shares no code with symact."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.integrate import quad, solve_ivp

HORIZON = 260
"""With a force of interest from 0.12, nothing that is paid later counts."""


def _integral(function, low, high, origin=0.0):
    """Cut at each whole age, where a force may jump."""
    inner = [n - origin for n in range(math.floor(origin + low) + 1, math.ceil(origin + high))]
    ends = [low, *inner, high] if high - low < 30 else [low, *inner[:30], *inner[40::20], high]
    return sum(quad(function, a, b, epsabs=1e-14, epsrel=1e-11)[0] for a, b in pairwise(ends))


class Chain:
    """`forces` maps each pair of states to a function of age, which may jump at whole ages below 60."""

    def __init__(self, forces, delta=0.15):
        self.forces, self.delta = forces, delta
        self.size = 1 + max(map(max, forces))
        self._solution = cache(self._solution)

    def _solution(self, age, start, edges, span):
        def slope(time, chances, low, high):
            change, now = np.zeros(self.size + 1), age + min(max(time, low + 1e-13), high - 1e-13)
            for (source, target), into in edges:
                flow = chances[source] * self.forces[source, target](now)
                change[source] -= flow
                change[into] += flow
            return change

        whole = [n - age for n in range(math.floor(age) + 1, 61) if n - age < span]
        pieces, chances = [], np.eye(self.size + 1)[start]
        for ends in pairwise([0, *whole, span]):
            options = {"rtol": 1e-13, "atol": 1e-16, "dense_output": True, "args": ends}
            found = solve_ivp(slope, ends, chances, "DOP853", **options)
            pieces.append((ends[1], found.sol))
            chances = found.y[:, -1]
        return pieces

    def p(self, x, t=1, states=None, stays=None, cause=None, alone=False):
        start, end = states or ((stays or 0,) * 2)
        if states:
            edges = tuple((edge, edge[1]) for edge in self.forces)
        else:
            own = [(0, cause)] if alone else [edge for edge in self.forces if edge[0] == start]
            edges = tuple((edge, self.size) for edge in own)
        span = 4 if t <= 4 else 16 if t <= 16 else HORIZON + 16
        pieces = self._solution(x, start, edges, span)
        return float(next(solution for last, solution in pieces if t <= last)(t)[end])

    def mu(self, x, states=None, cause=None):
        edges = (
            [states] if states else [(0, cause)] if cause else [e for e in self.forces if not e[0]]
        )
        return sum(self.forces[edge](x) for edge in edges)

    def _entries(self, x, t, states=None, cause=None):
        if not states:
            return self.p(x, t) * self.mu(x + t, cause=cause)
        sources = [edge for edge in self.forces if edge[1] == states[1]]
        return sum(self.p(x, t, (states[0], edge[0])) * self.mu(x + t, edge) for edge in sources)

    def q(self, x, t=1, defer=0, cause=None, alone=False):
        if alone or not cause:
            return self.p(x, defer, None, None, cause, alone) - self.p(
                x, defer + t, None, None, cause, alone
            )
        return _integral(lambda r: self._entries(x, r, cause=cause), defer, defer + t, x)

    def _worth(self, t):
        return math.exp(-self.delta * t)

    def abar(self, x, n=HORIZON, defer=0, pays=None, **route):
        return _integral(
            lambda t: self._worth(t) * (t - defer if pays else 1) * self.p(x, t, **route),
            defer, defer + n, x,
        )  # fmt: skip

    def adue(self, x, n=HORIZON, m=1, defer=0, late=0, **route):
        times = (defer + (k + late) / m for k in range(n * m))
        return sum(self._worth(t) * self.p(x, t, **route) for t in times) / m

    def a(self, x, **options):
        return self.adue(x, late=1, **options)

    def Ex(self, x, n, **route):  # noqa: N802
        return self._worth(n) * self.p(x, n, **route)

    def Abar(self, x, n=HORIZON, defer=0, **route):  # noqa: N802
        return _integral(
            lambda t: self._worth(t) * self._entries(x, t, **route), defer, defer + n, x
        )

    def A(self, x, n, m=1, defer=0, **route):  # noqa: N802
        starts = (defer + k / m for k in range(n * m))
        return sum(
            self._worth(start + 1 / m)
            * _integral(lambda t: self._entries(x, t, **route), start, start + 1 / m, x)
            for start in starts
        )

    def value(self, text, **letters):
        """`text` is the call syntax, with each integrand and derivative as a function of its variable."""
        names = {
            name: getattr(self, name)
            for name in ["p", "q", "mu", "abar", "adue", "a", "Ex", "Abar", "A"]
        }
        names |= {"delta": self.delta, "v": math.exp(-self.delta), "exp": math.exp, "log": math.log}
        names["area"] = lambda f, low, high: _integral(f, low, high, letters["x"])
        names["slope"] = lambda f, at: (
            sum(weight * f(at + k / 200) for k, weight in ((-2, 1), (-1, -8), (1, 8), (2, -1)))
            * 200
            / 12
        )
        return eval(text, names | letters)
