"""The tables of H. M. Sarason and A. F. Shapiro, from the discussion of Olson's paper."""

from collections.abc import Iterator

from sympy import Expr, Rational

from proofs.record import Cell, Paper
from symact import LifeTable, value
from symact.notation import A, P, a, adue, e, first, n, p, q, term, v, x

# Age: expectancy, annuities at 3%, 5% and 8%, and the percentage excess at those rates.
SARASON = {
    5: "69.86 28.574 19.059 12.335 1.86 1.47 0.87",
    15: "60.13 27.072 18.569 12.224 2.31 1.98 1.26",
    25: "50.40 25.073 17.788 11.994 2.97 2.82 2.06",
    35: "40.76 22.457 16.577 11.551 3.94 4.13 3.51",
    45: "31.36 19.121 14.762 10.730 5.33 6.14 6.06",
    55: "22.71 15.256 12.359 9.448 6.82 8.38 9.25",
    65: "15.11 11.052 9.402 7.601 8.63 10.93 13.04",
    75: "9.24 7.184 6.389 5.453 10.87 13.55 16.60",
    85: "5.34 4.230 3.897 3.479 14.99 17.60 20.92",
}
SHAPIRO_RATES = ("0.02", "0.03", "0.04")
# One line for each rate. Tables 1 to 3 run over ages 0, 10, ..., 90.
SHAPIRO_1 = """
1.02950 1.02652 1.02828 1.03060 1.03523 1.04000 1.04231 1.04014 1.03277 1.02074
1.03383 1.03081 1.03413 1.03833 1.04603 1.05431 1.05931 1.05766 1.04789 1.03070
1.03447 1.03166 1.03642 1.04248 1.05327 1.06542 1.07381 1.07359 1.06219 1.04038"""
SHAPIRO_2 = """
1.08105 1.05740 1.04634 1.03686 1.02970 1.02234 1.01471 1.00810 1.00355 1.00106
1.21005 1.14149 1.11113 1.08622 1.06824 1.05055 1.03284 1.01794 1.00783 1.00234
1.44253 1.28068 1.21333 1.16075 1.12462 1.09071 1.05809 1.03143 1.01368 1.00410"""
SHAPIRO_3 = """
1.11207 1.08463 1.07499 1.06745 1.06444 1.06105 1.05452 1.04424 1.03083 1.01576
1.24958 1.17540 1.14758 1.12608 1.11499 1.10418 1.08925 1.06997 1.04756 1.02395
1.49013 1.31944 1.25550 1.20762 1.18118 1.15731 1.12950 1.09821 1.06517 1.03236"""
# By age, over terms 5, 10, ..., as the digits after "1."; a question mark is illegible in the scan.
SHAPIRO_4 = {
    20: """
00039 00162 00370 00676 01077 01515 01939 02313 02639 02936 03233 03566 03943 04296 04537 04634
00087 00361 00828 01515 02428 03449 04461 05383 06206 06969 07728 08562 09484 10328 10892 11113
00154 00637 01461 02684 04334 06216 08135 09936 11593 13158 14717 16399 18222 19856 20925 21333""",
    40: """
00039 00158 00345 ? 00869 01185 01525 01895 02290 02642 02877 02970
00087 00353 00775 01323 01971 02702 03497 04361 05277 06086 06618 06824
00153 00623 01374 02360 03538 04880 06353 07957 09653 11136 12096 12462""",
    60: """
00039 00158 00348 00600 00899 01185 01387 01471
00087 00354 00779 01345 02017 02655 03102 03284
00153 00625 01378 02386 03580 04711 05493 05809""",
}


def _cell(printed: str | None, expr: Expr, table: LifeTable, **at: object) -> Cell:
    place = ", ".join(f"{name} = {number}" for name, number in at.items())
    return Cell(place, printed, float(value(expr, table, digits=10, **at)))  # type: ignore[arg-type]


def _by_rate(lines: str) -> Iterator[tuple[str, list[str]]]:
    return zip(SHAPIRO_RATES, (line.split() for line in lines.strip().splitlines()), strict=True)


def add_to(record: Paper) -> None:
    sarason(record, LifeTable.soa(818))
    shapiro(record, LifeTable.soa(5))


def sarason(record: Paper, table: LifeTable) -> None:
    expectancy, rows = e(x) + Rational(1, 2), {age: line.split() for age, line in SARASON.items()}
    cells = [_cell(row[0], expectancy, table, x=age) for age, row in rows.items()]
    record.compares("Sarason", "expectancy, on SOA table 818", cells, 0.005)
    excess = 100 * (a(term(expectancy)) / a(x) - 1)
    for title, expr, start, tolerance in (
        ("annuities", a(x), 1, 0.002),
        ("excess, per cent", excess, 4, 0.1),
    ):
        cells = [
            _cell(printed, expr, table, x=age, i=rate)
            for age, row in rows.items()
            for rate, printed in zip(("0.03", "0.05", "0.08"), row[start:], strict=False)
        ]
        record.compares("Sarason", title, cells, tolerance)


def shapiro(record: Paper, table: LifeTable) -> None:
    certain = v ** (1 + e(x))
    ratios = (
        (SHAPIRO_1, a(term(e(x))) / a(x)),
        (SHAPIRO_2, A(x) / certain),
        (SHAPIRO_3, P(A(x)) * adue(term(1 + e(x))) / certain),
    )
    for number, (lines, ratio) in enumerate(ratios, 1):
        cells = [
            _cell(printed, ratio, table, x=10 * row, i=rate)
            for rate, column in _by_rate(lines)
            for row, printed in enumerate(column)
        ]
        record.compares(f"Shapiro {number}", "on SOA table 5", cells, 0.00002)
    ratio = A(first(x), n=n) / (q(x, t=n) * v ** (1 + (e(x, n=n) - n * p(x, t=n)) / q(x, t=n)))
    cells = [
        _cell(None if digits == "?" else f"1.{digits}", ratio, table, x=age, n=5 * row, i=rate)
        for age, lines in SHAPIRO_4.items()
        for rate, column in _by_rate(lines)
        for row, digits in enumerate(column, 1)
    ]
    record.compares("Shapiro 4", "on SOA table 5", cells, 0.00002)
