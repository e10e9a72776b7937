import warnings
from math import exp, log

import pytest

import symact
from tests.comparison import models
from tests.comparison.chains import Chain
from tests.comparison.compare import compare
from tests.comparison.evaluator import estimate
from tests.comparison.generator import Case, generate
from tests.comparison.numerics import Diverges, Meaningless, Unsure
from tests.comparison.verdicts import judge_proof, judge_refutation

LEVEL, LINEAR, TABLE = "Exponential(mu=0.04)", "DeMoivre(omega=100)", "LifeTable([0.2, 0.5, 1])"
POINT = {"x": 40, "y": 40, "i": 0.05}
ANNUITY = Case("abar(x)", LEVEL, point={"x": 40, "i": 0.05})


def complaints(case):
    return {found.verb: (found.complaint, found.call) for found in compare(case) if found.complaint}


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(n, marks=pytest.mark.slow) for n in range(24, 120))]
)
def test_symact_agrees_with_the_evaluator(seed):
    assert complaints(generate(seed)) == {}


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(n, marks=pytest.mark.slow) for n in range(6, 50))]
)
def test_states_and_causes_agree_with_the_equations(seed):
    assert [
        (found.complaint, found.call) for found in models.compare(seed) if found.complaint
    ] == []


def test_a_wrong_answer_about_states_is_noticed():
    chain = Chain({(0, 1): lambda x: 0.1, (1, 0): lambda x: 0.3})
    assert chain.p(40, 5, (0, 1)) == pytest.approx((1 - exp(-2)) / 4, rel=1e-11)
    assert models.fails(
        ("p(x, t=t, states=(0, 0))", "=", "p(x, t=t, stays=0)"), chain, models.POINT
    )
    assert models.judge_value(
        "value", "p(x, stays=0)", 'MultiState({"01": 0.1})', 40, 0.9
    ).complaint


@pytest.mark.parametrize(
    ("text", "law", "expected"),
    [
        ("abar(x)", LEVEL, 1 / (0.04 + log(1.05))),
        ("diff(abar(x), mu)", LEVEL, -1 / (0.04 + log(1.05)) ** 2),
        ("Integral(abar(x), (delta, 0, 1))", LEVEL, log(26)),
        ("Pbar(Abar(x))", LEVEL, 0.04),
        ("mean(T(x)*T(y))", LEVEL, 625),
        ("cdf((T(x) - 20.1)**2, 1/100)", LEVEL, exp(-0.8) - exp(-0.808)),
        ("median(-K(x))", LINEAR, -30),
        ("quantile(Abs(T(x) - 10), 1/4)", LINEAR, 7.5),
        ("q(first(x), y, t=oo)", LINEAR, 0.5),
        ("adue(0)", TABLE, 937 / 441),
        ("diff(lx(x - 39), x)", TABLE, -40000),
        ("mode(T(x))", "Gompertz(B=0.0003, c=1.07)", log(log(1.07) / 0.0003) / log(1.07) - 40),
        ("Integral(Abs(t), (t, 1, -1)) + Product(-2, (k, 1, 3))", None, -9),
    ],
)
def test_the_evaluator_matches_closed_forms(text, law, expected):
    assert estimate(text, law, None, POINT).value == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Sum(v**(-k), (k, 0, oo))", Diverges),
        ("p(x + 60)", Meaningless),
        ("Sum(k, (k, 3, 1))", Unsure),
        ("diff(ceiling(x), x)", Unsure),
    ],
)
def test_the_evaluator_gives_no_value_where_there_is_none(text, reason):
    with pytest.raises(reason):
        estimate(text, LINEAR, None, POINT)


def test_a_wrong_value_is_noticed(monkeypatch):
    right = symact.value
    monkeypatch.setattr(symact, "value", lambda *a, **k: right(*a, **k) * 1.000001)
    assert list(complaints(ANNUITY)) == ["value"]


def test_a_crash_and_a_veto_are_noticed(monkeypatch):
    def vetoed(*arguments, **values):
        warnings.warn("no", type("VetoWarning", (Warning,), {}), stacklevel=1)
        return 1 / (0.04 + log(1.05))

    monkeypatch.setattr(symact, "value", vetoed)
    monkeypatch.setattr(symact, "enclose", lambda *a, **k: 1 / 0)
    assert list(complaints(ANNUITY)) == ["value", "enclose"]


def test_a_wrong_verdict_is_noticed():
    assert judge_proof(Case("A(x) = 1 - d*adue(x)"), ()) is None
    assert "fails" in judge_proof(Case("A(x) = 1 - i*adue(x)"), ())
    assert "fails" in judge_proof(Case("p(x, t=n + 3) > 0", TABLE), ())
    assert judge_refutation(Case("a(x) > adue(x)"), LINEAR, POINT) is None
    assert "holds there" in judge_refutation(Case("a(x) < adue(x)"), LINEAR, POINT)
    assert "outside the domain" in judge_refutation(Case("v < 1"), None, {"i": -0.02})
