"""V. Lenz, On some joint-life annuities, Aktuárské vědy 4 (1933), 97-102."""

from collections.abc import Sequence
from itertools import combinations, product
from math import comb

from sympy import Add, Eq, Expr, Integral, Rational, Symbol, exp, expand, log, oo, symbols

from proofs.record import Cell, Paper
from symact import Makeham, mean_value
from symact.notation import (
    abar,
    at_least,
    delta,
    exactly,
    first,
    joint,
    last,
    mu,
    p,
    r,
    t,
    v,
    x,
    y,
    z,
)

MOST_LIVES = 6
SUMS = (
    "S_j adds, over each group of j lives and each life outside it, that life's force of mortality"
    " times the group's annuity, both n years on"
)
UNCHECKED = "Makeham constants for the H^M table that were not checked against a printed source"
_C, _G, _S = (
    10 ** Rational(logarithm) for logarithm in ("0.03965686", "-0.0004568", "-0.002689327")
)
H_M = Makeham(A=-log(_S), B=-log(_G) * log(_C), c=_C)

PRINTED_TIMES = {
    35: "15.012 14.113 13.133 12.103 11.188",
    40: "13.840 13.106 12.237 11.360 10.216",
    45: "12.618 12.012 11.304 10.467 9.547",
    50: "11.298 10.858 10.297 9.635 8.869",
    55: "9.931 9.600 9.206 8.697 8.088",
}


def on_death(dead: Expr, *survivors: Expr) -> Expr:
    return mu(dead + t) * abar(*(life + t for life in survivors))


def _weights(count: int, number: int, exact: bool) -> dict[int, int]:
    """The coefficient of each S_j in the law for exactly, or at least, `number` of the lives."""
    return {
        size: (-1) ** (size - number)
        * (comb(size, number) if exact else comb(size - 1, number - 1))
        for size in range(number, count)
    }


def _general_law(record: Paper, lives: Sequence[Expr], number: int, exact: bool) -> None:
    """S_j adds up the payments for each death that leaves a given group of j lives."""
    annuity = abar((exactly if exact else at_least)(number, *lives))
    sums = {
        size: Add(
            *(
                on_death(dead, *group)
                for group in combinations(lives, size)
                for dead in lives
                if dead not in group
            )
        )
        for size in range(1, len(lives))
    }
    names = {size: Symbol(f"S_{size}") for size in sums}
    weights = _weights(len(lives), number, exact)
    law = Add(int(number == len(lives) or not exact), *(w * names[j] for j, w in weights.items()))
    form = mean_value(annuity)
    holds = form.proof and _same(form.payment, law.xreplace({names[j]: sums[j] for j in sums}))
    record.derives(
        f"{'exactly' if exact else 'at least'} {number} of {len(lives)}",
        holds,
        Eq(annuity, law * abar(*lives), evaluate=False),
        SUMS if (len(lives), number, exact) == (2, 1, True) else "",
    )


def _same(found: Expr, printed: Expr) -> bool:
    """Equal, whatever the order in which the lives of a joint annuity are written."""

    def in_order(expr: Expr) -> Expr:
        annuities = expr.atoms(type(abar(x)))
        return expr.xreplace(
            {a: abar(*sorted(a.status.members, key=str)) for a in annuities if a.status.members}
        )

    return bool(expand(in_order(found) - in_order(printed)) == 0)


def _formula(record: Paper, number: str, annuity: Expr, printed: Expr) -> None:
    form = mean_value(annuity)
    record.derives(number, form.proof and _same(form.payment, printed), form.formula, working=form)


