import sympy as sp

from symact import check, latex
from symact.display.page import Row, Working
from symact.display.typeset import as_prose


def test_words_are_text_and_only_formulas_are_mathematics():
    text = latex(check("Abar(x) = i/delta*A(x)", assume="udd"), prose=True)
    assert "Provided $x$ is a whole number." in text


def test_a_sign_in_a_hint_is_kept():
    for prose in (False, True):
        assert "{<}" in latex(check("A(x) = 1"), prose=prose)


def test_a_long_working_can_break_across_pages():
    rows = [Row(sp.Integer(n), "add") for n in range(100, 140)]
    text = as_prose([Working(rows, sp.Symbol("a"))], "portable")
    assert text.count(r"\[") == 3
    assert all(f"= {n} " in text for n in range(100, 140))
