"""G. R. Skoog and J. E. Ciecka, Interchangeability of the median operator with the present value operator."""

from sympy import Eq, Expr, Rational, Sum, Symbol, oo, sqrt

from proofs.record import Cell, Paper
from symact import LifeTable, value
from symact.notation import (
    K,
    T,
    a,
    abar,
    e,
    ering,
    f,
    i,
    joint,
    k,
    last,
    lx,
    mean,
    median,
    mode,
    n,
    quantile,
    term,
    v,
    x,
    y,
)

HALF = Rational(1, 2)
YEARS = K(x) + HALF
# Age: expectancy, median, life annuity, annuity to the expectancy, annuity to the median; at 2%.
TABLE_1 = {
    0: "75.1 78.5 38.4 39.2 39.9",
    10: "65.8 69.5 36.2 36.9 37.9",
    20: "56.1 59.5 33.2 34.0 35.1",
    30: "46.9 49.5 29.9 30.7 31.7",
    40: "37.6 39.5 25.9 26.8 27.6",
    50: "28.8 30.5 21.5 22.2 23.2",
    60: "20.7 21.5 16.7 17.3 17.8",
    70: "13.6 13.5 11.9 12.3 12.2",
    80: "7.8 7.5 7.4 7.7 7.4",
    90: "4.1 3.5 4.3 4.4 3.8",
}


def present_value(years: Expr) -> Expr:
    """Equation (2): 1 at the middle of each year lived."""
    return (sqrt(1 + i) - v**years) / i


COLUMNS = {
    "expectancy": mean(YEARS),
    "median": median(YEARS),
    "life annuity": mean(present_value(YEARS)),
    "annuity to the expectancy": present_value(mean(YEARS)),
    "median annuity": median(present_value(YEARS)),
}


def paper(table: LifeTable | None = None, us_2006: LifeTable | None = None) -> Paper:
    """Table 1 is computed on `table`, and compared with the printed one if `us_2006` is given."""
    record = Paper("Skoog and Ciecka: the median and the present value")
    theory(record)
    table = table or LifeTable.soa(2024, close=True)
    ages = [age for age in TABLE_1 if age in table.ages]
    cells = [
        Cell(f"{name}, x = {age}", None, _at(expr, table, age))
        for name, expr in COLUMNS.items()
        for age in ages
    ]
    record.computes("Table 1", f"on {table}", cells=cells)
    crossing(record, table)
    if us_2006 is not None:
        printed_table(record, extended(us_2006))
    return record


def _at(expr: Expr, table: LifeTable, age: int) -> float:
    return float(value(expr, table, i=0.02, x=age, digits=10))


def theory(record: Paper) -> None:
    chance = (lx(x + k - 1) - lx(x + k)) / lx(x)
    record.proves(
        "(1)", Eq(mean(YEARS), Sum((k - HALF) * chance, (k, 1, oo))) & Eq(mean(YEARS), e(x) + HALF)
    )
    record.proves("(2)", Eq(Sum(v ** (k - HALF), (k, 1, n)), present_value(n - HALF)))
    record.proves("(3)", Eq(mean(present_value(YEARS)), (sqrt(1 + i) - mean(v**YEARS)) / i))
    record.proves("(4)", Eq(present_value(mean(YEARS)), sqrt(1 + i) * a(term(e(x) + 1))))
    record.proves("(3), (4)", mean(present_value(YEARS)) < present_value(mean(YEARS)))
    scale = Symbol("c", positive=True)
    record.proves(
        "lemma", Eq(median(scale * T(x) ** 3), scale * median(T(x)) ** 3), "a rising function"
    )
    record.proves("lemma", Eq(median(v**YEARS), v ** median(YEARS)), "a falling function")
    record.refutes("lemma", Eq(mean(v ** T(x)), v ** mean(T(x))), "the mean does not pass through")
    record.proves("theorem", Eq(median(present_value(YEARS)), present_value(median(YEARS))))
    record.proves(
        "quantiles", Eq(quantile(present_value(YEARS), f), present_value(quantile(YEARS, f)))
    )
    for name, status in (("joint life", joint(x, y)), ("last survivor", last(x, y))):
        years = K(status) + HALF
        record.proves(name, Eq(median(present_value(years)), present_value(median(years))))
    record.proves(
        "footnote 3",
        Eq(mode(present_value(YEARS)), present_value(mode(YEARS))),
        "a discrete lifetime",
    )
    by_density = Eq(mode(abar(term(T(x)))), abar(term(mode(T(x)))))
    record.refutes("footnote 3", by_density, "a density", law="Gompertz(B=0.0003, c=1.07)")
    record.refutes("crossing", median(T(x)) > ering(x), "no general order")


def crossing(record: Paper, table: LifeTable) -> int | None:
    """The first age at which the median falls below the mean."""
    below = (
        age
        for age in table.ages[:-1]
        if _at(median(YEARS), table, age) < _at(mean(YEARS), table, age)
    )
    age = next(below, None)
    record.computes("crossing", f"on {table}, the median is first below the mean at age {age}")
    return age


def extended(table: LifeTable) -> LifeTable:
    """The 2006 rates stop at age 99. The last is held to 109, and all lives end at 110."""
    rates = {age: table.qx[min(age, 99)] for age in range(110)}
    return LifeTable({**rates, 110: 1}, name="US males 2006")


def printed_table(record: Paper, table: LifeTable) -> None:
    for column, (name, expr) in enumerate(COLUMNS.items()):
        cells = [
            Cell(f"x = {age}", line.split()[column], _at(expr, table, age))
            for age, line in TABLE_1.items()
        ]
        record.compares("Table 1", name, cells, 0 if name == "median" else 0.07)
    crossing(record, table)
