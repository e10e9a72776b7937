"""Ways in which something could be taken for granted: each value here was worked out by hand."""

import numpy as np
import pytest
import sympy as sp

from symact import (
    DeMoivre,
    DomainError,
    Law,
    LawError,
    LifeTable,
    NotationError,
    SymactError,
    UnsupportedError,
    approximate,
    check,
    derive,
    enclose,
    equivalent_age,
    latex,
    parse,
    tabulate,
    taylor,
    value,
    vectorize,
)
from symact.notation import i, t, x
from tests.support import agrees

R = sp.Rational
b = sp.Symbol("b")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sum(k*Integral(Piecewise((1, t < k), (0, True)), (t, 0, 3)), (k, 1, 2))", 5),
        ("Integral(Sum(Piecewise((1, t < k), (0, True)), (k, 0, 2)), (t, 0, 3))", 3),
        ("Integral(r*Integral(Piecewise((1, t < r), (0, True)), (t, 0, 1)), (r, 0, 1))", R(1, 3)),
        ("Sum(k*Sum(Piecewise((1, j < k), (0, True)), (j, 0, 2)), (k, 0, 2))", 5),
    ],
)
def test_cases_stay_inside_their_own_total(text, expected):
    assert parse(text).free_symbols == set()
    assert parse(str(parse(text))) == parse(text) and r"\begin{cases}" in latex(text)
    assert agrees(value(text), sp.S(expected), 13)
    assert agrees(value(derive(text).result), sp.S(expected), 13)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Integral(Sum(floor(t + 0.3333*k), (k, 0, 2)), (t, 0, 1))", R(9999, 10000)),
        (
            "Integral(Sum(Max(t - k**2/4.001, 0), (k, 1, 2)), (t, 0, 1))",
            (R(3001, 4001) ** 2 + R(1, 4001) ** 2) / 2,
        ),
        ("Sum(1/(k - 10**17), (k, 10**17 + 1, 10**17 + 5))", R(137, 60)),
        ("Integral(sqrt(1 - t**2), (t, 0, 1))", sp.pi / 4),
    ],
)
def test_the_right_value(text, expected):
    assert agrees(value(text), expected, 14)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Integral(floor(t + floor(t)/1000), (t, 0, 3))", R(3003, 1000)),
        ("Integral(floor(t*floor(t)), (t, 0, 3))", R(11, 2)),
        ("Integral(1 + 10**16*exp(-10**32*(t - 1/3)**2), (t, 0, 1))", 1 + sp.sqrt(sp.pi)),
        ("Integral(1 + 1/(t - 4), (t, 0, 8))", None),
    ],
)
def test_the_right_value_or_a_refusal(text, expected):
    try:
        got = value(text)
    except SymactError:
        return
    assert expected is not None and agrees(got, expected, 13)


def test_a_derivative_at_an_extreme_scale():
    assert value("diff(Abs(t - 10**(-60)), t)", t=0) == sp.Float(-1)
    assert check("diff(atan(10**60*t)/10**60, t) = 1", where="t = 0")


def test_an_array_that_passes_through_underflow():
    got = vectorize("p(x, t=t)*exp(w)", "Exponential(mu=1)")(x=0, t=np.array([744.0]), w=700.0)
    assert agrees(float(got[0]), sp.exp(-44), 11)


@pytest.mark.parametrize(
    "claim",
    [
        "Integral(diff(p(x, t=t), t, 2), (t, 0, oo)) = mu(x)",
        "Integral(diff(p(x, t=t)*mu(x + t), t), (t, 0, oo)) = -mu(x)",
    ],
)
@pytest.mark.slow
def test_a_density_jumps_at_the_limiting_age(claim):
    assert not check(claim, DeMoivre(100), timeout=1)


def test_a_lifetime_cannot_depend_on_an_index():
    with pytest.raises(UnsupportedError, match="another life"):
        check("Sum((-1)**k*T(x + k), (k, 0, 1)) = 0")


@pytest.mark.parametrize(
    "build",
    [
        lambda: Law.from_force(b, x, omega=100),
        lambda: Law.from_survival(sp.exp(-b * x), x, omega=100),
        lambda: Law.from_survival(sp.Piecewise((1, x < 50), (sp.exp(-b * x), True)), x),
        lambda: DeMoivre(100).with_selection(sp.Piecewise((0, t < 1), (1, True)), t, period=2),
    ],
)
def test_no_law_lets_many_lives_end_at_one_instant(build):
    with pytest.raises(LawError):
        build()


def test_a_sum_past_the_end_of_a_table_needs_a_factor_of_zero():
    table = LifeTable([0.1, 0, 0.5, 1])
    with pytest.raises(DomainError):
        derive("Sum(A(k) + d*adue(k), (k, 0, 9))", table)
    assert derive("Sum(p(0, t=k)*q(k), (k, 0, 9))", table).result == 1
    verdict = check("Sum(A(x + k) + d*adue(x + k), (k, 0, n - 1)) = n", table)
    assert "n + x < 5" in map(str, verdict.conditions)


def test_what_a_proof_used_is_listed():
    assert "f lies between 0 and 1" in check("t < 1", where="t < f").assumptions
    assert "converge" in str(check("ering(x) > e(x)", "pareto"))


def test_two_rates_must_agree():
    assert derive("i + v").at(i=0.25, v=0.8) == R(21, 20)
    with pytest.raises(DomainError, match="one rate"):
        derive("i + v").at(i=0.05, v=0.5)


def test_a_derivative_by_the_limiting_age_under_uniform_deaths():
    text, at = "diff(mu(x + t), omega)", {"omega": 100.5, "t": 1.5, "x": 40}
    assert agrees(value(text, DeMoivre(), assume="udd", **at), -R(1, 59**2), 13)
    with pytest.raises(DomainError, match="use `value`"):
        derive(text, DeMoivre(), assume="udd").at(**at)


