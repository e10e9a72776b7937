"""G. E. Olson, On some actuarial inequalities, Transactions of the SOA 27 (1975), with its discussion."""

from typing import Any

from sympy import Eq, Expr, Gt, Integral, Lt, Product, Sum, Symbol, log, oo

from proofs import olson_tables
from proofs.record import Paper
from symact import StandardUltimate, bound, check, stationary, taylor, value
from symact.notation import (
    A,
    Abar,
    K,
    P,
    Pbar,
    T,
    Tx,
    Yx,
    a,
    abar,
    adue,
    delta,
    dx,
    e,
    ering,
    first,
    i,
    k,
    lx,
    mean,
    mu,
    n,
    p,
    q,
    r,
    t,
    term,
    v,
    variance,
    x,
)

DYING = lx(x) - lx(x + n)
ETA = 1 + (e(x, n=n) - n * p(x, t=n)) / q(x, t=n)
THETA = (Sum(lx(x + k), (k, 0, n - 1)) - n * lx(x + n)) / DYING
XI = (ering(x, n=n) - n * p(x, t=n)) / q(x, t=n)
CLAIM_TIME = (Tx(x) - Tx(x + n) - n * lx(x + n)) / DYING
DENSITY = p(x, t=t) * mu(x + t)


def paper() -> Paper:
    record = Paper("Olson (1975): on some actuarial inequalities")
    for section in (curtate, continuous, stationary_population, premiums, gerber_and_jones):
        section(record)
    olson_tables.add_to(record)
    return record


def _remainder(record: Paper, number: str, found: Any, kind: type, point: Expr) -> None:
    holds = isinstance(found.inequality, kind) and check(Eq(found.point, point, evaluate=False))
    record.derives(
        number,
        holds,
        found.inequality,
        f"the remainder is {'positive' if kind is Gt else 'negative'}",
        found,
    )


def curtate(record: Paper) -> None:
    record.proves("(1)", a(x) < a(term(e(x))))
    arithmetic = Sum(v ** (k + 1) * dx(x + k), (k, 0, oo)) / lx(x)
    geometric = Product(v ** ((k + 1) * dx(x + k) / lx(x)), (k, 0, oo))
    means = taylor(-log(t), t, v ** (K(x) + 1))
    record.derives(
        "(2)",
        isinstance(means.inequality, Gt),
        means.inequality,
        "the arithmetic mean exceeds the geometric",
        means,
    )
    record.proves("(2)", Eq(mean(v ** (K(x) + 1)), arithmetic), "the arithmetic mean")
    record.proves("(2)", Eq(mean(log(v ** (K(x) + 1))), log(geometric)), "the geometric mean")
    record.proves("(2), (3)", Eq(geometric, v ** (1 + e(x))))
    record.proves("(3)", A(x) > v ** (1 + e(x)))
    record.refutes("(3)", A(x) > v ** e(x), "without the 1 it fails at old ages")
    record.proves("(4)", adue(x) < adue(term(1 + e(x))))
    early = T(x) < n
    means = taylor(-log(t), t, v ** (K(x) + 1), given=early)
    record.derives(
        "(5), (6)",
        isinstance(means.inequality, Gt),
        means.inequality,
        "the same, for deaths within n years",
        means,
    )
    record.proves(
        "(5)", Eq(Sum(v**k * dx(x + k - 1), (k, 1, n)) / DYING, A(first(x), n=n) / q(x, t=n))
    )
    weighted = Sum(k * dx(x + k - 1), (k, 1, n))
    record.proves(
        "(6)", Eq(Product(v ** (k * dx(x + k - 1) / DYING), (k, 1, n)), v ** (weighted / DYING))
    )
    record.proves(
        "after (6)",
        Eq(weighted, lx(x) - (n + 1) * lx(x + n) + Sum(lx(x + k), (k, 1, n))),
        "by parts",
    )
    record.proves("(7)", Eq(weighted / DYING, ETA))
    record.proves("(8)", A(first(x), n=n) > q(x, t=n) * v**ETA)
    record.proves("(8)", Eq(A(first(x), n=1), (q(x, t=n) * v**ETA).subs(n, 1)), "equality at n = 1")
    record.proves("(9)", A(first(x), n=n) > q(x, t=n) * v**THETA)


