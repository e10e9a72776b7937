import gzip
import pickle
import subprocess
import sys

import joblib
import pytest
import sympy as sp
from distributed import Client, LocalCluster

from symact import Law, StandardUltimate, check, value
from symact.display.results import Displayed
from symact.notation import x
from tests.support import ROOT, agrees

R = sp.Rational
FOLDER = ROOT / "tests" / "pickles"
# Ten equally likely years of death, at 5%.
LAST_TEN_YEARS = sum(R(10 - k, 10) * R(20, 21) ** k for k in range(10))


@pytest.fixture(scope="module", params=["format 1", "another process"])
def stored(request, tmp_path_factory):
    path = FOLDER / "format-1.pickle.gz"
    if request.param == "another process":
        path = tmp_path_factory.mktemp("pickles") / "now.pickle.gz"
        subprocess.run([sys.executable, FOLDER / "stored.py", path], check=True, cwd=ROOT)
    with gzip.open(path) as file:
        return pickle.load(file)


def marks_on_the_page(text):
    """The order of terms and their brackets are layout. Nothing else may change or go missing."""
    return sorted(char for char in text if char not in " ()\n")


def test_everything_loads_and_prints_as_it_did(stored):
    for name, (fresh, printed, text) in stored.items():
        loaded = pickle.loads(printed)
        reading = marks_on_the_page if isinstance(loaded, Displayed) else str
        if text:
            assert reading(str(loaded)) == reading(text), name
            again = pickle.loads(pickle.dumps(pickle.loads(fresh)))
            assert reading(str(again).splitlines()[0]) == reading(text.splitlines()[0]), name


@pytest.mark.parametrize(
    ("name", "expr", "at", "expected"),
    [
        ("sult", "abar(65)", {}, "13.04525730255796"),
        ("sult", "lx(20)", {}, 100_000),
        ("symbolic", "mu(2)", {"A": 1, "B": 2, "c": 3}, 19),
        ("demoivre", "adue(90)", {}, LAST_TEN_YEARS),
        ("yearly", "q(0)", {}, R(1, 3)),
        ("survival", "adue(90)", {}, LAST_TEN_YEARS),
        ("force", "ering(40)", {}, 10 - 8 * sp.exp(-1)),
        ("parameter", "ering(40)", {"rate": 0.25}, 4),
        ("integrated", "p(0)", {}, sp.exp(-(sp.sqrt(2) + sp.asinh(1)) / 2000)),
        ("select", "mu(select(60, 1))", {}, R(1, 50)),
        ("balducci", "q(98, t=0.5)", {}, R(1, 3)),
        ("table", "e(select(0)) + e(0)", {}, R(95 + 90, 100) * R(3, 2)),
        ("survivors", "lx(91)", {}, 800),
    ],
)
def test_a_stored_law_gives_right_values(stored, name, expr, at, expected):
    assert agrees(value(expr, pickle.loads(stored[name][0]), i=0.05, **at), sp.S(expected), 13)


def test_stored_expressions_and_results_still_work(stored):
    def load(name):
        return pickle.loads(stored[name][0])

    assert agrees(value(load("own law"), i=0.05), LAST_TEN_YEARS, 13)
    assert agrees(value(load("own parameter"), delta=0.05, mu=0.2, y=1), 4, 13)
    assert agrees(value(load("amount"), "Exponential(1)", i=0, x=0), 2, 13)
    assert load("table derivation").at(i=0.25) == R(251, 125)
    assert agrees(load("vectorized")(x=65), "13.04525730255796", 12)
    for name in ("identity", "under a law", "inequality", "slope"):
        assert load(name).steps[-1].expr in (load(name).claim, load(name).claim.reversed)
        assert len(load(name).steps) > 1
    verdict = load("refuted")
    point = verdict.counterexample
    assert agrees(value(verdict.claim.rhs, point.law, **point.at), point.rhs, 5)
    assert [str(claim) for claim in verdict.repairs] == ["Eq(A(x), -d*adue(x) + 1)"]


def assert_a_pool_works(run):
    laws = [Law.from_survival(1 - x / 100, x), StandardUltimate()]
    assert agrees(run(value, "adue(90)", laws[0], i=0.05), LAST_TEN_YEARS, 13)
    assert agrees(run(value, "abar(65)", laws[1], i=0.05), "13.04525730255796", 13)
    verdict = run(check, "ering(x) = (100 - x)/2", laws[0])
    assert (verdict.status, verdict.law) == ("proved", laws[0])


def test_a_joblib_process_pool():
    with joblib.Parallel(n_jobs=2) as pool:
        assert_a_pool_works(lambda verb, *a, **k: pool([joblib.delayed(verb)(*a, **k)])[0])


def test_a_local_dask_cluster():
    options = {"n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        assert_a_pool_works(lambda verb, *a, **k: client.submit(verb, *a, **k).result())
