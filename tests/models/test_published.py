"""Each figure of published-models.jsonl, from its description."""

import json

import pytest
import sympy as sp

from symact import (
    Couple,
    DecrementTable,
    Exponential,
    Interest,
    LifeTable,
    MultiState,
    Policy,
    StandardUltimate,
    value,
)
from tests.support import CASES, agrees

ROWS = [json.loads(line) for line in (CASES / "published-models.jsonl").read_text().splitlines()]
SHOCK = Couple(0.04, 0.04, shock=0.02)
TWO_CAUSES = MultiState({"01": "x/100", "02": "1/100"})


def standard(expr):
    return value(expr, "sult", i=0.05)


def counts(model):
    exits = {name: column for name, column in model.items() if name not in ("name", "start", "lx")}
    return DecrementTable(lx=model["lx"], dx=exits, start=model["start"])


def with_marginals(model):
    shock = sp.Rational(str(model["shock_force"]))
    chances = (sp.Rational(str(chance)) for chance in model["marginal_yearly_survival"].values())
    return Couple(*(Exponential(-sp.log(chance) - shock) for chance in chances), shock=shock)


FIGURES = [
    lambda _: value(
        Policy(
            "Abar(first(30), n=10)", 100_000, initial=550, initial_share=0.82, renewal=56,
            renewal_share="Piecewise((0.145, t < 5), (0.07, True))", claim=35,
        ).gross_value(5),
        "ilt", assume="udd", i=0.06,
    ),
    lambda _: standard(
        Policy("A(45)", 100_000, initial=500, initial_share=0.6, renewal=50, renewal_share=0.02)
        .expense_value(5)
    ),
    lambda _: standard(
        Policy(
            "A(first(50), n=20)", 100_000, h=10, initial=75, initial_share=0.42, renewal=25,
            renewal_share=0.12,
        ).gross_premium
    ),
    lambda _: standard(
        Policy("A(45)", 2000, initial=33, initial_share=0.25, renewal=11, renewal_share=0.05)
        .expense_value(10)
    ),
    lambda _: standard(
        Policy("A(65, 65, n=20)", 100_000, initial=500, initial_share=0.2, renewal_share=0.05)
        .gross_premium
    ),
    lambda _: standard(Policy("A(40, n=30)", 1000).fpt_value(10)),
    lambda _: standard(Policy("A(40, n=30)", 1000).fpt_premium),
    lambda model: value("p(45, t=3)", counts(model)),
    lambda model: value("q(40, cause=1)", counts(model)),
    lambda model: value("q(45, t=2, cause=1) + q(45, t=2, cause=3)", counts(model)),
    lambda model: value("q(40, t=2, defer=5, cause=2)", counts(model)),
    lambda model: value("q(50, t=3, cause=1)", counts(model)),
    lambda model: value(
        "q(0, cause=1)",
        DecrementTable.from_single([[q] for q in model["independent_rates"]], uniform_in="single"),
    ),
    lambda _: value("q(0, t=oo, cause=2)", TWO_CAUSES),
    lambda _: value('Abar(0, cause=2, pays="Ibar")/Abar(0, cause=2)', TWO_CAUSES, i=0),
    lambda _: value("Abar(x, y)", SHOCK, delta=0.05, x=0, y=0),
    lambda _: value("q(last(x, y), t=3)", SHOCK, x=0, y=0),
    lambda _: value(
        'Abar(last(x, y)) - Abar(last(life(x, "Exponential(0.06)"), life(y, "Exponential(0.06)")))',
        SHOCK, delta=0.05, x=0, y=0,
    ),
    lambda model: value("p(x, y, t=5)", with_marginals(model), x=0, y=0),
    lambda _: value("q(50, t=10)", StandardUltimate().scaled(1.05)),
    lambda model: value(
        "adue(60, n=3)", LifeTable({int(age): q for age, q in model["qx"].items()}),
        i=Interest.discount(list(model["zero_coupon_prices"].values())),
    ),
    lambda _: value("1000*A(50)", "sult", i=Interest.yearly([0.04, 0.05])),
]  # fmt: skip


@pytest.mark.parametrize(("row", "figure"), [*zip(ROWS, FIGURES, strict=True)])
def test_published_figures(row, figure):
    found, places = figure(row["model"]), len(row["printed"].partition(".")[2])
    assert f"{found:.{places}f}" == row["printed"] and agrees(found, row["value"], 10)
