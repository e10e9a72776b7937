import contextlib
import pickle
import random

import pytest
import sympy as sp

from symact import LimitError, NotationError, ParseError, SymactError, check, latex, parse
from symact.notation import Abar, abar, adue, delta, i, n, t, x
from tests.examples import EVERY_KIND, random_expression
from tests.support import rows

STYLES = ("portable", "actuarialsymbol")


@pytest.mark.parametrize("row", rows("latex", "text") + rows("spellings", "text"))
def test_spellings(row):
    if "means" in row:
        assert parse(row["text"]) == parse(row["means"])
    else:
        assert check(row["text"]).status == ("proved" if row["true"] else "refuted")


def assert_read_back(expr):
    assert parse(str(expr)) == expr
    for style in STYLES:
        assert parse(latex(expr, style)) == expr, latex(expr, style)


@pytest.mark.parametrize("expr", EVERY_KIND, ids=str)
def test_every_kind_is_read_back(expr):
    assert_read_back(expr)
    assert parse(sp.latex(expr)) == expr
    assert pickle.loads(pickle.dumps(expr)) == expr


@pytest.mark.parametrize("seed", range(150))
def test_random_expressions_are_read_back(seed):
    assert_read_back(random_expression(random.Random(seed), 3))


def test_symbols_are_sympy_expressions():
    assert abar(x + t, pays=t).subs(t, 2) == abar(x + 2, pays=t)
    assert adue(x, n=n).subs({n: 5, i: sp.Rational(1, 20)}) == adue(x, n=5, i=0.05)
    assert sp.solve(sp.Eq(Abar(x), 1 - delta * abar(x)), abar(x)) == [(1 - Abar(x)) / delta]
    assert sp.solve(parse("A(x) = 1 - d*adue(x)"), parse("d")) == [parse("(1 - A(x))/adue(x)")]
    assert sp.simplify(abar(x) < adue(x)).has(abar(x), adue(x))
    assert sp.simplify(abar(x) * (1 + delta) - delta * abar(x)) == abar(x)
    assert sp.pretty(abar(x), use_unicode=True) == "ā_x"
    assert r"\bar{a}_{x}" in abar(x)._repr_latex_()


def test_an_ambiguous_numeral_takes_the_usual_reading_and_shows_it():
    assert parse(r"\bar{A}^2_{xy}") == parse("Abar(nth(2, x), y)")
    assert parse(r"{}^2\bar{A}_{xy} - \bar{A}_{xy}^2") == parse(
        "Abar(x, y, moment=2) - Abar(x, y)**2"
    )
    assert "order of death" in str(check(r"\bar{A}^2_{xy} = \bar{A}_x - \bar{A}^1_{xy}"))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("abar(x", 7),
        ("abar(x) + * 2", 11),
        ("1 + abbar(x)", 5),
        (r"\bar{a}_x + \foo", 13),
        (r"\bar{a}_x)", 10),
    ],
)
def test_an_error_points_at_the_column(text, column):
    with pytest.raises(ParseError) as caught:
        parse(text)
    assert caught.value.column == column


@pytest.mark.parametrize(
    "text",
    [
        "abar(exactly(3, x, y))",
        "A(nth(3, x), y)",
        "abar(first(x), y)",
        "A(exactly(1, x, y))",
        "abar(-1)",
        "adue(x, m=0)",
        "A(x, pays='D')",
    ],
)
def test_a_status_that_makes_no_sense_is_refused(text):
    with pytest.raises(NotationError):
        parse(text)


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9**9",
        "(" * 50_000,
        "(" * 60 + "x" + ")" * 60,
        "1e999999",
        "9^{9^{9^9}}",
        "exp(exp(exp(99)))",
        "factorial(10**9)",
        "-" * 5000 + "x",
        "(2*x)**99999",
        f"abar({', '.join(['x'] * 300)})",
    ],
    ids=lambda text: text[:20],
)
def test_limits(text):
    with pytest.raises(LimitError):
        parse(text)


def test_a_long_decimal_exponent():
    assert float(parse("1.124**65.123456789")) == pytest.approx(1.124**65.123456789)


def test_text_is_never_executed(tmp_path):
    marker = tmp_path / "marker"
    for text in (
        f"__import__('os').mkdir('{marker}')",
        f"open('{marker}', 'w')",
        "x.__class__",
        "Law.mro()",
        f"Piecewise((\"open('{marker}', 'w')\", True))",
        f"And(\"open('{marker}', 'w')\")",
        f"diff(x, (\"open('{marker}', 'w')\", 1))",
        f"Piecewise((1, \"open('{marker}', 'w')\"))",
    ):
        with pytest.raises(SymactError):
            parse(text)
    assert not marker.exists()


@pytest.mark.parametrize("spell", [str, latex, lambda e: latex(e, "actuarialsymbol")])
def test_fuzzing_raises_only_our_errors(spell):
    chance, texts = random.Random(0), [spell(expr) for expr in EVERY_KIND]
    scraps = [
        *"(){}[]^_|,=<+-*/\\'\"0.:& ",
        "oo",
        r"\frac",
        r"\overline",
        r"\int",
        r"\left",
        "ā",
        "²",
        "None",
        "True",
    ]
    read = 0
    for _ in range(1000):
        text = chance.choice(texts)
        for _ in range(chance.randint(1, 3)):
            place, other = chance.randint(0, len(text)), chance.choice(texts)
            text = (
                text[:place]
                + chance.choice([*scraps, "", other, other[chance.randrange(len(other)) :]])
                + text[place + chance.randint(0, 2) :]
            )
        with contextlib.suppress(SymactError):
            read += bool(latex(parse(text)) + str(parse(text)))
    assert 20 < read < 900


def test_the_latex_that_release_cfaf075_wrote_is_read_as_it_was():
    stored = [row.values[0] for row in rows("format-1-latex", "text")]
    assert [row for row in stored if str(parse(row["text"])) != row["means"]] == []
