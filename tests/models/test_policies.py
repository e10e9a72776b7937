import math

import pytest
import sympy as sp

from symact import (
    Couple,
    DomainError,
    Interest,
    Policy,
    StandardUltimate,
    SymactError,
    check,
    derive,
    parse,
    value,
)
from symact.notation import k, mean, variance
from tests.support import agrees

COSTS = {"initial": 3, "initial_share": 0.3, "renewal": 1, "renewal_share": 0.1}
STANDARD = StandardUltimate()


def standard(expr, **options):
    return value(expr, STANDARD, **{"i": 0.05, "digits": 10} | options)


@pytest.mark.slow
def test_the_gross_premium_makes_the_mean_loss_zero_for_every_law():
    policy = Policy("A(x, n=n)", 1000, h="h", claim=10, **COSTS)
    assert check(sp.Eq(mean(policy.loss()), 0)) and check(sp.Eq(policy.gross_value(0), 0))


@pytest.mark.parametrize(
    ("benefit", "options"),
    [
        ("Abar(40, n=10)", {"m": sp.oo}),
        ("A(first(40), n=10, pays='D')", {"h": 1}),
        pytest.param("A(first(90), n=4, m=2)", {"m": 2, "h": 3}, marks=pytest.mark.slow),
        pytest.param("adue(40, defer=20)", {"h": 20}, marks=pytest.mark.slow),
    ],
)
def test_the_mean_loss_is_the_policy_value_at_issue(benefit, options):
    policy = Policy(benefit, 100, **COSTS, **options)
    assert agrees(standard(mean(policy.loss(5))), standard(policy.gross_value(0, 5)), 9)


def test_gross_policy_values_obey_the_recursion():
    policy = Policy("A(40, n=20)", 1000, h=10, claim=5, **COSTS)
    premium, rate = standard(policy.gross_premium), standard("q(43)")
    now, then = (standard(policy.gross_value(k), k=years) for years in (3, 4))
    assert agrees((now + 0.9 * premium - 1) * 1.05, 1005 * rate + (1 - rate) * then, 8)


def test_reserves_under_a_curve_use_its_later_rates():
    policy, curve = (
        Policy("A(45, n=20)", 1000),
        Interest.yearly([0.01, 0.02, 0.03, 0.04, 0.05, 0.1]),
    )
    premium = standard(policy.net_premium, i=curve)
    expected = standard(f"1000*A(50, n=15) - {premium}*adue(50, n=15)", i=0.1)
    assert agrees(standard(policy.gross_value(5), i=curve), expected, 8)


def test_a_claim_costs_the_same_whatever_is_paid():
    found = Policy("1000*A(x, n=n, pays='I')", claim=10).gross_premium
    assert found == parse("(1000*A(x, n=n, pays='I') + 10*A(x, n=n))/adue(x, n=n)")


def test_double_indemnity():
    model = 'MultiState({"01": "0.001*x", "02": 0.01})'
    policy = Policy("Abar(30) + Abar(30, cause=1)")
    expected = value("Abar(35) + Abar(35, cause=1) - adue(35)/10", model, i=0.05)
    assert agrees(value(policy.gross_value(5, premium=0.1), model, i=0.05), expected, 13)


def test_a_zillmer_reserve_starts_at_minus_the_initial_cost():
    policy = Policy("A(40, n=20)", 1000, initial=30)
    assert agrees(standard(policy.zillmer_value(0)), -30, 9)
    assert agrees(standard(policy.zillmer_value(7)), standard(policy.gross_value(7)), 9)


