import pytest

from symact import ParseError
from symact.documents.review import Review
from tests.documents.support import review, statuses
from tests.support import CASES, rows, shared


@pytest.mark.slow
def test_a_whole_chapter():
    lines = (CASES / "chapter.tex").read_text().splitlines()
    findings = list(Review(CASES / "chapter.tex"))
    marked = {
        mark: {n for n, line in enumerate(lines, 1) if line.endswith(mark)}
        for mark in ("WRONG", "UDD")
    }
    assert {f.line for f in findings if f.label == "refuted"} == marked["WRONG"]
    assert {f.status for f in findings if f.line in marked["UDD"] and f.basis} == {"proved"}
    assert {f.status for f in findings} == {"proved", "refuted", "skipped"}


@pytest.mark.slow
def test_the_queen_mary_notes(tmp_path):
    text = shared("papers", "qmul-2002-whole-life-annuities.txt").read_text()
    findings = review(tmp_path, text, "notes.md")
    numbered = [
        n
        for n, line in enumerate(text.splitlines(), 1)
        if any(f"quad ({k})" in line for k in "5678")
    ]
    assert [f.status for f in findings if f.line in numbered] == ["proved"] * 4
    assert not [f for f in findings if f.status == "refuted"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (r"$A_x = 1 - d\ddot a_x = 1 - i\ddot a_x$", "proved refuted"),
        ("% $A_x = 2$\n\\verb|$A_x = a_x$| costs \\$5", ""),
        (
            r"\newcommand{\an}[2][x]{\ddot a_{#1:\overline{#2}|}}"
            r" $\an{1} = 1$ $\an[y]{2} = 1 + vp_y$",
            "proved proved",
        ),
        (r"\def\loop{\loop} $\loop = 1$ $d = iv$", "unread proved"),
        (
            r"\begin{align} A_x &= 1 - d\ddot a_x & d &= iv \\ &= v\ddot a_x - a_x \end{align}",
            "proved proved proved",
        ),
        (
            r"\begin{align} A_x &= v\ddot a_x \\ &\quad - a_x \\ e_x &= p_x(1 + e_{x+1}) \end{align}",
            "proved proved",
        ),
        (r"$\ddot a_{\overline{n}|} = 1 + v + \dots = \frac{1 - v^n}{i}$", "unread refuted"),
        (
            r"$x = 40$, $i = 0.05$, $P := A_x$, $\bar a_x \approx a_x$, $\mu_x = A + Bc^x$",
            "skipped " * 5,
        ),
        (
            r"$l_x = 100 - x$, $x + t < \omega$, $r = Y_x/T_x$, $q_{40} = 0.002$, $n - k > 0$",
            "skipped " * 5,
        ),
        (r"$d = i(1 + i)$ and $1 = i\ddot a_x + A_x$", "refuted refuted"),
        (r"\[ {}_tq_x = t\,q_x, \quad 0 \le t \le 1 \]", "refuted skipped skipped"),
        (
            "% symact: assume=udd\n\\[ {}_tq_x = t\\,q_x, \\quad 0 \\le t \\le 1 \\]",
            "proved skipped skipped",
        ),
        (
            "% symact: law=exponential\n$\\bar a_x = 1/(\\mu + \\delta)$ $\\bar A_x = 1/(\\mu + \\delta)$",
            "proved refuted",
        ),
        (
            "% symact: skip\n$A_x = a_x$\n$A_x = a_x$ % symact: skip\n$A_x = a_x$",
            "skipped skipped refuted",
        ),
        (r"\[ a_x = e_x \quad\text{if there is no interest} \]", "proved"),
        ("$$A_x = \n\n$d = iv$", "unread proved"),
    ],
)
def test_statuses(tmp_path, body, expected):
    assert [finding.status for finding in review(tmp_path, body)] == expected.split()


def test_a_bad_directive_stops_the_run(tmp_path):
    with pytest.raises(ParseError, match=r"chapter.tex:1: the law 'makham'"):
        review(tmp_path, "% symact: law=makham\n$d = iv$")


@pytest.mark.parametrize("row", rows("documents", "kind"))
def test_the_case_file(tmp_path, row):
    found = statuses(tmp_path, row["document"], "notes" + row["suffix"]).split()
    for status, expected in zip(found, row["expect"], strict=True):
        assert status != expected[4:] if expected.startswith("not ") else status == expected
