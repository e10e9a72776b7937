import pickle

import mpmath
import pytest
import sympy as sp

from symact import (
    MultiState,
    SymactError,
    approximate,
    check,
    derive,
    latex,
    parse,
    value,
    vectorize,
)
from symact.cli.main import main
from tests.support import agrees, rows

SICK = MultiState(dict.fromkeys(["01", "02", "10", "12"]))
DISABLED = MultiState(dict.fromkeys(["01", "02", "12"]))
LEVEL = MultiState({"01": 0.04, "02": 0.01, "10": 0.25, "12": 0.06})
ILLNESS, DEATH = "4e-4 + 3.4674e-6*exp(0.138155*x)", "5e-4 + 7.5858e-5*exp(0.087498*x)"
TEXTBOOK = MultiState({"01": ILLNESS, "02": DEATH, "12": DEATH, "10": f"0.1*({ILLNESS})"})


@pytest.mark.parametrize("row", rows("state-claims", "claim", 3))
def test_claims(row):
    verdict = check(row["claim"], MultiState(row["model"]))
    assert verdict.status == ("proved" if row["true"] else "refuted")
    assert str(verdict).startswith(verdict.status)


@pytest.mark.parametrize("row", rows("state-values", "expr", 2))
def test_values(row):
    assert agrees(value(row["expr"], MultiState(row["model"]), i=row["i"]), row["value"], 9)


def test_a_formula_that_forgets_recovery_is_refuted_by_a_model_with_it():
    claim = "p(x, t=t, states=(0, 0)) = p(x, t=t, stays=0)"
    point = check(claim, SICK).counterexample
    assert check(claim, DISABLED) and value("mu(x, states=(1, 0))", str(point.law), **point.at) > 0
    assert value(claim.replace(") = ", ") - "), str(point.law), **point.at) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "model", "status"),
    [
        ("A(x, cause=1) = v*q(x, cause=1) + v*p(x)*A(x+1, cause=1)", DISABLED, "proved"),
        ("q(x, cause=1) <= q(x, cause=1, alone=True)", DISABLED, "proved"),
        ("abar(x, stays=0) <= abar(x, states=(0, 0))", SICK, "proved"),
        ("p(x, t=t, stays=0) < p(x, t=t, states=(0, 0))", SICK, "refuted"),
        ("limit(p(x, t=t, states=(0, 1))/t, t, 0) = mu(x, states=(0, 1))", SICK, "proved"),
        (
            "p(x, t=t, states=(0, 1)) = Integral(p(x, t=r, stays=0)*mu(x+r, states=(0, 1))"
            "*p(x+r, t=t-r, states=(1, 1)), (r, 0, t))",
            SICK,
            "proved",
        ),
        (
            "abar(x, states=(0, 1)) = Integral(v**t*p(x, t=t, states=(0, 0))"
            "*mu(x+t, states=(0, 1))*abar(x+t, states=(1, 1)), (t, 0, oo))",
            DISABLED,
            "proved",
        ),
    ],
)
def test_further_claims(claim, model, status):
    assert check(claim, model).status == status


def test_a_life_under_unknown_forces_need_not_end():
    assert not check("q(x, t=oo, cause=1) + q(x, t=oo, cause=2) = 1", DISABLED, timeout=1)


def test_fifty_digits_against_the_exponential_of_the_generator():
    with mpmath.workdps(70):
        generator = mpmath.matrix([["-0.05", "0.04"], ["0.25", "-0.31"]])
        expected = mpmath.expm(7 * generator)[0, 1]
        assert agrees(value("p(30, t=7, states=(0, 1))", LEVEL, digits=50), expected, 49)


def test_a_state_that_comes_to_be_left_at_once():
    model = MultiState({"01": 0.04, "02": 0.01, "10": 0.25, "12": "0.002*exp(0.05*x)"})
    alive = value("abar(55, states=(0, 0)) + abar(55, states=(0, 1))", model, delta=0.05)
    assert agrees(value("Abar(55, states=(0, 2))", model, delta=0.05), 1 - alive / 20, 13)


def test_closed_forms_for_constant_forces():
    model = 'MultiState({"01": "a", "02": "b", "10": "c", "12": "g"})'
    found = derive("abar(x, states=(0, 1))", model).result
    assert sp.cancel(found - parse("a/((delta + a + b)*(delta + c + g) - a*c)")) == 0
    chance = derive("p(x, t=t, states=(0, 1))", LEVEL)
    assert chance.closed and agrees(chance.at(t=7), "0.098057727644", 10)


def test_a_graph_with_no_cycle_gives_an_integral():
    expected = (
        "Integral(p(x, t=r, stays=0)*mu(x+r, states=(0, 1))*p(x+r, t=t-r, stays=1), (r, 0, t))"
    )
    assert derive("p(x, t=t, states=(0, 1))", DISABLED).result == parse(expected)


