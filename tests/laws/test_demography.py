"""The formulas are those of MortalityLaws, by M. D. Pascariu, and of MortalityTables.jl."""

import pickle
from math import erfc, exp, log, sqrt

import mpmath
import pytest

from symact import DeMoivre, LawError, LifeTable, StandardUltimate, value
from symact.notation import t
from tests.support import agrees


def child(x, a=0.0005, b=0.004, c=0.08):
    return a ** ((x + b) ** c)


def hump(x, e=10, f=17):
    return 0.001 * exp(-e * log(x / f) ** 2)


def odds(number, k=1):
    return number / (1 + k * number)


HP = "0.0005, 0.004, 0.08, 0.001, 10, 17, 0.00005, 1.1"
FORCES = {
    "Thiele(0.02, 0.3, 0.004, 0.5, 25, 0.0001, 0.1)": lambda x: (
        0.02 * exp(-0.3 * x) + 0.004 * exp(-0.25 * (x - 25) ** 2) + 0.0001 * exp(0.1 * x)
    ),
    "GammaGompertz(0.002, 0.13, 2)": lambda x: (
        0.002 * exp(0.13 * x) / (1 + 0.004 / 0.13 * (exp(0.13 * x) - 1))
    ),
    "LogLogistic(80, 5)": lambda x: 5 / x * odds((x / 80) ** 5),
    "LogNormal(4, 0.5)": lambda x: (
        exp(-2 * (log(x) - 4) ** 2) / (x * 0.5 * sqrt(mpmath.pi / 2)) / erfc((log(x) - 4) * sqrt(2))
    ),
    "InverseGompertz(49, 7.7)": lambda x: (
        exp((49 - x) / 7.7) / 7.7 / (exp(exp((49 - x) / 7.7)) - 1)
    ),
    "InverseWeibull(5, 10)": lambda x: (x / 5) ** -1.5 / 10 / (exp((x / 5) ** -0.5) - 1),
    "Opperman(0.04, 0.0004, 0.001)": lambda x: 0.04 / sqrt(x + 1) - 0.0004 + 0.001 * sqrt(x + 1),
    "Quadratic(0.01, -0.001, 0.0001)": lambda x: 0.01 - 0.001 * x + 0.0001 * x**2,
    "VanDerMaen(0.01, 0.001, 0.00001, 2, 150)": lambda x: (
        0.01 + x / 1e3 + x**2 / 1e5 + 2 / (150 - x)
    ),
    "StrehlerMildvan(0.01, 2.5, 0.2, 6)": lambda x: 0.01 * exp(-2.5 * (1 - 0.2 * x) / 6),
    "BeardMakeham(0.002, 0.13, 0.01, 3)": lambda x: odds(0.002 * exp(0.13 * x), 3) + 0.01,
    "KannistoMakeham(0.005, 0.13, 0.001)": lambda x: odds(0.005 * exp(0.13 * x)) + 0.001,
    "Martinelle(0.001, 0.13, 0.002, 0.1, 0.0001)": lambda x: (
        (0.001 * exp(0.13 * x) + 0.002) / (1 + 0.1 * exp(0.13 * x)) + 0.0001 * exp(0.13 * x)
    ),
    "RogersPlanck(0.0001, 0.02, 0.001, 0.0002, 2, -0.1, 0.3, 0.1, 20)": lambda x: (
        0.0001
        + 0.02 * exp(-2 * x)
        + 0.001 * exp(-0.1 * (x - 20) - exp(-0.3 * (x - 20)))
        + 0.0002 * exp(0.1 * x)
    ),
}
RATES = {
    f"HeligmanPollard2({HP})": lambda x: child(x) + hump(x) + odds(0.00005 * 1.1**x),
    f"HeligmanPollard3({HP}, 2)": lambda x: child(x) + hump(x) + odds(0.00005 * 1.1**x, 2),
    f"HeligmanPollard4({HP}, 1.01)": lambda x: (
        child(x) + hump(x) + odds(0.00005 * 1.1 ** (x**1.01))
    ),
    "Kostaki(0.0005, 0.004, 0.08, 0.001, 3, 0.1, 25, 0.00005, 1.1)": lambda x: odds(
        child(x) + hump(x, 9 if x <= 25 else 0.01, 25) + 0.00005 * 1.1**x
    ),
    "Wittstein(1.42, 6, 0.63, 97)": lambda x: (
        1.42 ** -((6 * x) ** 0.63) / 6 + 1.42 ** -((97 - x) ** 0.63)
    ),
}


