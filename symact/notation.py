"""Actuarial notation as SymPy expressions. docs/notation.md lists every symbol.

>>> from symact.notation import Abar, abar, delta, x
>>> Abar(x) + delta*abar(x)
delta*abar(x) + Abar(x)
"""

from typing import Any

from symact.symbols import builders
from symact.symbols.builders import (term, select, joint, last, at_least, exactly, first, nth, p, q, mu, e, ering, a, adue, abar, aring, s, sdue, sbar, A, Abar, Ex, P, Pbar, V, Vbar, lx, dx, Lx, Tx, Yx, Dx, Nx, Sx, Cx, Mx, Rx, i_m, d_m, T, K, mean, variance, quantile, median, mode, cdf, diff)
from symact.symbols.statuses import Status
from symact.symbols.variables import x, y, z, t, r, n, h, u, m, k, f, i, v, d, delta
from symact.text.arguments import as_law

__all__ = [
    "A", "Abar", "Cx", "Dx", "Ex", "K", "Lx", "Mx", "Nx", "P", "Pbar", "Rx", "Sx", "T", "Tx",
    "V", "Vbar", "Yx", "a", "abar", "adue", "aring", "at_least", "cdf", "d", "d_m", "delta",
    "diff", "dx", "e", "ering", "exactly", "f", "first", "h", "i", "i_m", "joint", "k", "last",
    "life", "lx", "m", "mean", "median", "mode", "mu", "n", "nth", "p", "q", "quantile", "r",
    "s", "sbar", "sdue", "select", "t", "term", "u", "v", "variance", "x", "y", "z",
]  # fmt: skip


def life(age: Any, law: Any = None) -> Status:
    """A life with a law of its own, given as an object or as text.

    >>> abar(x, life(y, "Exponential(mu=0.04)"))
    abar(x, life(y, Exponential(mu=0.04)))
    """
    return builders.life(age, as_law(law))
