"""The notation evaluated straight from payoffs, in floats. It shares no code with symact."""

import math
from fractions import Fraction

import numpy as np

NODES, WEIGHTS = np.polynomial.legendre.leggauss(6)
SLICES = 12


class World:
    """A random life table whose deaths are spread unevenly within each year, at one rate."""

    def __init__(self, chance, rate, uniform=False):
        self.rates = [
            chance.choice((0.01, 0.1, 0.4, 0.8)) * chance.uniform(0.5, 1) for _ in range(13)
        ] + [1]
        self.tilts = [0 if uniform else chance.uniform(-0.9, 0.9) for _ in self.rates]
        self.i = rate

    def lifetime(self, age):
        """Times of death and their chances."""
        times, chances, alive = [], [], 1.0
        part = (np.arange(SLICES)[:, None] + (NODES + 1) / 2).ravel() / SLICES
        weight = np.tile(WEIGHTS, SLICES) / 2 / SLICES
        for year, (rate, tilt) in enumerate(zip(self.rates[age:], self.tilts[age:], strict=True)):
            times.append(year + part)
            chances.append(alive * rate * weight * (1 + tilt * (2 * part - 1)))
            alive *= 1 - rate
        return np.concatenate(times), np.concatenate(chances)

    def names(self):
        rate = self.i
        v, delta = 1 / (1 + rate), math.log1p(rate)

        def mean(age, payoff):
            if isinstance(age, Term):
                return float(payoff(np.float64(age.length), True))
            times, chances = self.lifetime(age)
            return float(chances @ payoff(times, False))

        def periodic(first):
            def annuity(x, n=99, m=1, defer=0, pays=None):
                def payoff(death, certain):
                    if certain:
                        return (1 - v**death) / (m * (v ** (-first / m) - v ** ((1 - first) / m)))
                    steps = np.arange(first, min(n, 20) * m + first)
                    amounts = (steps - first) // m + 1 if pays == "I" else 1
                    times = defer + steps / m
                    return (death[:, None] > times) @ (amounts * v**times / m)

                return mean(x, payoff)

            return annuity

        def abar(x, n=99, defer=0):
            return mean(
                x, lambda death, _: (v**defer - v ** np.clip(death, defer, defer + n)) / delta
            )

        def insurance(continuous):
            def function(x, n=99, m=1, defer=0, moment=1, pays=None):
                def payoff(death, _):
                    paid = death if continuous else np.ceil(death * m) / m
                    amount = np.ceil(np.minimum(death - defer, n)) if pays == "I" else 1
                    covered = (death > defer) & ((death < defer + n) | (not isinstance(x, First)))
                    return covered * (amount * v ** np.minimum(paid, defer + n)) ** moment

                return mean(int(x), payoff)

            return function

        def p(x, t=1):
            return mean(x, lambda death, _: death > t)

        return {
            "i": rate, "v": v, "d": rate * v, "delta": delta,
            "i_m": lambda m: m * (v ** (-1 / m) - 1), "d_m": lambda m: m * (1 - v ** (1 / m)),
            "first": First, "term": Term, "p": p, "q": lambda x, t=1: 1 - p(x, t),
            "a": periodic(1), "adue": periodic(0), "abar": abar,
            "A": insurance(False), "Abar": insurance(True), "Ex": lambda x, n: v**n * p(x, n),
            "e": lambda x, n=99: mean(x, lambda death, _: np.floor(np.minimum(death, n))),
            "ering": lambda x, n=99: mean(x, lambda death, _: np.minimum(death, n)),
        }  # fmt: skip


class First(int):
    pass


class Term:
    def __init__(self, length):
        self.length = length


def gap(left, right, world, at):
    """left - right, for text that the tests wrote themselves."""
    names = world.names() | {name: int(Fraction(str(number))) for name, number in at.items()}
    return eval(left, names) - eval(right, names)
