"""`.ci/run` checks all five papers, with `python -m proofs`. The two quick ones are here too."""

import pytest

from proofs import queen_mary, skoog_ciecka
from proofs.__main__ import main
from proofs.record import Cell, Paper
from symact import LifeTable
from tests.support import shared


@pytest.mark.parametrize("build", [queen_mary.paper, skoog_ciecka.paper])
@pytest.mark.slow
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


def test_the_report_is_in_notation_and_lists_cells_only_when_asked(monkeypatch, capsys):
    record = Paper("short")
    record.proves("(1)", "A(x) = 1 - d*adue(x)")
    record.compares("table", "", [Cell("age 40", "1.0", 1.06)], 0.1)
    monkeypatch.setattr(queen_mary, "paper", lambda: record)
    main(["queen-mary"])
    plain = capsys.readouterr().out
    assert "A_x = 1 - d·ä_x" in plain and "age 40" not in plain
    main(["queen-mary", "--cells"])
    assert "age 40: 1.1, printed 1.0" in capsys.readouterr().out
