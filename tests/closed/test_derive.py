import mpmath
import pytest
import sympy as sp

from symact import DomainError, Law, LifeTable, LimitError, derive, parse, value
from symact.notation import Abar, abar, at_least, delta, x
from tests.support import agrees, rows


def symbolic_law(row):
    alpha = row["parameters"].get("alpha")
    return row["law"] + (f"(alpha={alpha})" if alpha else "")


@pytest.mark.parametrize("row", rows("values", "expr", 7))
def test_every_step_has_the_value_of_the_definition(row):
    derivation = derive(row["expr"], symbolic_law(row))
    numbers = row["at"] | row["parameters"]
    assert derivation.closed or not row["closed"]
    assert agrees(
        value(derivation.result, symbolic_law(row), digits=28, **numbers), row["value"], 25
    )
    for step in derivation.steps:
        assert agrees(value(step.expr, symbolic_law(row), digits=9, **numbers), row["value"], 8), (
            step
        )


@pytest.mark.parametrize(
    ("expr", "law", "at"),
    [
        ("Abar(x, n=n)", "Pareto(alpha=2.5, theta=30)", {}),
        ("ering(x)", "Pareto(alpha=2.5, theta=30)", {}),
        ("ering(x)", "Weibull(kappa=0.0001, alpha=1.5)", {}),
        ("Abar(x, pays='Ibar')", "Weibull(kappa=0.001, alpha=1)", {}),
        ("Abar(x, defer=n)", "Kannisto(a=0.00002, b=0.1)", {}),
        ("abar(x, n=n)", "Perks(A=0.001, B=0.00005, c=1.1, D=0.0001)", {}),
        ("abar(x)", "Beard(B=0.00005, c=1.1, D=0.0001)", {}),
        ("Abar(x)", "DeMoivre(omega=100, alpha=0.5)", {}),
        ("A(x, m=4)", "DeMoivre(omega=100)", {"x": 42.6}),
        ("abar(x, y)", "DeMoivre(omega=100)", {"y": 30}),
        ("abar(x, y)", "DeMoivre(omega=100)", {"y": 70}),
        ("Abar(x, pays='I')", "Exponential(0.03)", {}),
        ("adue(last(x, term(n)))", "Exponential(0.03)", {}),
        ("V(A(x, n=2*n), t=k, h=n)", "Exponential(0.03)", {"k": 4}),
        ("median(v**T(x))", "Makeham(0.001, 0.00005, 1.1)", {}),
        ("quantile(T(x), 0.9)", "Weibull(kappa=0.0001, alpha=1.5)", {}),
        ("median(K(x))", "Gompertz(0.00005, 1.1)", {}),
        ("mode(T(x))", "Gompertz(0.00005, 1.1)", {}),
        ("mean(T(x), given=T(x) < n)", "Exponential(0.03)", {}),
        ("diff(abar(x), delta)", "Exponential(0.03)", {}),
        ("Abar(1, n=2)", "LifeTable([0.1, 0.2, 0.5, 1], assume='constant-force')", {}),
        ("adue(0, m=4)", "LifeTable([0.1, 0.2, 0.5, 1], assume='balducci')", {}),
    ],
)
@pytest.mark.slow
def test_each_rule_keeps_the_value(expr, law, at):
    derivation, numbers = derive(expr, law), {"x": 40, "n": 10, "i": 0.05} | at
    assert derivation.closed
    values = [
        value(line, law, digits=10, **numbers)
        for line in (expr, *(s.expr for s in derivation.steps))
    ]
    assert all(agrees(got, values[1], 8) for got in values)


@pytest.mark.parametrize(
    ("expr", "law", "textbook"),
    [
        ("abar(x)", "exponential", "1/(mu + delta)"),
        ("Abar(x)", "demoivre", "(1 - exp(-delta*(omega - x)))/(delta*(omega - x))"),
        ("variance(abar(term(T(x))))", None, "(Abar(x, moment=2) - Abar(x)**2)/delta**2"),
        ("abar(x)", None, "Integral(v**t*p(x, t=t), (t, 0, oo))"),
    ],
)
def test_results_look_like_the_textbook(expr, law, textbook):
    assert str(derive(expr, law).result) == str(parse(textbook))


def test_makeham_is_shown_with_its_short_names():
    text = str(derive("abar(x)", "makeham"))
    assert "z = B·cˣ/ln(c), s = (A + δ)/ln(c)" in text
    assert "Γ(-s, z)" in text


def test_conditions_stand_beside_the_result():
    derivation = derive("abar(x, n=n)", "demoivre")
    assert not derivation.result.has(sp.Piecewise, sp.Min)
    assert [str(c) for c in derivation.conditions] == ["x < omega", "n + x <= omega"]
    with pytest.raises(DomainError, match="needs"):
        derivation.at(x=95, n=10, omega=100, i=0.05)


@pytest.mark.parametrize(
    ("survival", "end"),
    [
        (sp.exp(-x / 80) * (1 - x / 110), 110),
        ((sp.exp(-x / 80) + 3 * sp.exp(-x / 20)) / 4, mpmath.inf),
    ],
)
def test_a_law_never_seen_gets_its_closed_form(survival, end):
    alive = sp.lambdify(x, survival, "mpmath")
    annuity = mpmath.quad(
        lambda age: mpmath.exp(-(age - 30) / 20) * alive(age), [30, 60, end]
    ) / alive(30)
    for symbol, expected in ((abar(x), annuity), (Abar(x), 1 - annuity / 20)):
        derivation = derive(symbol, Law.from_survival(survival, x))
        assert derivation.closed
        assert agrees(derivation.result.subs({x: 30, delta: sp.Rational(1, 20)}), expected, 12)


def test_what_has_no_closed_form_says_so():
    derivation = derive("adue(x)", "makeham")
    assert derivation.result.has(sp.Sum)
    assert "No rule gives a closed form" in str(derivation)


@pytest.mark.parametrize(
    "row", [row for row in rows("values", "expr") if row.values[0]["closed"]][::4]
)
def test_lambdify_works_on_a_result(row):
    result = derive(row["expr"], symbolic_law(row)).result
    numbers = {name: mpmath.mpf(text) for name, text in (row["at"] | row["parameters"]).items()}
    numbers["delta"] = mpmath.log1p(numbers["i"])
    symbols = list(result.free_symbols)
    assert agrees(
        sp.lambdify(symbols, result, "mpmath")(*(numbers[s.name] for s in symbols)), row["value"], 9
    )


def test_a_symbolic_table_gives_a_formula():
    q0, q1, v = *sp.symbols("q0 q1"), parse("v")
    result = derive("adue(0)", LifeTable([q0, q1, 1])).result
    assert sp.expand(result - (1 + v * (1 - q0) + v**2 * (1 - q0) * (1 - q1))) == 0


def test_an_expansion_too_large_is_refused():
    with pytest.raises(LimitError, match="limit of 8"):
        derive(abar(at_least(20, *range(30, 70))), "makeham")