def test_vectorize():
    found = vectorize("p(x, t=10, states=(0, 1))", TEXTBOOK)(x=[60, 60])
    assert found.tolist() == pytest.approx([0.20284447326] * 2, rel=1e-10)


@pytest.mark.parametrize(("end", "printed"), [(0, "0.58756"), (1, "0.20263")])
def test_euler_steps_give_the_figures_of_dickson_hardy_and_waters(end, printed):
    found = approximate(f"p(60, t=10, states=(0, {end}))", "euler", step="1/12")
    assert str(value(found.result, TEXTBOOK, digits=5)) == printed
    error = value(found.expr - found.result, TEXTBOOK, digits=5)
    assert agrees(value(found.error, TEXTBOOK, digits=5), error, 1)


def test_an_annuity_by_steps_uses_the_trapezium_rule():
    found = approximate("abar(0, n=1, states=(0, 0))", step=0.5, law=LEVEL)
    chances = (1, 0.975, 0.975**2 + 0.02 * 0.125)
    assert agrees(value(found.result, LEVEL, i=0), (sum(chances) + chances[1]) / 4, 14)


@pytest.mark.parametrize(
    "text",
    [
        "p(x, t=t, states=(0, 1))", "p(x, states=(1, 0))", "p(x, t=t, stays=0)", "mu(x, cause=3)",
        "mu(x + t, states=(1, 0))", "adue(x, n=n, m=12, states=(1, 1))", "A(x, m=4, n=n, cause=2)",
        "A(x, cause=2)", "Abar(x, n=n, states=(0, 2))", "q(x, t=t, defer=u, cause=1)**2",
        "q(x, cause=1, alone=True)", "dx(x, cause=1)", "p(x, states=(0, 1), step=1/12)",
    ],
)  # fmt: skip
def test_each_spelling_reads_back(text):
    symbol = parse(text)
    spellings = (str(symbol), latex(symbol), latex(symbol, "actuarialsymbol"))
    assert [parse(each) for each in spellings] == [symbol] * 3
    assert pickle.loads(pickle.dumps(symbol)) == symbol


@pytest.mark.parametrize(
    ("text", "means"),
    [
        (r"{}_t p_x^{\overline{00}}", "p(x, t=t, stays=0)"),
        (r"{}_t q_x^{(\tau)} + l_x^{(\tau)}", "q(x, t=t) + lx(x)"),
        (r"q'^{(1)}_x + q_x^{\prime(2)}", "q(x, cause=1, alone=True) + q(x, cause=2, alone=True)"),
        (r"(aq)_x^d + 2 (aq)_x^w", "q(x, cause=1) + 2*q(x, cause=2)"),
        (r"(ad)_x^d / (al)_x - q_x^d", "dx(x, cause=1)/lx(x) - q(x, cause=1, alone=True)"),
        (r"A_x^{(2)} + p_x^{10}", "A(x, m=2) + p(x)**10"),
    ],
)
def test_latex(text, means):
    assert parse(text) == parse(means)


def test_the_text_form(capsys):
    assert (
        main(["value", "p(60, t=10, states=(0, 1))", "--law", str(TEXTBOOK), "--digits", "6"]) == 0
    )
    assert capsys.readouterr().out == "0.202844\n"
    assert pickle.loads(pickle.dumps(TEXTBOOK)) == TEXTBOOK


@pytest.mark.parametrize(
    ("expr", "law", "cause"),
    [
        ("p(40)", 'MultiState({"01": -0.1})', "the force 01 is -0.1; a force cannot be negative"),
        ("p(40)", 'MultiState({"01": "0.1 - 0.01*x"})', "the force 01: .* negative at age"),
        ("p(40, states=(0, 7))", LEVEL, "no state 7"),
        ("mu(40, states=(2, 0))", LEVEL, "no transition from 2 to 0"),
        ("q(40, cause=1)", "makeham", "need a model"),
        ("p(40, states=(0, 1))", SICK, "any force 01, so there is no value"),
        ("p(40)", 'MultiState({"0": 0.1})', "cannot be read"),
        ("p(40)", 'MultiState({"01": "__import__(1)"})', "unexpected"),
        ("abar(40, cause=1)", LEVEL, "cause"),
        ('exp({"1": "2"}) + p(life(4, MultiState({"01": 1})))', LEVEL, "takes only expressions"),
    ],
)
def test_bad_input_gets_one_line(expr, law, cause):
    with pytest.raises(SymactError, match=cause) as caught:
        value(expr, law, i=0.05)
    assert "\n" not in str(caught.value)
