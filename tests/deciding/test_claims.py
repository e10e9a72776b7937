import pickle
import threading
import time

import pytest
import sympy as sp

from symact import LifeTable, SymactError, check, parse, value
from symact.notation import A, Abar, abar, adue, delta, x
from tests.support import CASES, rows

FILES = {"claims": 5, "syllabus": 13, "harder-claims": 5, "further-claims": 15}
BEYOND_THE_RULES = (CASES / "beyond_the_rules.txt").read_text().splitlines()


def verdict_on(row, timeout):
    return check(
        row["claim"],
        row.get("law"),
        assume=row.get("assume"),
        where=row.get("where"),
        timeout=timeout,
    )


@pytest.mark.parametrize("row", [row for name in FILES for row in rows(name, "claim", FILES[name])])
def test_verdict(row):
    expected = "proved" if row["true"] else "refuted"
    if row["claim"] in BEYOND_THE_RULES and row.get("assume") != "udd":
        assert verdict_on(row, 0.5).status in (expected, "undecided")
        return
    verdict = verdict_on(row, 60)
    assert verdict.status == expected
    if verdict:
        assert verdict.steps[-1].expr.free_symbols <= verdict.claim.free_symbols | {
            delta
        } or row.get("law")
    else:
        claim, point = verdict.claim, verdict.counterexample
        difference = value(claim.lhs - claim.rhs, point.law, **point.at)
        assert not claim.func(sp.Rational(difference), 0)


@pytest.mark.parametrize(
    ("claim", "repair"),
    [
        ("A(x) = 1 - i*adue(x)", "A(x) = 1 - d*adue(x)"),
        ("adue(x, n=n) = 1 + a(x, n=n)", "adue(x, n=n) = 1 + a(x, n=n-1)"),
        ("Abar(x) = 1 + delta*abar(x)", "Abar(x) = 1 - delta*abar(x)"),
        ("A(x) = 1 - delta*abar(x)", "Abar(x) = 1 - delta*abar(x)"),
        ("adue(x) = 1 + p(x)*adue(x+1)", "adue(x) = 1 + Ex(x, n=1)*adue(x+1)"),
        ("a(x) = p(x)*(1 + a(x+1))", "a(x) = Ex(x, n=1)*(1 + a(x+1))"),
        ("A(x) = adue(x) - a(x)", "A(x) = v*adue(x) - a(x)"),
        ("abar(y, after=x) = abar(x) - abar(x, y)", "abar(y, after=x) = abar(y) - abar(x, y)"),
    ],
)
def test_repairs(claim, repair):
    assert parse(repair) in check(claim, timeout=30).repairs


def test_a_verdict_names_the_assumption_that_would_make_it_hold():
    assert check("Abar(x) = i/delta*A(x)").holds_under == ("udd",)
    assert "it holds under constant force" in str(check("p(x, t=f) = p(x)**f"))


def test_signs_come_from_where():
    assert check("Abar(x) > v**ering(x)", where="delta < 0", timeout=60)
    assert check("abar(x) < abar(term(ering(x)))", where="delta < 0").status == "refuted"
    assert check("abar(x) = ering(x)", where="i = 0")
    assert check("p(x, t=t) = 1 - t*q(x)", assume="udd", where="t <= 1")
    assert check("ering(x) > ering(y)", "demoivre", where="x < y")


def test_thiele():
    reserve = "Vbar(Abar(x, n=n), t=t)"
    assert check(
        f"diff({reserve}, t) = delta*{reserve} + Pbar(Abar(x, n=n)) - mu(x+t)*(1 - {reserve})"
    )


def test_a_table_is_a_law():
    table = LifeTable([0.1, 0.5, 1])
    assert check("adue(0) = 1 + 0.9*v + 0.45*v**2", table)
    assert check("Abar(x) = i/delta*A(x)", table)
    assert check("adue(0) = 1 + 0.9*v", table).status == "refuted"


def test_sympy_objects_with_plain_symbols():
    age = sp.Symbol("x")
    assert check(sp.Eq(Abar(age), 1 - sp.Symbol("delta") * abar(x)))
    assert sp.diff(2 * abar(x), delta) != 0


def test_a_spent_budget_is_undecided_in_any_thread():
    found = []
    claim = "abar(x, y)**2 <= abar(x, x)*abar(y, y)"
    worker = threading.Thread(target=lambda: found.append(check(claim, timeout=0.2)))
    start = time.monotonic()
    worker.start()
    worker.join(30)
    assert (found[0].status, "time ran out" in found[0].evidence) == ("undecided", True)
    assert time.monotonic() - start < 10


def test_verdicts_pickle():
    for claim in (sp.Eq(Abar(x), 1 - delta * abar(x)), A(x) > adue(x), abar(x) < adue(x)):
        verdict = check(claim, timeout=60)
        assert str(pickle.loads(pickle.dumps(verdict))) == str(verdict)


@pytest.mark.parametrize(
    ("claim", "options", "cause"),
    [
        ("abar(x)", {}, "not a claim"),
        ("Sum(v**i, (i, 1, 2)) = v + v**2", {}, "another letter"),
        ("a(x) = a(y)", {"where": "x < y, y < x"}, "cannot hold together"),
        ("a(x) = a(x)", {"assume": "linear"}, "unknown"),
        ("a(x) = a(y)", {"where": "x"}, "not a condition"),
    ],
)
def test_bad_input(claim, options, cause):
    with pytest.raises(SymactError, match=cause):
        check(claim, **options)