@pytest.mark.parametrize("m", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_percentile_premium_meets_its_level(m):
    policy = Policy(f"A(90, n=3, m={m})", 1000, m=m, **COSTS)
    loss = policy.loss(standard(policy.percentile_premium(400, 0.975)))
    assert agrees(-20 * standard(mean(loss)) / sp.sqrt(standard(variance(loss))), 1.959963985, 6)


def test_a_common_shock_in_closed_form():
    found = derive("abar(y, after=x)", "Couple(a, b, shock=c)").result
    assert sp.cancel(found - parse("1/(b + c + delta) - 1/(a + b + c + delta)")) == 0


def test_bereavement_with_constant_forces():
    couple = Couple(0.02, 0.03, shock=0.01, widowed=(0.05, 0.07))
    at = {"x": 60, "y": 55, "delta": 0.04}
    assert agrees(value("abar(y, after=x)", couple, **at), 0.02 / 0.1 / 0.11, 14)
    assert agrees(value("Abar(nth(2, x), y)", couple, **at), 0.03 / 0.1 * 0.05 / 0.09, 14)
    assert agrees(
        value("ering(last(x, y))", str(couple), **at), (1 + 0.03 / 0.05 + 0.02 / 0.07) / 0.06, 14
    )


@pytest.mark.parametrize("expr", ["abar(y, after=x)", "P(A(last(x, y)))", "A(first(x), y, n=10)"])
def test_a_couple_whose_forces_do_not_change_is_independent(expr):
    couple = Couple(STANDARD, STANDARD, widowed=(STANDARD, STANDARD))
    assert agrees(value(expr, couple, x=60, y=55, i=0.05, digits=10), standard(expr, x=60, y=55), 9)


def test_a_survivor_who_never_dies():
    assert agrees(value("q(x, t=oo)", Couple(0.03, 0.05, widowed=(0, 0)), x=0, y=0), 3 / 8, 14)


@pytest.mark.parametrize(("event", "chance"), [("<", 0.2), ("<=", 0.7), ("==", 0.5), (">", 0.3)])
def test_who_dies_first_under_a_common_shock(event, chance):
    couple = Couple(0.02, 0.03, shock=0.05)
    assert agrees(value(f"Pr(T(x) {event} T(y))", couple, x=0, y=0), chance, 14)


def test_what_holds_for_dependent_lives():
    couple = Couple(STANDARD, STANDARD, shock=0.001, widowed=(STANDARD.scaled(1.2), STANDARD))
    assert check("abar(x) + abar(y) = abar(x, y) + abar(last(x, y))", couple)
    assert (
        check("p(x, y, t=t) = p(x, t=t)*p(y, t=t)", "Couple(0.1, 0.1, shock=0.1)").status
        == "refuted"
    )


@pytest.mark.parametrize(
    "expr", ["V(A(50, n=10), t=4)", "sdue(50, n=3, pays='I')", "Abar(50, n=10, pays='D')"]
)
def test_a_flat_curve_is_a_fixed_rate(expr):
    assert agrees(standard(expr, i=Interest.spot([0.05] * 10)), standard(expr), 9)


def test_a_force_of_interest_in_time():
    assert agrees(value("abar(term(10))", delta="1/(10 + t)"), 10 * math.log(2), 14)
    curve = Interest.force("Piecewise((0.04, t < 10), (0.06, True))")
    assert derive("Abar(x)", "Exponential(0.02)", i=curve).result == parse("1/3 - exp(-0.6)/12")


def test_a_policy_value_uses_the_forward_rates():
    found = value("V(Ex(term(2)), t=1, h=1)", i=Interest.yearly([0.1, 0.25]))
    assert agrees(found, 0.8, 14)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: standard("adue(60, n=n)", n=7, i=Interest.spot([0.04])), "ends at time 1"),
        (lambda: standard("d*adue(60)", i=Interest.yearly([0.04])), "only benefits"),
        (lambda: Interest.discount([0.9, 0]), "must exceed 0"),
        (lambda: value("abar(40, 50)", Couple(0.1, 0.1), i=0.05), "are x and y"),
        (lambda: Couple(0.1, 0.1, shock=-1), "the shock is -1"),
        (lambda: value("p(x)", "Couple(1, 1, shock=c)", x=1, y=1, c=-1), "the shock is -1"),
        (lambda: Policy("A(x) + 5"), "a sum of multiples"),
        (lambda: Policy("A(x)", renewal_share=5), "the whole of each premium"),
        (lambda: Policy("A(x, n=5)").gross_value(6), "outside the policy's term"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(SymactError, match=cause):
        call()


def test_a_derivation_under_a_curve_that_ends_limits_the_term():
    found = derive("a(term(n))", i=Interest.spot([0.03, 0.04]))
    assert agrees(found.at(n=2), 1 / 1.03 + 1 / 1.04**2, 12)
    assert "n <= 2" in map(str, found.conditions)
    with pytest.raises(DomainError):
        found.at(n=3)
    reasons = [str(step.reason) for step in found.steps]
    assert "split where the formula changes" in reasons
