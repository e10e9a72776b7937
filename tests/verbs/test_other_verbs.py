import mpmath
import pytest
import sympy as sp

from proofs.lenz import H_M
from symact import (
    Law,
    SymactError,
    approximate,
    equivalent_age,
    express,
    family_income,
    mean_value,
    parse,
    refund_premium,
    tabulate,
    value,
)
from symact.notation import abar, delta, i, life, x, y
from tests.support import SULT, agrees


@pytest.mark.parametrize(
    ("expr", "basis", "options", "expected"),
    [
        ("A(x, n=n)", ["adue(x, n=n)"], {}, "1 - d*adue(x, n=n)"),
        ("P(A(x))", ["adue(x)"], {}, "1/adue(x) - d"),
        ("V(A(x), t=k)", ["adue(x)", "adue(x+k)"], {}, "1 - adue(x+k)/adue(x)"),
        (
            "abar(last(x, y))",
            ["abar(x)", "abar(y)", "abar(x, y)"],
            {},
            "abar(x) + abar(y) - abar(x, y)",
        ),
        ("adue(x)", ["adue(x+1)", "p(x)"], {}, "1 + v*p(x)*adue(x+1)"),
        ("Abar(x)", ["A(x)"], {"assume": "udd"}, "i/delta*A(x)"),
        ("A(x, m=m)", ["adue(x, m=m)"], {}, "1 - d_m(m)*adue(x, m=m)"),
    ],
)
def test_express(expr, basis, options, expected):
    found = express(expr, basis, **options)
    assert found.proof and sp.simplify(found.result - parse(expected)) == 0


def test_express_says_when_it_finds_nothing():
    assert "found no relation" in str(express("Abar(x)", ["A(x)"]))


def test_woolhouse_has_the_textbook_terms():
    printed = parse("adue(x) - (m - 1)/(2*m) - (m**2 - 1)/(12*m**2)*(delta + mu(x))")
    assert sp.expand(approximate("adue(x, m=m)").result - printed) == 0


@pytest.mark.parametrize(
    ("expr", "method", "order"),
    [
        ("adue(x, m=12)", None, 2),
        ("a(x, n=10, m=4, defer=2)", None, 3),
        ("abar(x)", None, 4),
        ("ering(x, n=10)", None, 3),
        ("Abar(x, n=5)", delta, 2),
        ("a(term(5))", i, 1),
        ("P(A(x, n=4))", i, 1),
    ],
)
def test_the_leading_error_is_most_of_the_error(expr, method, order):
    found, at = approximate(expr, method, order=order), {"x": 70, "i": 0.02, "digits": 5}
    assert (
        abs(value(found.expr - found.result, SULT, **at) / value(found.error, SULT, **at) - 1) < 0.1
    )


def test_lenz_times():
    form = mean_value(abar(y, after=x))
    assert [str(time) for time in form.times(H_M, i=0.04, x=40, y=35, digits=5)] == ["13.106"]
    times = form.times(H_M, i=0.04, x=35, y=60, digits=30)
    assert len(times) == 2
    for time in times:
        assert abs(form.approximation(time, H_M, i=0.04, x=35, y=60).error) < 1e-27
    estimate = form.approximation(13, H_M, i=0.04, x=40, y=35)
    assert (
        agrees(estimate.value - estimate.exact, estimate.error, 9)
        and 1e-4 < abs(estimate.error) < 0.05
    )


def test_times_inside_a_narrow_spike_of_the_force_are_found():
    spike = Law.from_survival(sp.exp(-x / 100 - sp.tanh(1000 * (x - 61)) / 10), x)
    form = mean_value(abar(life(y, "Exponential(0.05)"), after=life(x, spike)))
    first, second = form.times(None, i=0.04, x=40, y=0, digits=6)
    # The force is symmetric about age 61, and the widow's annuity is the same at every age.
    assert 20.99 < first < 21 and abs(first + second - 42) < 1e-3


def test_a_jump_past_the_mean_is_no_time():
    law = Law.from_force(sp.Piecewise((0.01, x < 60), (0.05, True)), x)
    with pytest.raises(SymactError, match="jumps past its mean"):
        mean_value(abar(y, after=x)).times(law, i=0.04, x=40, y=35)


def test_a_mean_value_time_in_closed_form():
    times = mean_value(abar(life(y, "Exponential(0.05)"), after=x)).times(
        "Gompertz(0.0003, 1.07)", i=0.04, x=40, y=0
    )
    assert agrees(value(times.closed_form, i=0.04, x=40), times[0], 13)


@pytest.mark.parametrize("expr", ["adue(x, y)", "abar(x, n=n)", "abar(term(n))"])
def test_what_has_no_mean_value_form(expr):
    with pytest.raises(SymactError):
        mean_value(expr)


def test_equivalent_ages():
    single, equal = (
        equivalent_age([60, 70], "Gompertz(0.0003, 1.07)"),
        equivalent_age([60, 70, 75], SULT),
    )
    assert (single.lives, equal.lives) == (1, 3)
    assert agrees(single.age, mpmath.log(1.07**60 + 1.07**70, 1.07), 12)
    assert agrees(equal.age, mpmath.log((1.124**60 + 1.124**70 + 1.124**75) / 3, 1.124), 12)
    with pytest.raises(SymactError, match="no equivalent age"):
        equivalent_age([x, y], "demoivre")


def test_family_income_against_its_payments():
    def paid(death):
        whole = 60 if death > 15 else int(12 * (20 - death)) + 1
        part = (
            0
            if death > 15
            else (1.03 ** (20 - death - (whole - 1) / 12) - 1) / (12 * (1.03 ** (1 / 12) - 1))
        )
        return (
            (sum(1.03 ** (-k / 12) for k in range(whole)) / 12 + part * 1.03 ** (death - 20))
            * 1.05**-death
            / 60
        )

    expected = mpmath.fp.quad(paid, [0, 15, 20])
    assert agrees(
        value(family_income(40, 20, k=5, i_after=0.03), "DeMoivre(100)", i=0.05), expected, 10
    )


def test_refund_premium_against_its_equation():
    def shortfall(premium):
        return (
            0.05
            / mpmath.expm1(0.05)
            * (-mpmath.expm1(-0.05 * premium) / 0.05 + mpmath.exp(-0.09 * premium) / 0.09)
            - premium
        )

    assert agrees(
        refund_premium(60, "Exponential(0.04)", delta=0.05), mpmath.findroot(shortfall, 13), 12
    )


def test_tables_of_values():
    table = tabulate(
        {"=<b>&": "ering(x)", "A": "Abar(x)"}, "DeMoivre(100)", x=[40, 60], i=[0, 0.05], digits=3
    )
    assert table.to_csv().splitlines()[:2] == ["x,i,'=<b>&,A", "40,0,30.0,1.00"]
    assert table.to_pandas().loc[(60, 0.05), "=<b>&"] == 20
    assert "&lt;b&gt;&amp;" in table._repr_html_()
    assert r"=\textless{}b\textgreater{}\&" in table.latex()
