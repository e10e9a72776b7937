"""`python -m proofs` runs in full in CI. Here Lenz stops at four lives, to keep the suite quick."""

import pytest

from proofs import lenz, olson, queen_mary, rasor_greville, skoog_ciecka
from proofs.__main__ import main
from proofs.record import Cell, Paper
from symact import LifeTable
from tests.support import shared


@pytest.mark.parametrize(
    "build",
    [
        queen_mary.paper,
        rasor_greville.paper,
        lambda: lenz.paper(4),
        olson.paper,
        skoog_ciecka.paper,
    ],
    ids=["queen-mary", "rasor-greville", "lenz", "olson", "skoog-ciecka"],
)
def test_no_surprises(build):
    results = build().results
    assert len(results) > 10 and [r.number for r in results if r.surprising] == []


def test_skoog_and_cieckas_printed_table():
    record = Paper("")
    skoog_ciecka.printed_table(
        record, skoog_ciecka.extended(LifeTable.read(shared("tables", "us2006_males_qx.csv")))
    )
    assert [result.status for result in record.results] == ["computed"] * 6


def test_a_surprise_fails_the_run(monkeypatch, capsys):
    record = Paper("wrong")
    record.proves("(1)", "A(x) = 1 - i*adue(x)")
    record.compares("table", "", [Cell("a", "1.0", 1.5)], 0.1)
    monkeypatch.setattr(queen_mary, "paper", lambda: record)
    assert main(["queen-mary"]) == 1
    assert "2 surprises" in capsys.readouterr().out