def test_a_maximum_may_hold_a_sum_that_is_left_open():
    table = LifeTable([0.1, 0.2, 0.5, 1])
    found = derive("Max(b, adue(x, n=10))", table).at(b=1, i=0.25, x=1)
    assert agrees(value(found, table), 1 + R(64, 100) + R(256, 1000), 13)


def test_two_indices_cannot_name_one_rate():
    with pytest.raises(NotationError, match="one rate"):
        value("Sum(Product(delta, (v, 1, 1)), (delta, 1, 2))")


def test_a_numeric_base_of_growth_is_not_raised_to_a_huge_power():
    law = "Gompertz(B=0.0003, c=1.07)"
    assert check("Sum(ering(t, n=5/2), (t, 1, 3)) > 0", law, timeout=1).status != "refuted"
    box = enclose("Integral(p(101, t=2.25), (i, 0, 1))", law)
    growth = R(107, 100)
    exact = sp.exp(-R(3, 10**4) * growth**101 * (growth ** R(9, 4) - 1) / sp.log(growth))
    assert agrees(box.inf, exact, 13)


def test_the_variable_of_taylor_is_its_own():
    found = taylor("t**2", "t", "T(x, n=t)")
    assert agrees(value(found.remainder, DeMoivre(100), x=40, t=30), R(375, 4), 13)
    found = taylor("Max(t, 0)", "t", "T(x) - 10")
    assert agrees(value(found.expr, DeMoivre(100), x=60), R(45, 4), 13)
    with pytest.raises(NotationError, match="lifetime"):
        taylor("t*T(x)", "t", "T(x)")


def test_a_parameter_with_a_value_takes_no_second_one():
    with pytest.raises(DomainError, match="already fixes B"):
        derive("B*Abar(x)", "sult").at(B=100_000, x=65, i=0.05)
    with pytest.raises(DomainError, match="already fixes B"):
        vectorize("B*Abar(x)", "sult", i=0.05)(B=[1000, 100_000], x=65)
    assert "α is the law's own, 1" in check("alpha*p(x) = p(x)", DeMoivre(100)).assumptions


def test_values_outside_a_letters_range():
    assert agrees(tabulate("v**floor(u)", None, u=[0.5], i=0.05).rows[0][1], sp.S.One, 5)
    ratio = sp.exp(-R(1, 25)) * R(20, 21)
    found = derive("adue(x, n=n)", "Exponential(0.04)").at(n="k + 1/2", i=0.05)
    assert agrees(value(found, k=2), 1 + ratio + ratio**2, 13)


def test_growth_that_equals_interest_is_no_hidden_zero_over_zero():
    with pytest.raises(DomainError, match="use `value`"):
        derive("abar(term(n), pays=1.02**(2*t))").at(n=10, i=0.0404)


def test_the_distribution_of_a_term_insurance():
    text = "cdf(Piecewise((v**T(60), T(60) < 10), (0, True)), 0.8)"
    expected = R(4, 5) ** (R(1, 25) / sp.log(R(21, 20)))
    assert agrees(value(text, "Exponential(0.04)", i=0.05), expected, 13)


def test_a_jump_has_no_slope():
    with pytest.raises(SymactError):
        value("diff(adue(60, n=n), n)", DeMoivre(100), n=5, i=0.05)


def test_an_integral_over_the_limiting_age_passes_the_age():
    found = derive("Integral(lx(x), (omega, 80, 110))", DeMoivre()).at(x=99)
    assert agrees(found, 100_000 * (11 - 99 * sp.log(R(10, 9))), 13)


SUDDEN = LifeTable({90: 0.2, 91: 0.5, 92: 1}, assume="constant-force")


@pytest.mark.parametrize("text", ["cdf(T(90), 2)", "mean(ceiling(T(90)))", "ering(92, n=1)*mu(92)"])
def test_what_jumps_at_a_sudden_end_is_refused(text):
    with pytest.raises(SymactError):
        value(text, SUDDEN)


def test_a_sudden_end_is_no_counterexample():
    claim = "cdf(T(x), median(T(x))) >= 1/2"
    assert check(claim, assume="constant-force", timeout=1).status != "refuted"


def test_one_age_in_two_groups_of_a_lifetime_is_refused():
    with pytest.raises(UnsupportedError, match="two groups"):
        value("mean(T(last(joint(40, 50), joint(40, 60))))", "Exponential(0.04)")


def test_a_median_that_does_not_exist():
    assert not check("p(x, t=median(T(x))) = 1/2", Law.from_force(sp.exp(-x), x), timeout=1)


def test_a_force_must_cover_every_age():
    with pytest.raises(LawError, match="no value from age 100"):
        Law.from_force(sp.Piecewise((0.01, x < 50), (0.02, x < 100)), x)
    law = Law.from_force(sp.Piecewise((0.01, x <= 65), (0.02, True)), x)
    assert "just after the jump" in str(check("mu(65) = 0.02", law))


def test_series_and_errors_of_approximations():
    law, years = "Exponential(0.04)", 1 / (sp.exp(R(1, 25)) - 1)
    slope = approximate("a(term(e(40)))", order=1).result.coeff(i)
    assert agrees(value(slope, law), -years * (years + 1) / 2, 13)
    premium = approximate("d*A(x)/(1 - A(x))", order=0).result
    assert agrees(value(premium, law, x=0), 1 / (1 + years), 13)
    error = approximate("diff(abar(x), delta)", order=2).error
    assert agrees(value(error, law, x=0, i=0.05), -R(1, 12), 13)
    with pytest.raises(DomainError, match="negative"):
        equivalent_age([20, 25], "Gompertz(0.0003, 1.07)", lives=12)
