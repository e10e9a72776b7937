import pickle

import pytest
import sympy as sp

from symact import derive, parse, value
from symact.symbols.unicode import unicode
from tests.support import agrees, rows

FORMS = [row for row in rows("textbook-forms", "expr") if row.values[0]["verb"] == "derive"]


def by_name(expr):
    return expr.xreplace({s: sp.Symbol(s.name) for s in expr.free_symbols if s.name in "omega mu"})


@pytest.mark.parametrize("row", FORMS)
def test_the_textbook_form_is_the_last_step(row):
    derivation = derive(row["expr"], row["law"])
    assert by_name(derivation.textbook) == by_name(parse(row["form"]))
    assert derivation.steps[-1].shown == derivation.textbook
    assert derivation.steps[-1].expr == derivation.result
    assert derivation.closed


@pytest.mark.parametrize(
    ("expr", "law", "assume", "form"),
    [
        ("adue(x, m=m)", None, "udd", "α(m)·ä_x - β(m)"),
        ("Abar(x)", None, "udd", "(i/δ)·A_x"),
        ("Abar(x)", "makeham", None, "1 - δ·ā_x"),
        ("abar(x, y)", "makeham", None, "ā_{ww}"),
        ("adue(x, y)", "gompertz", None, "ä_w"),
        ("A(x, m=m)", "demoivre", None, "a⁽ᵐ⁾_{(ω-x)⌉}/(ω - x)"),
        ("a(term(n), pays='I')", None, None, "(ä_{n⌉} - n·vⁿ)/i"),
    ],
)
def test_other_forms_that_books_use(expr, law, assume, form):
    assert unicode(derive(expr, law, assume=assume).steps[-1].shown) == form


def test_whole_ages_are_named_and_the_result_does_not_need_them():
    derivation = derive("adue(x)", "DeMoivre(100)")
    assert "taking x as whole" in str(derivation)
    assert "⌈" not in str(derivation) and "e^" not in str(derivation)
    # Two payments: 1, and 1/3 at 25%.
    assert agrees(derivation.at(x="98.5", i="0.25"), sp.Rational(19, 15), 20)
    assert agrees(value(derivation.textbook, None, x=98, i=0.25), sp.Rational(7, 5), 13)


@pytest.mark.parametrize(
    ("expr", "law"),
    [
        ("V(A(x), t=k)", "exponential"),
        ("adue(x)", "exponential"),
        ("a(term(n), pays='D')", None),
        ("Pbar(Abar(x))", "demoivre"),
    ],
)
def test_no_line_comes_twice(expr, law):
    lines = [step.shown for step in derive(expr, law).steps]
    assert len(set(lines)) == len(lines) > 1


def test_a_short_name_takes_no_letter_of_the_problem():
    assert "substitute ξ = ζ·cᵗ" in str(derive("abar(u, z)", "makeham"))
    assert "the equivalent age ξ " in str(derive("abar(w, z)", "makeham"))


def test_a_pickle_keeps_the_textbook_form():
    loaded = pickle.loads(pickle.dumps(derive("Abar(x)", "DeMoivre(100)")))
    assert loaded.textbook == parse("abar(term(100 - x))/(100 - x)") == loaded.steps[-1].shown


def test_a_variance_of_a_lifetime_starts_from_its_moments():
    assert "E[(T(x))²] - (e̊_x)²" in str(derive("variance(T(x))", "demoivre").steps[0])


def test_the_equivalent_age_has_a_letter_of_its_own():
    *working, last = derive("abar(x, y)", "makeham").steps
    assert "ā_{ww}" in str(last)
    assert not any(s.name == "w" for step in working for s in step.shown.atoms(sp.Symbol))


def test_no_step_only_moves_a_sign():
    assert len(derive("p(x, t=t)", "gompertz").steps) == 1
