import json
import pickle
from math import log

import mpmath
import pytest
import sympy as sp

from symact import DomainError, NotationError, UnsupportedError, derive, find, parse, value
from symact.cli.main import main
from tests.support import agrees, rows


@pytest.mark.parametrize("row", rows("given", "find", 2) + rows("exercises", "find", 8))
def test_exercises(row):
    settings = {name: row.get(name) for name in ("assume", "period")}
    assert agrees(
        find(row["find"], row["given"], row.get("law"), **settings).result, row["value"], 9
    )


def test_the_answer_is_exact_and_its_steps_name_the_relations():
    found = find("A(x + 1)", ["A(x) = 0.3", "q(x) = 0.01", "i = 0.05"])
    assert found.result == sp.Rational(61, 198)
    assert {"an insurance in terms of an annuity", "the one-year recursion"} <= {
        s.reason for s in found.steps
    }
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize(
    ("expr", "given", "formula"),
    [
        ("adue(x)", ["A(x) = a"], "(1 - a)/d"),
        ("i", ["A(x) = a", "adue(x) = b"], "(1 - a)/(a + b - 1)"),
        ("G", ["G*adue(x) = S*A(x)", "adue(x) = 4", "i = 0.25"], "S/20"),
    ],
)
def test_letters_give_a_formula(expr, given, formula):
    assert sp.cancel(find(expr, given).result - parse(formula)) == 0


@pytest.mark.parametrize(
    ("expr", "given", "needed"),
    [
        ("adue(x)", ["A(x) = 0.3"], "i"),
        ("A(x + 10)", ["A(x) = 0.3", "i = 0.05", "adue(x, n=10) = 7.9"], "Ex(x, n=10)"),
        ("adue(x)", ["q(x) = 0.01", "i = 0.04"], "adue(x + 1)"),
    ],
)
def test_it_says_what_one_more_value_would_fix(expr, given, needed):
    found = find(expr, given)
    assert not found and found.solutions == () and parse(needed) in found.needs


def test_a_conflict_names_only_the_givens_in_it():
    with pytest.raises(DomainError, match="A_x = 0.3, i = 0.05 and ä_x = 10 conflict"):
        find("P(A(x))", ["A(x) = 0.3", "q(x) = 0.01", "i = 0.05", "adue(x) = 10"])


@pytest.mark.parametrize("given", [["p(x) = 1.2"], ["A(x) = 0.3", "A(x + 1) = 0.5", "i = 0.05"]])
def test_givens_that_no_law_has(given):
    with pytest.raises(DomainError, match="cannot hold|conflict"):
        find("q(x)", given)


def test_rounding_is_no_conflict():
    found = find("P(A(x))", ["A(x) = 0.35477", "adue(x) = 13.5498", "i = 0.05"])
    assert agrees(found.result, 1 / 13.5498 - 1 / 21, 9) and "not used" in found.steps[0].reason
    assert agrees(find("adue(x)", ["A(x) = 0.952381", "i = 0.05"]).result, 1, 4)


def test_several_solutions_are_listed():
    found = find("q(x)", "p(x)*q(x) = 0.21")
    assert found.result is None and found.solutions == (sp.Rational(3, 10), sp.Rational(7, 10))
    assert find("q(x)", ["p(x)*q(x) = 0.21", "q(x) < 1/2"]).result == sp.Rational(3, 10)


@pytest.mark.parametrize(
    ("expr", "given", "law", "expected", "digits"),
    [
        ("i", ["adue(65) = 13.5498"], "sult", 0.05, 5),
        ("x", ["adue(x) = 13.5498", "i = 0.05"], "sult", 65, 5),
        ("n", ["adue(40, n=n) = 8.0863", "i = 0.05"], "sult", 10, 15),
        ("n", ["a(term(n)) = 10", "i = 0.05"], None, log(2) / log(1.05), 13),
        ("i", ["a(term(20)) = 12.462210342539986"], None, 0.05, 13),
        ("omega", ["ering(40, n=30) = 10"], "demoivre", 60, 15),
        ("adue(x)", ["q(x) = 0.1", "q(x + 1) = 0.5", "q(x + 2) = 1", "i = 0.25"], None, 2.008, 15),
        ("adue(x)", ["e(x) = 10", "i = 0"], None, 11, 15),
    ],
)
def test_an_unknown_rate_age_or_term(expr, given, law, expected, digits):
    assert agrees(find(expr, given, law).result, expected, digits)


