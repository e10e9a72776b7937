import pytest

from symact import DomainError, LawError, LifeTable, check, derive, latex, parse, value
from tests.support import agrees


@pytest.mark.parametrize(
    "where",
    [
        "p(x) = 2",
        "e(x) > ering(x)",
        "lx(x) = 0",
        ["A(x) = 0.3", "adue(x) = 20", "i = 0.05"],
        ["A(x) = 0.3", "A(x + 1) = 0.5", "i = 0.05"],
    ],
)
def test_hypotheses_that_cannot_hold_are_an_error(where):
    with pytest.raises(DomainError):
        check("A(x) = 5", where=where)


@pytest.mark.parametrize(
    ("claim", "left", "right"),
    [("adue(x) = 12", "A(x)", "0.3"), ("A(x, y) = A(x)", "q(y)", "0.1")],
)
def test_a_counterexample_meets_the_hypotheses(claim, left, right):
    point = check(claim, where=f"{left} = {right}").counterexample
    assert agrees(value(left, point.law, **point.at), right, 14)


def test_continuous_hypotheses_have_a_witness():
    assert check("abar(x, defer=10) = 5", where=["abar(x) = 12", "abar(x, n=10) = 7"])


def test_omega_under_a_law():
    table = LifeTable([0.1, 0.5, 1], start=90)
    assert value("omega", table) == 93.0
    assert check("adue(x) = Sum(v**k*p(x, t=k), (k, 0, omega - x - 1))", table)
    assert check("abar(x) = Integral(v**t*p(x, t=t), (t, 0, omega - x))", "makeham")
    with pytest.raises(DomainError, match="no limiting age"):
        check("q(omega - 1) = 1", "makeham")


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("limit(n*v**n, n, oo) = 0", "i > -1"),
        ("limit(delta*abar(term(oo)), delta, 0) = 0", None),
        ("limit(t/(t + q(x)), t, 0) = 0", "q(x) = 0"),
        ("limit((t + q(x))/(2*t + q(x)), t, 0) = 1", None),
        ("limit(t/(b + t), t, 0) = 0", None),
        ("limit(Integral(b*exp(-b*t), (t, 0, oo)), b, 0) = 0", None),
        ("limit(adue(x, n=t), t, 0) = 0", None),
        ("limit(ceiling(t), t, 1) = 1", None),
        ("p(x, t=t) > 0", "x + t >= omega"),
        ("A(x) = 0.3", "q(y)*(A(x) - 0.3) = 0"),
    ],
)
def test_what_fails_at_an_edge_is_not_proved(claim, where):
    assert not check(claim, where=where, timeout=1.5)


@pytest.mark.parametrize(
    "text", ["limit(i_m(m), m, oo)*A(x)", "limit(q(x, t=t)/t + 1, t, 0)", "cov(T(x), v**T(y))"]
)
def test_the_new_forms_are_read_back(text):
    assert parse(latex(text)) == parse(str(parse(text))) == parse(text)


def test_limits_in_other_verbs():
    assert str(derive("limit(abar(x), delta, 0)", "exponential").result) == "1/mu"
    assert agrees(value("limit(q(40, t=t)/t, t, 0)", "DeMoivre(100)"), 1 / 60, 13)


@pytest.mark.parametrize(
    ("claim", "law", "rule"),
    [
        ("abar(x, y)**2 <= abar(x, x)*abar(y, y)", None, "Cauchy-Schwarz"),
        ("abar(x, y) >= delta*abar(x)*abar(y)", None, "Chebyshev"),
        ("median(T(x)) <= 2*ering(x)", None, "Markov"),
        ("abar(x) <= 1/(delta + mu(x))", "ageing", "never falls"),
        ("Abar(x, moment=2) > Abar(x)**2", None, "Cauchy-Schwarz"),
        ("t*p(x, t=t) <= ering(x)", None, "Markov"),
        ("Abar(x) > v**ering(x)", None, "Jensen"),
        (
            "A(x) < Abar(x)",
            None,
            "dominance",
        ),
        ("d < delta", None, "calculus"),
        ("q(x) >= q(x + 1)", "pareto", "never rises"),
    ],
)
def test_the_last_step_of_an_inequality_names_its_rule(claim, law, rule):
    verdict = check(claim, law)
    assert verdict.steps[-1].expr in (verdict.claim, verdict.claim.reversed)
    assert rule in verdict.steps[-1].reason


def test_dominance_shows_the_payoffs():
    shown = str(check("abar(x) < adue(x)").steps[0])
    assert shown.startswith("ä_x - ā_x = E[ä_{(K(x)+1)⌉} - ā_{T(x)⌉}]")


def test_a_weak_inequality_by_dominance_needs_no_condition():
    verdict = check("abar(x, y) <= abar(x)")
    assert (verdict.status, verdict.conditions) == ("proved", ())


def test_only_a_law_whose_force_never_falls_inherits_ageing():
    assert check("q(x) <= q(x + 1)", "makeham")
    assert check("q(x) <= q(x + 1)", "pareto").status == "refuted"
    with pytest.raises(LawError, match="class of laws"):
        value("abar(40)", "ageing", i=0.05)


def test_a_sum_over_one_name_of_the_rate_reaches_a_derivative_in_another():
    assert value("Sum(diff(d, delta), (d, -1, 0))") == 3.0
