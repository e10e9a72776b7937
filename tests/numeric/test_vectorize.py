import pickle

import numpy as np
import pytest

from symact import DomainError, LifeTable, value, vectorize
from tests.support import SULT, rows


@pytest.mark.parametrize("row", rows("values", "expr")[::3])
def test_the_case_values(row):
    numbers = {name: float(text) for name, text in (row["at"] | row["parameters"]).items()}
    alpha = numbers.pop("alpha", None)
    function = vectorize(
        row["expr"], row["law"] + (f"(alpha={alpha})" if alpha else ""), i=numbers.pop("i")
    )
    assert function(**numbers) == pytest.approx(float(row["value"]), rel=1e-12)


@pytest.mark.parametrize(
    ("expr", "law"),
    [
        ("abar(x)", SULT),
        ("Abar(x, n=10)", SULT),
        ("A(x)", SULT),
        ("abar(x, n=30)", "DeMoivre(170)"),
        ("adue(x, n=7, m=12)", "Exponential(0.03)"),
    ],
)
def test_arrays_broadcast_and_keep_twelve_digits(expr, law):
    ages, rates = np.array([[0], [20.5], [65], [99], [118], [160]]), [0, 1e-9, 0.05, 0.124, -0.03]
    found = vectorize(expr, law)(x=ages, i=rates)
    expected = [
        [float(value(expr, law, x=age, i=rate, digits=17)) for rate in rates]
        for age in ages.ravel()
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_table_and_pickling():
    function = pickle.loads(pickle.dumps(vectorize("adue(x)", LifeTable([0.1, 0.5, 1]), i=0.25)))
    np.testing.assert_allclose(function(x=[0, 1, 2]), [2.008, 1.4, 1], rtol=1e-15)


@pytest.mark.parametrize("arguments", [{"x": [40, 101]}, {"x": [-1]}, {}, {"x": 1, "y": 2}])
def test_bad_arguments_are_errors_not_nans(arguments):
    with pytest.raises(DomainError):
        vectorize("abar(x)", "DeMoivre(100)", i=0.05)(**arguments)
