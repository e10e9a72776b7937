import pytest
import sympy as sp

from symact import UnsupportedError, bound, parse, stationary, taylor, value
from symact.notation import K, T, abar, ering, n, t, term, v, x
from tests.support import agrees

LAW, AT = (
    "Makeham(0.001, 0.00005, 1.1)",
    {"i": 0.05, "x": 70, "y": 75, "n": 10, "m": 4, "u": 3, "digits": 10},
)


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        ("a(x)", "a(x) < a(term(e(x)))"),
        ("Abar(x, y)", "Abar(x, y) > v**ering(x, y)"),
        ("abar(last(x, y))", "abar(last(x, y)) < abar(term(ering(last(x, y))))"),
        ("Abar(x, moment=2)", "Abar(x, moment=2) > v**(2*ering(x))"),
        ("A(x, n=n)", "A(x, n=n) > v**(1 + e(x, n=n-1))"),
        (
            "Abar(first(x), n=n)",
            "Abar(first(x), n=n) > q(x, t=n)*v**((ering(x, n=n) - n*p(x, t=n))/q(x, t=n))",
        ),
        ("adue(x, m=m)", None),
        ("abar(x, defer=u)", None),
        ("Abar(first(x), y)", None),
        ("Pbar(Abar(x))", "Pbar(Abar(x)) > v**ering(x)/abar(term(ering(x)))"),
    ],
)
@pytest.mark.slow
def test_a_bound_and_its_remainder(expr, expected):
    found = bound(expr)
    assert expected is None or found.inequality == parse(expected)
    remainder = value(found.remainder, LAW, **AT)
    assert found.inequality.func(remainder, 0)
    assert agrees(remainder, value(found.expr - found.approximation, LAW, **AT), 8)
    if found.remainder_bounds:
        low, high = (
            end if end.is_infinite else value(end, LAW, **AT) for end in found.remainder_bounds
        )
        assert low < remainder < high


def test_higher_orders():
    exact = value(abar(x), LAW, **AT)
    errors = [
        value(bound(abar(x), order=order).approximation, LAW, **AT) - exact for order in (1, 2, 3)
    ]
    assert abs(errors[1]) < errors[0] / 10 and errors[2] > 0
    assert bound(abar(x), order=2).inequality is None
    assert isinstance(bound(abar(x), order=3).inequality, sp.Lt)


def test_the_sign_follows_the_rate():
    assert isinstance(bound(abar(x), where="delta < 0").inequality, sp.Gt)
    assert not bound(abar(x), where="delta > -1")


def test_the_verifier_can_fail():
    assert isinstance(taylor(-(v**t), t, T(x)).inequality, sp.Lt)
    assert "linear term" in taylor(v**t, t, T(x), about=ering(x) + 1).obstacle
    assert "sign" in taylor(t * v**t, t, T(x)).obstacle
    assert "smooth" in taylor(sp.Min(t, 5), t, T(x)).obstacle
    assert "smooth" in taylor(1 / t, t, K(x)).obstacle
    with pytest.raises(UnsupportedError):
        bound("mu(x)")


def test_the_sign_is_needed_only_on_the_support():
    assert not taylor((t - n) ** 3, t, T(x))
    assert isinstance(taylor((t - n) ** 3, t, T(x), given=T(x) < n).inequality, sp.Lt)
    assert isinstance(taylor(1 / t, t, K(x) + 1).inequality, sp.Gt)
    assert isinstance(taylor(abar(term(t)), t, stationary(x)).inequality, sp.Lt)
