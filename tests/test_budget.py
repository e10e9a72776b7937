import subprocess
import sys
import time

import pytest
import sympy as sp

from symact import LimitError, budget, check, express, parse
from symact.algebra.rational import lowest_terms
from symact.text import parsing

HARD = "abar(x, y)**2 <= abar(x, x)*abar(y, y)"


def test_tiny_budgets_in_a_loop_never_hang():
    start = time.process_time()
    statuses = {
        check(f"abar(x + {k})**2 < abar(x, y)*adue(y)*{k + 90}", timeout=0.01).status
        for k in range(100)
    }
    assert statuses <= {"undecided", "refuted"}
    assert time.process_time() - start < 20
    assert check("Abar(x) = 1 - delta*abar(x)")


def test_it_works_with_no_threads():
    program = """
import threading
def refuse(self): raise RuntimeError("can't start new thread")
threading.Thread.start = refuse
import symact
print(symact.check("A(x) = 1 - d*adue(x)").status, symact.check(%r, timeout=0.05).status)
"""
    run = subprocess.run([sys.executable, "-c", program % HARD], capture_output=True, text=True)
    assert run.stdout.split() == ["proved", "undecided"], run.stderr


def test_waiting_costs_nothing():
    def slow():
        time.sleep(0.05)
        budget.spend(5_000)
        return "done"

    assert budget.within(0.01, slow) == "done"
    assert budget.within(0.004, slow) is None


def test_an_inner_budget_does_not_catch_an_outer_one():
    def spender():
        for _ in range(100):
            budget.spend(1_000)
        return "done"

    assert budget.within(0.01, lambda: (budget.within(1, spender),)) is None
    assert budget.within(1, lambda: (budget.within(0.01, spender),)) == (None,)


def test_a_huge_expansion_is_stopped():
    start = time.process_time()
    verdict = check(
        "exp((x + y + z + t + r + 1)**60) = exp(x)*exp((y + z + t + r)**60)", timeout=0.3
    )
    assert verdict.status != "proved"
    assert time.process_time() - start < 5


def test_reading_is_stopped(monkeypatch):
    monkeypatch.setattr(parsing, "_SECONDS", 0.01)
    with pytest.raises(LimitError, match="reading this takes"):
        parse("Min(" + ", ".join(f"x*{k} + y/{k}" for k in range(1, 40)) + ")")


def test_printing_a_verdict_that_timed_out_does_no_more_work():
    verdict = check(HARD, timeout=0.2)
    assert verdict.timed_out
    assert "the time ran out" in budget.within(0.002, lambda: str(verdict))


def test_express_tells_a_time_out_from_no_relation():
    late, none = express("Abar(x)", ["abar(x)"], timeout=1e-4), express("Abar(x)", ["adue(x)"])
    assert (bool(late), late.timed_out, bool(none), none.timed_out) == (False, True, False, False)
    assert "time ran out" in str(late)
    assert "found no relation" in str(none)


def test_a_fraction_in_many_variables_is_refused_before_it_can_hang():
    letters = sp.symbols("a:z", positive=True)
    above, below = sp.Mul(*letters) ** 3 + sum(letters), sp.Mul(*letters) ** 2 * letters[0] - 7
    with pytest.raises(LimitError, match="fraction to cancel"):
        lowest_terms(above / below)
