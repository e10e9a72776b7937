import json

import pytest

from symact import NotationError, express, parse, simplify
from symact.cli.main import main
from tests.support import rows

FORMS = [row for row in rows("textbook-forms", "expr") if row.values[0]["verb"] == "simplify"]


@pytest.mark.parametrize("row", FORMS)
def test_the_shortest_symbol_with_its_proof(row):
    found = simplify(row["expr"], assume=row.get("assume"))
    assert found.result == parse(row["form"])
    assert found.proof.status == "proved"
    assert found.proof.claim.args == (parse(row["expr"]), found.result)


@pytest.mark.parametrize(
    ("expr", "form"),
    [
        ("1000*(Mx(x) - Mx(x+n) + Dx(x+n))/Dx(x)", "1000*A(x, n=n)"),
        ("A(x) + d*adue(x) + a(x)", "adue(x)"),
        ("Nx(x+u)/Dx(x) + 3*q(y)", "adue(x, defer=u) + 3*q(y)"),
        ("adue(40) - Ex(40, n=20)*adue(60)", "adue(40, n=20)"),
        ("m*((1+i)**(1/m) - 1)", "i_m(m)"),
        ("abar(y) - abar(x, y)", "abar(y, after=x)"),
    ],
)
@pytest.mark.slow
def test_multiples_and_parts(expr, form):
    assert simplify(expr).result == parse(form)


def test_what_needs_an_assumption_is_left_alone_without_it():
    found = simplify("delta*Abar(x)/i")
    assert found.result == found.expr
    assert str(found) == "found no shorter form of δ·Ā_x/i"


def test_running_out_of_time_is_said():
    found = simplify("v*adue(x) - a(x)", timeout=0.001)
    assert found.timed_out and found.result == found.expr


def test_a_claim_is_no_expression():
    with pytest.raises(NotationError):
        simplify("A(x) = 1")


def test_the_command(capsys):
    assert main(["simplify", "Sx(x)/Dx(x)", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["result"] == 'adue(x, pays="I")'


@pytest.mark.parametrize(
    ("symbols", "form"),
    [
        (["A(x)", "q(x)", "p(x)"], "(A(x) - v*q(x))/(v*p(x))"),
        (["A(x)", "q(x)"], "(A(x) - v*q(x))/(v*(1 - q(x)))"),
    ],
)
def test_express_gives_one_tidy_fraction(symbols, form):
    assert express("A(x+1)", symbols).result == parse(form)
