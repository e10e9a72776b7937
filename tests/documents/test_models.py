import pytest

from tests.documents.support import review, statuses

SICKNESS = r"The forces are $\mu^{01}_x$, $\mu^{02}_x$, $\mu^{10}_x$ and $\mu^{12}_x$. "
DISABILITY = r"The forces are $\mu^{01}_x$, $\mu^{02}_x$ and $\mu^{12}_x$. "
FORWARD = r"\frac{d}{dt}\,{}_tp_x^{01} = {}_tp_x^{00}\mu_{x+t}^{01} - {}_tp_x^{01}\mu_{x+t}^{12}"
STAYING = r"{}_tp_x^{00} = {}_tp_x^{\overline{00}}"
TWO_CAUSES = r"q_x^{(\tau)} = q_x^{(1)} + q_x^{(2)}"
SINGLES = r"q_x^{(1)} = q_x'^{(1)} (1 - \frac12 q_x'^{(2)})"
IN_SINGLE_TABLES = "Assume UDD in each associated single decrement table. "


@pytest.mark.parametrize(
    ("words", "formula", "expected"),
    [
        (DISABILITY, FORWARD, "proved"),
        (SICKNESS, FORWARD, "refuted"),
        (DISABILITY, STAYING, "proved"),
        (SICKNESS, STAYING, "refuted"),
        ("", STAYING, "undecided"),
        (SICKNESS + r"Here $\mu^{10}_x = 0$. ", STAYING, "skipped proved"),
        (SICKNESS, r"{}_tp_x^{00} + {}_tp_x^{01} = {}_tp_x", "skipped"),
        ("", TWO_CAUSES, "proved"),
        (r"Retirement has the rate $q_x^{(3)}$. ", TWO_CAUSES, "refuted"),
        ("", r"q_x^{(\tau)} = q_x'^{(1)} + q_x'^{(2)}", "refuted"),
        ("Assume a uniform distribution of deaths. ", SINGLES, "proved"),
        ("", SINGLES, "undecided"),
        ("", r"q_x^{(2)} = p_x'^{(1)} q_x'^{(2)}", "undecided"),
        ("", r"(aq)_x = (aq)_x^d + (aq)_x^w", "proved"),
        ("", r"q_x^{(\tau)} = \sum_{j=1}^m q_x^{(j)}", "skipped"),
        ("", r"{}_tq_x^{(j)} = \int_0^t {}_sp_x^{(\tau)} \mu_{x+s}^{(j)} ds", "proved"),
        ("", r"\mu_x^{(\tau)} = 2\mu_x^{(j)} - \mu_x^{(j)}", "undecided"),
        (IN_SINGLE_TABLES, SINGLES, "proved"),
        (IN_SINGLE_TABLES, r"{}_{1/2}q_x^{(1)} + 0 q_x^{(2)} = \frac12 q_x^{(1)}", "undecided"),
        ("", r"A_x^{(\tau)} = A_x^{(1)} + A_x^{(2)}", "proved"),
        (r"Take $q_x^{(1)}$ and $q_x^{(2)}$. ", r"q_x^{(\tau)} = q_x^{(d)} + q_x^{(w)}", "proved"),
    ],
)
def test_the_graph_comes_from_the_section(tmp_path, words, formula, expected):
    assert statuses(tmp_path, rf"{words}Then \[{formula}\]") == expected


def test_each_section_has_its_own_graph(tmp_path):
    text = "\n".join(rf"\section{{A}} {words} \[{STAYING}\]" for words in (SICKNESS, DISABILITY))
    first, second = review(tmp_path, text)
    assert (first.status, second.status) == ("refuted", "proved") and "01, 02, 12" in second.basis