def paper(most_lives: int = MOST_LIVES) -> Paper:
    record = Paper("Lenz (1933): on some joint-life annuities")
    weight = exp(-Integral(mu(x + r) + mu(y + r) + mu(z + r) + delta, (r, 0, t)))
    record.proves("(1)", Eq(abar(x, y, z), Integral(weight, (t, 0, oo))))
    record.proves(
        "(2)",
        Eq(abar(x, y, z, pays=1 + t**2), Integral((1 + t**2) * weight, (t, 0, oo))),
        "with 1 + t^2 for the law of payment",
    )
    both = on_death(x, y) + on_death(y, x)
    _formula(record, "(3)-(6)", abar(y, after=x), on_death(x, y))
    record.proves(
        "after (6)", "abar(y, after=x)/abar(x, y) = abar(y)/abar(x, y) - 1", "the equation for n"
    )
    _formula(record, "(7), (8)", abar(exactly(1, x, y)), both)
    _formula(record, "(9), (10)", abar(last(x, y)), 1 + both)
    three_lives(record, v**t * p(x, y, z, t=t))
    for count in range(1, most_lives + 1):
        lives = symbols(f"x_1:{count + 1}", nonnegative=True)
        for number, exact in product(range(1, count + 1), (True, False)):
            _general_law(record, lives, number, exact)
    table(record)
    return record


def three_lives(record: Paper, weight: Expr) -> None:
    cyclic = [(x, y, z), (y, z, x), (z, x, y)]
    pairs = Add(*(on_death(*order) for order in cyclic))
    singles = Add(*(on_death(b, a) + on_death(c, a) for a, b, c in cyclic))
    _formula(record, "(11), (12)", abar(y, z, after=x), on_death(x, y, z))
    _formula(record, "(13)", abar(exactly(2, x, y, z)), pairs)
    _formula(record, "x first", abar(z, after=joint(first(x), y)), on_death(x, z))
    either = on_death(x, z) + on_death(y, z)
    _formula(record, "x or y", abar(z, after=joint(x, y)), either)
    record.proves(
        "x or y",
        "abar(z, after=joint(x, y)) = abar(z, after=joint(first(x), y)) + abar(z, after=joint(x, first(y)))",
    )
    alone = abar(z, after=last(x, y))
    _formula(record, "z alone", alone, either - on_death(x, y, z) - on_death(y, x, z))
    scanned = either - on_death(x, y, z) + on_death(y, x, z)
    record.refutes(
        "z alone", Eq(alone, Integral(scanned * weight, (t, 0, oo))), "as scanned, with a plus"
    )
    reversions = mu(x + t) * abar(z + t, after=y + t) + mu(y + t) * abar(z + t, after=x + t)
    record.proves(
        "z alone", Eq(alone, Integral(reversions * weight, (t, 0, oo))), "by reversionary annuities"
    )
    _formula(record, "exactly one", abar(exactly(1, x, y, z)), singles - 2 * pairs)
    record.proves(
        "at least two", "abar(at_least(2, x, y, z)) = abar(exactly(2, x, y, z)) + abar(x, y, z)"
    )
    _formula(record, "at least two", abar(at_least(2, x, y, z)), 1 + pairs)
    record.proves(
        "at least one",
        "abar(last(x, y, z)) = abar(exactly(1, x, y, z)) + abar(at_least(2, x, y, z))",
    )
    _formula(record, "at least one", abar(last(x, y, z)), 1 + singles - pairs)


def table(record: Paper) -> None:
    form = mean_value(abar(y, after=x))
    times = {
        (row, column): form.times(H_M, i=0.04, x=row, y=column, digits=7)
        for row in PRINTED_TIMES
        for column in range(30, 60, 5)
    }

    def cells(first_column: int) -> list[Cell]:
        return [
            Cell(f"x = {row}, y = {column}", printed, float(times[row, column][0]))
            for row, line in PRINTED_TIMES.items()
            for column, printed in zip(range(first_column, 60, 5), line.split(), strict=False)
        ]

    reading = times[40, 35][0]
    record.computes(
        "table",
        f"at 4%, on {UNCHECKED}; x = 40 and y = 35 give {reading}",
        abs(reading - 13.106) < 5e-4,
    )
    record.compares("table", "columns as headed, y = 35 to 55", cells(35), 0.06, misses=None)
    record.compares(
        "table", "columns y = 30 to 50; 11.360 looks like a misprint", cells(30), 0.06, misses=1
    )
    two = form.times(H_M, i=0.04, x=35, y=60, digits=5)
    record.computes("table", f"n need not be unique: x = 35 and y = 60 give {two}", len(two) == 2)