@pytest.mark.parametrize(("law", "force"), FORCES.items())
def test_forces(law, force):
    assert agrees(value("mu(24)", law), force(24), 11)
    assert agrees(value("p(20, t=10)", law), exp(-mpmath.quad(force, [20, 25, 30])), 11)


@pytest.mark.parametrize(("law", "rate"), RATES.items())
def test_yearly_rates(law, rate):
    assert all(agrees(value(f"q({age})", law), rate(age), 11) for age in (20, 70))


@pytest.mark.slow
@pytest.mark.parametrize("law", [*FORCES, *RATES])
def test_each_law_has_a_whole_life_annuity_from_birth(law):
    later = value("1 + v*p(0)*adue(1)", law, i=0.05, digits=8)
    assert agrees(value("adue(0)", law, i=0.05, digits=8), later, 7)


@pytest.mark.parametrize(
    ("number", "youth"),
    [(1, 1 - exp(-((50 / 3) ** -0.5))), (2, (1 - exp(-exp(-47 / 6))) / (1 - exp(-exp(0.5))))],
)
def test_carriere_mixes_three_survival_functions(number, youth):
    old = exp(-exp(-88 / 9.5) * (exp(50 / 9.5) - 1))
    expected = 0.003 * exp(-((50 / 2.7) ** 0.18)) + 0.007 * youth + 0.99 * old
    law = f"Carriere{number}(0.003, 15, 2.7, 0.007, 6, 3, 9.5, 88)"
    assert agrees(value("p(0, t=50)", law), expected, 12)


SELECT = StandardUltimate().with_selection(0.9 ** (2 - t), t, period=2)


@pytest.mark.parametrize(
    ("expr", "law", "same", "base"),
    [
        ("adue(select(40))", SELECT.rated(5), "adue(select(45))", SELECT),
        ("p(select(40), t=3)", SELECT.scaled(2), "p(select(40), t=3)**2", SELECT),
        ("Ex(40, n=9)", "sult().with_extra_force(0.01)", "Ex(40, n=9)*exp(-0.09)", "sult"),
        ("ering(40)", DeMoivre(100).rated(-3), "63/2", None),
        ("mu(70)", StandardUltimate().improved(0.02, age=60), "mu(70)*0.98**10", "sult"),
        ("p(1, t=2)", LifeTable([0.1, 0.2, 0.3, 1]).scaled(1.5), "0.7*0.55", None),
        ("e(0)", LifeTable([0.1, 0.6, 0.3, 1]).scaled(2), "0.8", None),
        ("q(0)", LifeTable([0.1, 0.2, 1]).rated(1), "0.2", None),
        ("p(0)", LifeTable([0.1, 1]).with_extra_force(0.5), "0.9*exp(-0.5)", None),
        ("q(2)", LifeTable([0.1, 0.2, 0.4, 1]).improved({1: 0, 2: 0.25, 3: 0}, age=1), "0.3", None),
    ],
)
def test_adjusted_laws(expr, law, same, base):
    assert agrees(
        value(expr, pickle.loads(pickle.dumps(law)), i=0.05), value(same, base, i=0.05), 13
    )


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: StandardUltimate().with_extra_force(-0.01), "negative at age"),
        (lambda: StandardUltimate().scaled(0), "positive"),
        (lambda: DeMoivre(100).rated(100), "reaches age 100"),
        (lambda: LifeTable([0.1, 1]).rated(0.5), "whole years"),
    ],
)
def test_bad_adjustments(call, cause):
    with pytest.raises(LawError, match=cause):
        call()
