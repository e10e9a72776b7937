import json

import pytest

from symact.cli.main import main
from tests.support import SULT


@pytest.fixture
def run(capsys):
    return lambda *arguments: (main([str(a) for a in arguments]), *capsys.readouterr())


def test_value(run):
    assert run(
        "value", "abar(x)", "--law", SULT, "--i", "0.05", "--at", "x=65", "--digits", "30"
    ) == (0, "13.0452573025579616118799436095\n", "")
    assert (
        json.loads(run("value", "-q(65)", "--table", "soa:17", "--digits", "4", "--json")[1])[
            "value"
        ]
        == "-0.01145"
    )
    assert run("value", "v", "--delta", "-1e-3", "--digits", "4", "--latex")[1] == "v = 1.001\n"


def test_derive(run):
    assert "Γ(-s, z)" in run("derive", "abar(x)", "--law", "makeham")[1]
    assert run("derive", "abar(x)", "--law", "makeham", "--latex")[1].startswith(r"\begin{aligned}")
    fields = json.loads(
        run(
            "derive",
            "abar(x)",
            "--law",
            "exponential",
            "--at",
            "x=1,mu=0.04",
            "--delta",
            "0.06",
            "--json",
        )[1]
    )
    assert (fields["result"], float(fields["value"])) == ("1/(delta + mu)", 10)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["check", "d = i*v"], 0),
        (["check", "d = i"], 1),
        (["check", "d = i*v", "--timeout", "0"], 3),
        (["express", "Abar(x)", "abar(x)"], 0),
        (["express", "Abar(x)", "a(x)"], 3),
        (["bound", "abar(x)"], 0),
        (["approximate", "abar(x)"], 0),
        (
            [
                "mean-value",
                "abar(y, after=x)",
                "--law",
                "Exponential(0.1)",
                "--i",
                "0.1",
                "--at",
                "x=1",
                "--at",
                "y=2",
            ],
            0,
        ),
        (["latex", "abar(x)", "--style", "actuarialsymbol"], 0),
    ],
)
def test_exit_statuses_in_each_format(run, arguments, status):
    assert [run(*arguments, *flag)[0] for flag in ([], ["--latex"])] == [status] * 2
    assert isinstance(json.loads(run(*arguments, "--json")[1]), dict)


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["derive"],
        ["derive", "abar(x"],
        ["derive", "abra(x)"],
        ["derive", "abar(x)", "--law", "nope"],
        ["value", "abar(1)", "--law", "Exponential(-1)", "--i", "0.1"],
        ["derive", "abar(101)", "--law", "DeMoivre(100)"],
        ["value", "abar(1)", "--law", "Exponential(0.01)", "--i", "-0.5"],
        ["value", "abar(1)", "--law", "makeham", "--i", "0.1"],
        ["value", "x", "--at", "x"],
        ["value", "1", "--digits", "0"],
        ["value", "q(1)", "--table", "missing.csv"],
        ["check", "missing.tex"],
    ],
)
def test_bad_input_gets_one_line(run, arguments):
    status, out, error = run(*arguments)
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert ";" in error


def test_files(run, tmp_path):
    (tmp_path / "a.md").write_text("$d = iv$\n$A_x = 1 - i \\ddot a_x$\n")
    status, out, _ = run("check", tmp_path / "a.md", "--html", tmp_path / "a.html")
    assert (
        status == 1
        and "a.md:2: refuted" in out
        and "d for i" in out
        and (tmp_path / "a.html").exists()
    )
    found = json.loads(run("check", tmp_path / "a.md", "--json")[1])
    assert [(f["line"], f["text"], f["status"]) for f in found][0] == (1, "d = iv", "proved")