def continuous(record: Paper) -> None:
    record.proves("(10a)", Abar(x) > v ** ering(x))
    record.proves("(10a)", Abar(x) > v ** ering(x), where="delta < 0")
    record.proves("(10b)", abar(x) < abar(term(ering(x))))
    record.refutes("(10b)", abar(x) < abar(term(ering(x))), "it reverses", where="delta < 0")
    record.proves("(11a)", Eq(Integral(t * p(x, t=t), (t, 0, oo)), Yx(x) / lx(x)))
    record.proves(
        "(11b)", Eq(Integral(t * DENSITY, (t, 0, oo)), Tx(x) / lx(x)) & Eq(Tx(x) / lx(x), ering(x))
    )
    within = Integral(t * DENSITY, (t, 0, n))
    record.proves("(11c)", Eq(within, CLAIM_TIME * DYING / lx(x)) & Eq(within, XI * q(x, t=n)))
    record.proves("(11d)", Eq(Integral(t**2 * DENSITY, (t, 0, oo)), 2 * Yx(x) / lx(x)))
    tangent, w = v**r - delta * (t - r) * v**r, Symbol("w", real=True)
    exact = Integral((t - w) * delta**2 * v**w, (w, r, t))
    record.proves("(12)", Eq(v**t, tangent + exact), "for v^t, with the remainder as an integral")
    insurance = Abar(first(x), n=n)
    record.proves("(13)", Eq(insurance, Integral(v**t * DENSITY, (t, 0, n))))
    _remainder(record, "(14)", taylor(v**t, t, T(x), given=T(x) < n), Gt, CLAIM_TIME)
    linear = CLAIM_TIME * DYING / lx(x) - r * q(x, t=n)
    record.proves(
        "(15)", Eq(Integral(tangent * DENSITY, (t, 0, n)), v**r * q(x, t=n) - delta * v**r * linear)
    )
    record.proves("(16)", Eq(linear.subs(r, CLAIM_TIME), 0))
    record.proves("(17)", insurance > q(x, t=n) * v**CLAIM_TIME)
    record.proves("(18)", insurance > q(x, t=n) * v**XI)
    record.proves("(19)", Abar(x, n=n) > q(x, t=n) * (v**XI - v**n) + v**n)
    record.proves("(20)", 1 - delta * abar(x, n=n) > q(x, t=n) * ((1 - v**n) - (1 - v**XI)) + v**n)
    whole, short = abar(term(n)), abar(term(XI))
    record.proves("(21)", abar(x, n=n) < whole - q(x, t=n) * (whole - short))
    record.proves("(22)", abar(x, n=n) < p(x, t=n) * whole + q(x, t=n) * short)
    record.proves("(23)", abar(x, n=n) < whole - q(x, t=n) * v**XI * abar(term(n - XI)))
    record.proves(
        "(24)", Eq(abar(x, n=n), Integral(DENSITY * abar(term(t)), (t, 0, n)) + p(x, t=n) * whole)
    )
    _remainder(record, "(24)", taylor(abar(term(t)), t, T(x), given=T(x) < n), Lt, XI)


def stationary_population(record: Paper) -> None:
    ahead = Yx(x) / Tx(x)
    _remainder(record, "(25)", taylor(v**t, t, stationary(x)), Gt, ahead)
    record.proves("(26)", abar(x) > v**ahead * ering(x))
    record.proves("(27)", (ering(x) - abar(x)) / (delta * ering(x)) < abar(term(ahead)))
    found = bound(abar(x))
    _remainder(record, "(28)", found, Lt, ering(x))
    time = -log(-2 * found.remainder / (delta * variance(T(x)))) / delta
    stated = abar(term(ering(x))) - delta * v**time * variance(T(x)) / 2
    for age in (30, 60, 90):
        true, guess, error = (
            value(expr, StandardUltimate(), i=0.05, x=age, digits=5)
            for expr in (time, ering(x), stated / abar(x))
        )
        remark = f"Standard Ultimate, 5%, age {age}: the mean-value time is {true}, and his guess is {guess}"
        record.computes("(29)", remark, abs(error - 1) < 1e-4)
    corrected = (
        abar(term(ering(x))) - delta * v ** ering(x) * (2 * Yx(x) / lx(x) - ering(x) ** 2) / 2
    )
    second, third = bound(abar(x), order=2), bound(abar(x), order=3)
    record.derives(
        "(30)",
        check(Eq(second.approximation, corrected)),
        corrected,
        "the expansion of order 2",
        second,
    )
    record.refutes("(30)", Eq(abar(x), corrected), "an approximation")
    record.derives(
        "(30)",
        isinstance(third.inequality, Lt),
        third.inequality,
        "its error is below the third-moment term",
        third,
    )


def premiums(record: Paper) -> None:
    years = 1 + e(x)
    record.proves("(31)", A(x) / adue(x) > v**years / adue(term(years)))
    record.proves("(32)", P(A(x)) > P(A(term(years))))
    record.proves("(33)", Pbar(Abar(x)) > Pbar(Abar(term(ering(x)))))
    record.proves("last", P(Abar(x)) > v ** ering(x) / adue(term(years)))


def gerber_and_jones(record: Paper) -> None:
    """Each row of their table: a variable, a convex function, and the two means."""
    early = T(x) < n
    rows = [
        ("(1)", K(x), None, -a(term(t)), e(x), -a(x)),
        ("(3)", K(x) + 1, None, v**t, e(x) + 1, A(x)),
        ("(4)", K(x) + 1, None, -adue(term(t)), e(x) + 1, -adue(x)),
        ("(10a)", T(x), None, v**t, ering(x), Abar(x)),
        ("(10b)", T(x), None, -abar(term(t)), ering(x), -abar(x)),
        ("(26)", stationary(x), None, v**t, Yx(x) / Tx(x), abar(x) / ering(x)),
        ("(8), (9)", K(x) + 1, early, v**t, THETA, A(first(x), n=n) / q(x, t=n)),
        ("(17), (18)", T(x), early, v**t, CLAIM_TIME, Abar(first(x), n=n) / q(x, t=n)),
    ]
    j = Symbol("j", positive=True)
    weighted = abar(x, pays="Ibar", i=j) / abar(x, i=j)
    rows.append(
        (
            "Steffensen",
            stationary(x, i=j),
            None,
            v**t,
            weighted,
            abar(x, i=(1 + i) * (1 + j) - 1) / abar(x, i=j),
        )
    )
    for number, variable, given, convex, middle, average in rows:
        found = taylor(convex, t, variable, given=given)
        means = check(Eq(found.point, middle, evaluate=False)) and check(
            Eq(found.expr, average, evaluate=False)
        )
        statement = average > convex.subs(t, middle)
        record.derives(
            f"Jensen, {number}",
            isinstance(found.inequality, Gt) and means,
            statement,
            working=found,
        )
