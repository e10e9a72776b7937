import math
import pickle

import pytest
import sympy as sp

from symact import DecrementTable, LifeTable, MultiState, TableError, check, derive, find, value
from tests.support import agrees

TWO = MultiState({"01": None, "02": None})
BY_SINGLES = "q(x, cause=1) = q(x, cause=1, alone=True)*(1 - q(x, cause=2, alone=True)/2)"
BY_SHARES = "p(x, cause=1, alone=True) = p(x)**(q(x, cause=1)/q(x))"
TABLE = DecrementTable(lx=1000, dx={"death": [10, 12], "lapse": [90, 60]}, start=40)


@pytest.mark.parametrize(
    ("claim", "model", "status"),
    [
        (BY_SINGLES, TWO.assuming("udd", alone=True), "proved"),
        (BY_SINGLES, TWO.assuming("udd"), "refuted"),
        (BY_SINGLES, TWO, "refuted"),
        (BY_SHARES, TWO.assuming("udd"), "proved"),
        (BY_SHARES, TWO.assuming("constant-force"), "proved"),
        (BY_SHARES, TWO.assuming("udd", alone=True), "refuted"),
        ("q(x, t=f, cause=2) = f*q(x, cause=2)", TWO.assuming("udd"), "proved"),
        ("Abar(x, cause=1) = i/delta*A(x, cause=1)", TWO.assuming("udd"), "proved"),
    ],
)
def test_uniform_exits_in_either_kind_of_table(claim, model, status):
    assert check(claim, model).status == status


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        ("dx(41, cause=2)", 60),
        ("q(40, t=1.5, cause=1)", 0.016),
        ("mu(40.5, cause=2)", 90 / 950),
        ("p(40, cause=1, alone=True)", 0.9**0.1),
        ("A(40, n=2, cause=2)", 0.09 / 1.05 + 0.06 / 1.05**2),
        ("Abar(40, n=1, cause=1)", 0.01 * 0.05 / 1.05 / math.log(1.05)),
    ],
)
def test_values_from_counts(expr, expected):
    assert agrees(value(expr, pickle.loads(pickle.dumps(TABLE)), i=0.05), expected, 13)


@pytest.mark.parametrize("uniform_in", ["single", "multiple"])
def test_single_rates_convert_there_and_back(uniform_in):
    table = DecrementTable.from_single([[0.01, 0], [0.03, 0.5], [0.06, 0.2]], uniform_in=uniform_in)
    assert agrees(derive("p(0)", table).result, 0.99 * 0.97 * 0.94, 15)
    assert agrees(table.single(2, uniform_in=uniform_in).qx[1], 0.5, 25)


def test_where_everybody_leaves_some_cause_is_certain_alone():
    table = DecrementTable([[0.25], [0.75]])
    assert [table.single(j, uniform_in="single").qx for j in (1, 2)] == [{0: sp.S.Half}, {0: 1}]


def test_find_adds_up_the_causes():
    assert find("q(40)", ["q(40, cause=1) = 0.1", "q(40, cause=2) = 0.2"], TWO).result * 10 == 3


def test_find_converts_single_rates():
    singles = ["q(x, cause=1, alone=True) = 0.1", "q(x, cause=2, alone=True) = 0.2"]
    assert find("q(x, cause=1)", singles, TWO.assuming("udd", alone=True)).result * 100 == 9


def test_tables_as_forces_are_uniform_in_each_single_table():
    model = MultiState({"01": LifeTable([0.1]), "02": LifeTable([0.2])})
    assert agrees(value("q(0, cause=1)", model), 0.09, 15)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (
            {"lx": [100, 80], "dx": [[5, 1], [10, 1]]},
            "age 0 do not add up: 100 less 15 exits is 85, not 80",
        ),
        ({"lx": 10, "dx": [[5], [10]]}, "below 0"),
        ({"qx": [[0.5], [0.6]]}, "add up to 1.1"),
        ({"qx": {"death": [-0.1]}}, "cause death has -0.1 at age 0"),
        ({"qx": [[0.1], [0.1, 0.2]]}, "different ages"),
        ({"qx": [0.1, 0.2]}, "one column for each cause"),
    ],
)
def test_bad_tables(arguments, cause):
    with pytest.raises(TableError, match=cause):
        DecrementTable(**arguments)
