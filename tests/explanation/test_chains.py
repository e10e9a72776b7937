import pytest
import sympy as sp

from symact import check, parse, pretty
from symact.symbols.steps import Named
from tests.support import rows

MOST_LINKS = 12


def identities(name):
    found = (row.values[0] for row in rows(name, "claim"))
    return [row for row in found if row["true"] and isinstance(parse(row["claim"]), sp.Eq)]


def basis(row):
    return {name: row.get(name) for name in ("law", "assume", "where")}


def lines_of(verdict):
    """The lines of its chain, or None if the proof is not one short chain."""
    first, *rest = steps = verdict.steps
    lines = [first.shown.lhs, *(step.shown.rhs for step in steps)]
    whole = all(step.continues for step in rest) and {lines[0], lines[-1]} == {*verdict.claim.args}
    told = "cancels" not in steps[-1].reason and not sp.Tuple(*lines).has(Named)
    return lines if whole and told and len(steps) <= MOST_LINKS else None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["claims", "syllabus"])
def test_nine_identities_in_ten_get_a_chain_and_every_link_holds(name):
    chained = 0
    for row in identities(name):
        lines = lines_of(check(row["claim"], **basis(row))) or []
        chained += bool(lines)
        for before, after in zip(lines, lines[1:], strict=False):
            link = sp.Eq(before, after, evaluate=False)
            assert before != after, row
            assert check(link, **basis(row)).status == "proved", (row, link)
    assert chained >= 0.9 * len(identities(name))


def test_the_annuity_recursion_reads_as_in_a_lecture():
    assert lines_of(check("adue(x) = 1 + v*p(x)*adue(x+1)")) == [
        parse("adue(x)"),
        parse("Sum(v**k*p(x, t=k), (k, 0, oo))"),
        parse("1 + Sum(v**(k+1)*p(x, t=k+1), (k, 0, oo))"),
        parse("1 + v*p(x)*Sum(v**k*p(x+1, t=k), (k, 0, oo))"),
        parse("1 + v*p(x)*adue(x+1)"),
    ]


@pytest.mark.parametrize(
    ("claim", "assume", "shown"),
    [
        ("Abar(x) = 1 - delta*abar(x)", None, "by parts: ₜp_x·μ_{x+t} is the derivative of -ₜp_x"),
        ("Abar(x) = i/delta*A(x)", "udd", "∫[0…1] vˢ·ₛp_{x+k}·μ_{x+k+s} ds"),
        ("adue(last(x, y)) = adue(x) + adue(y) - adue(x, y)", None, "(ₖp_x + ₖp_y - ₖp_{xy})"),
        ('A(x, pays="I") = adue(x) - d*adue(x, pays="I")', None, "sum by parts"),
        (
            "variance(v**T(x) - P*abar(term(T(x)))) = (1 + P/delta)**2*variance(v**T(x))",
            None,
            "Var[(1 + P/δ)·v^(T(x)) - P/δ]",
        ),
        (
            "diff(Vbar(Abar(x), t=t), t) = Pbar(Abar(x)) + delta*Vbar(Abar(x), t=t)"
            " - mu(x+t)*(1 - Vbar(Abar(x), t=t))",
            None,
            "∂/∂t ā_{x+t} = (δ + μ_{x+t})·ā_{x+t} - 1",
        ),
    ],
)
def test_a_proof_shows_the_step_that_it_turns_on(claim, assume, shown):
    assert shown in str(check(claim, assume=assume))


def test_algebra_names_the_relation_between_the_rates_that_it_needs():
    assert check("A(x) = 1 - d*adue(x)").steps[-1].reason == "collect terms, with d = 1 - v"


def test_a_chain_that_takes_a_long_search_is_found():
    assert lines_of(check("ering(x) = e(x) + 1/2", assume="udd"))


@pytest.mark.parametrize(
    ("claim", "law", "assume"),
    [
        ("Integral(floor(t)*diff(q(x, t=t), t), (t, 0, oo)) = e(x)", None, None),
        ("Integral(floor(b), (b, 0, 2)) < Integral(b, (b, 0, 2))", None, None),
        pytest.param(
            'diff(diff(a(x), i), mu) = diff(-v*a(x, pays="I"), mu)',
            "exponential",
            "balducci",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_proofs_with_derivatives_and_constant_integrals_print(claim, law, assume):
    assert str(check(claim, law, assume=assume)).startswith("proved")


def test_a_limit_that_gives_the_claim_is_not_repeated():
    verdict = check("limit(abar(x, n=n), n, oo) = abar(x)")
    assert [step.expr for step in verdict.steps] == [verdict.claim]


def test_a_lemma_is_never_its_own_proof():
    reasons = [step.reason for step in check("A(x) = v*adue(x) - a(x)").steps]
    assert reasons[0] == reasons[-1] == "definition"


def test_the_last_step_is_the_claim_even_where_the_chain_runs_backwards():
    verdict = check("1 = i*a(x) + (1+i)*A(x)")
    assert verdict.steps[-1].expr == verdict.claim
    assert lines_of(verdict)[-1] == 1


def test_expand_proves_each_lemma_before_it_is_used():
    verdict = check("P(A(x)) = 1/adue(x) - d", expand=True)
    titles = [step.title for step in verdict.steps if step.title]
    assert titles == [
        "lemma: A_x = v·ä_x - a_x",
        "lemma: a_x = ä_x - 1",
        "lemma: A_x = 1 - d·ä_x",
        "the claim",
    ]
    assert all(check(step.expr) for step in verdict.steps)


def test_with_no_chain_the_proof_invents_no_function():
    claim = "adue(x, y, m=2) = (adue(x, y) + v**(1/2)*p(x, y, t=1/2)*adue(x + 1/2, y + 1/2))/2"
    verdict = check(claim)
    assert lines_of(verdict) is None
    assert verdict.steps[-1].expr == verdict.claim
    assert not any(step.expr.has(Named) for step in verdict.steps)


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ("limit(p(x, t=t), t, oo) = 0", "every life ends"),
        ("limit(q(x, t=t)/t, t, 0) = mu(x)", "l'Hôpital's rule for 0/0"),
        ("limit(p(x, t=t), t, 0) = 1", "by continuity"),
        ("limit(adue(x, m=m), m, oo) = abar(x)", "becomes an integral"),
    ],
)
def test_a_limit_names_the_rule_that_took_it(claim, reason):
    assert reason in check(claim).steps[0].reason


def test_the_trend_of_the_force_is_cited_only_where_it_is_needed():
    assert "force" not in check("q(x, t=2) >= q(x)*p(x+1)", "makeham").steps[-1].reason
    assert "never falls" in check("q(x+1) >= q(x)", "makeham").steps[-1].reason


def test_dominance_between_two_frequencies_shows_annuities_certain():
    assert "E[ä_{(K(x)+1)⌉} - ä⁽⁴⁾_{⌈4·T(x)⌉/4⌉}]" in str(check("adue(x, m=4) < adue(x)"))


def test_text_is_typeset_in_the_order_in_which_it_was_typed():
    assert pretty("p(x)*v*adue(x+1) + 1") == "p_x·v·ä_{x+1} + 1"