def test_two_solutions_that_lie_close_together_are_both_found():
    low, high = find("r", ["r*exp(-r) = 0.3678794"]).solutions
    for found, branch in ((low, 0), (high, -1)):
        assert agrees(found, -mpmath.lambertw(-mpmath.mpf("0.3678794"), branch).real, 11)


@pytest.mark.parametrize(
    ("unknown", "symbol", "others", "law", "at"),
    [
        ("i", "P(A(45))", [], "sult", {"i": 0.05}),
        ("x", "ering(x)", [], "sult", {"x": 68}),
        pytest.param(
            "omega",
            "A(40)",
            ["i = 0.05"],
            "demoivre",
            {"omega": 103.5, "i": 0.05},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_an_unknown_is_recovered_from_the_value_that_it_gives(unknown, symbol, others, law, at):
    given = f"{symbol} = {value(symbol, law, **at)}"
    assert agrees(find(unknown, [given, *others], law).result, at[unknown], 11)


@pytest.mark.slow
def test_an_equation_whose_roots_cannot_be_isolated_is_refused():
    with pytest.raises(UnsupportedError, match="cannot be isolated"):
        find("x", ["q(x, defer=20) = 0.02"], "sult", assume="udd")


def test_a_search_that_proves_nothing_says_so():
    with pytest.raises(DomainError, match="a search found no solution"):
        find("i", ["adue(65) = 40"], "sult")
    with pytest.raises(UnsupportedError, match="several unknowns"):
        find("c", ["adue(40) = 18", "adue(60) = 14", "i = 0.05"], "gompertz")


def test_bad_input():
    with pytest.raises(NotationError, match="no equation"):
        find("adue(x)", ["A(x)"])
    with pytest.raises(NotationError, match="select period"):
        find("adue(x)", [], period=-1)


def test_the_command_line(capsys):
    assert main(["find", "adue(x)", "--given", "A(x) = 0.3", "--given", "i = 0.05", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["result"] == "147/10"
    assert main(["find", "adue(x)", "--given", "A(x) = 0.3"]) == 3
    assert "a value of i would" in capsys.readouterr().out


def test_derive_uses_hypotheses():
    assert derive("adue(x)", where="A(x) = 0.3").result == parse("0.7/d")
    assert derive("ering(x)", "demoivre", where="mu(65) = 1/35").result == parse("50 - x/2")


@pytest.mark.parametrize(
    ("expr", "given", "law", "expected"),
    [
        (
            "B",
            ["p(40, t=10) = 0.95", "c = 1.1"],
            "gompertz",
            -log(0.95) * log(1.1) / (1.1**50 - 1.1**40),
        ),
        ("adue(x)", ["A(x) = 0.3", "i = 0.05", "v = 0.9524"], None, 14.7),
        ("k", ["q(x) = k*q(y)", "q(x) = 0.03", "q(y) = 0.02"], None, 1.5),
        ("n", ["p(x, t=n) = 0.5", "mu = 0.02"], "exponential", 50 * log(2)),
        ("mu", ["lx(40) = 1000", "lx(50) = 800"], "exponential", log(1.25) / 10),
        ("omega", ["lx(0) = 1000", "lx(40) = 600"], "demoivre", 100),
    ],
)
def test_no_convention_makes_a_conflict(expr, given, law, expected):
    assert agrees(find(expr, given, law).result, expected, 12)


def test_a_term_of_yearly_payments_is_whole():
    with pytest.raises(DomainError, match="for a whole n"):
        find("n", ["adue(x, n=n) = 5", "i = 0.05", "mu = 0.02"], "exponential")


def test_a_figure_rounded_past_the_edge_of_its_range_is_no_conflict():
    givens = ["i = 0.1", "P(A(x)) = 0.9091"]
    assert find("A(x)", [*givens, "adue(x) = 1"]).result * 11 == 10
    with pytest.raises(DomainError, match=r"= 0\.9091 "):
        find("A(x)", [*givens, "adue(x) = 2"])
