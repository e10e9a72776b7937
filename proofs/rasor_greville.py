"""E. A. Rasor and T. N. E. Greville, Complete annuities, Transactions of the SOA 4 (1952)."""

from sympy import Eq, Expr, Integral, Rational, Symbol, ceiling, floor, log, oo

from proofs.record import Paper
from symact import (
    StandardUltimate,
    approximate,
    family_income,
    refund_annuity,
    refund_premium,
    value,
)
from symact.notation import (
    A,
    Abar,
    Ex,
    a,
    abar,
    adue,
    aring,
    d,
    d_m,
    delta,
    f,
    first,
    h,
    i,
    i_m,
    k,
    m,
    mu,
    n,
    nth,
    p,
    s,
    sbar,
    t,
    term,
    v,
    x,
    y,
)


def part_payment(time: Expr) -> Expr:
    """Expression (2), for the time since the last regular payment."""
    return ((1 + i) ** (time - floor(m * time) / m) - 1) / i_m(m)


def paper() -> Paper:
    record = Paper("Rasor and Greville (1952): complete annuities")
    for section in (
        annuities_certain,
        life_annuities,
        reversions,
        family_income_benefit,
        harts_term,
    ):
        section(record)
    return record


def annuities_certain(record: Paper) -> None:
    record.proves("(1)", "Abar(x) = 1 - i*aring(x)", "aring is defined by its payments")
    record.proves(
        "intro", "((1 + i)**f - 1)/i < f", "the part payment is less than at simple interest"
    )
    record.proves("(2)", Eq(((1 + i) ** t - 1) / i_m(m), delta / i_m(m) * sbar(term(t))))
    length = (k + f) / m
    paid = a(term(k / m), m=m) + v**length * ((1 + i) ** (f / m) - 1) / i_m(m)
    record.proves("(3)", Eq(aring(term(length), m=m), paid))
    record.proves("(3)", Eq(paid, (1 - v**length) / i_m(m)))
    record.proves("(4)", "aring(term(t), m=m) = delta/i_m(m)*abar(term(t))")
    opening = v ** (f / m) * (((1 + i) ** (f / m) - 1) / i_m(m) + aring(term(t), m=m))
    record.proves(
        "(4)", Eq(opening, delta / i_m(m) * abar(term(f / m + t))), "a part period at the start"
    )
    record.proves(
        "(4)", "(1 + i)**t*aring(term(t), m=m) = delta/i_m(m)*sbar(term(t))", "accumulated"
    )


def life_annuities(record: Paper) -> None:
    density = p(x, t=t) * mu(x + t)
    for number, kind, options in (("(5)", abar, {}), ("after (5)", aring, {"m": m})):
        by_death = Integral(density * kind(term(t), **options), (t, 0, n))
        record.proves(
            number, Eq(kind(x, n=n, **options), by_death + p(x, t=n) * kind(term(n), **options))
        )
    record.proves("after (5)", "abar(x, n=n) = (1 - Abar(x, n=n))/delta")
    record.proves("(6)", "aring(x, n=n, m=m) = delta/i_m(m)*abar(x, n=n)")
    record.proves("(7)", "aring(x, n=n, m=m) = (1 - Abar(x, n=n))/i_m(m)")
    record.proves("(8)", "Abar(x, n=n) = 1 - i_m(m)*aring(x, n=n, m=m)")
    record.proves(
        "estate", "i_m(m)*aring(x, m=m) + Abar(x) = 1", "income and remainder make up the whole"
    )
    record.proves("before (9)", "A(x, m=m) = i/i_m(m)*A(x)", assume="udd")
    record.proves("(9)", "Abar(x) = i/delta*A(x)", assume="udd")
    record.refutes("(9)", "Abar(x) = i/delta*A(x)", "it needs uniform deaths")
    series = approximate(i / delta, i)
    record.derives(
        "(10)",
        series.result == 1 + i / 2 - i**2 / 12,
        series.result,
        "the series for i/delta",
        series,
    )
    record.proves("after (10)", "aring(x, m=m) = (1 - i/delta*A(x))/i_m(m)", assume="udd")
    chain = (
        "aring(x) = 1/i - A(x)/delta = d/delta*a(x) + 1/i - v/delta = a(x) + A(x)*(1/d - 1/delta)"
    )
    record.proves("(11)", chain, assume="udd")
    record.refutes("(12)", "aring(x) = a(x) + A(x)/2", "an approximation", assume="udd")
    series = approximate(1 / d - 1 / delta, i)
    printed = Rational(1, 2) + i / 12 - i**2 / 24
    record.derives(
        "after (12)",
        series.result == printed,
        series.result,
        "the series for 1/d - 1/delta",
        series,
    )
    record.refutes("(13)", "Abar(x) = A(x)*(1 + i/2)", "an approximation", assume="udd")
    record.proves(
        "(12), (13)", "A(x)*(1 + i/2) + i*(a(x) + A(x)/2) = 1", "their errors cancel exactly"
    )
    record.proves("lemma", "1/d_m(m) - 1/i_m(m) = 1/m")
    record.proves("lemma", "aring(x, m=m) - a(x, m=m) = A(x, m=m)/d_m(m) - Abar(x)/i_m(m)")
    for status in ([x], [first(x), term(n)], [first(x), y]):
        whole = A(*status, m=m) / d_m(m) - Abar(*status) / i_m(m)
        record.proves("(14)", Eq(Abar(*status, pays=part_payment(t)), whole))


def reversions(record: Paper) -> None:
    difference = aring(x, m=m) - aring(x, y, m=m)
    from_death = Integral(v**t * p(x, y, t=t) * mu(y + t) * aring(x + t, m=m), (t, 0, oo))
    record.proves("case 1", Eq(from_death, difference), "periods run from the death of y")
    second = a(x, after=y, m=m) + Abar(nth(2, x), y, pays=part_payment(t))
    extra = A(x, first(y), m=m) / d_m(m) - Abar(x, first(y)) / i_m(m)
    record.proves(
        "case 2", Eq(second, difference + extra), "periods run from now; the first payment is whole"
    )
    third = second - Abar(x, first(y), pays=part_payment(t))
    record.proves(
        "case 3", Eq(third, difference), "what accrued before the death goes to y's estate"
    )
    uniform = delta / i_m(m) * Abar(x, first(y))
    remark = "it needs that event to be uniform over the year"
    record.refutes("case 2", Eq(A(x, first(y), m=m), uniform), remark, assume="udd")
    reduced = Abar(x, first(y)) / i_m(m) * (delta / d_m(m) - 1)
    record.proves(
        "case 2", Eq(extra.subs(A(x, first(y), m=m), uniform), reduced), "the reduction, given that"
    )


def family_income_benefit(record: Paper) -> None:
    """The term is h + k years, of which the last k are guaranteed. j is the rate after death."""
    j = Symbol("j", positive=True)
    years, later, between = h + k, 1 / (1 + j), (1 + i) / (1 + j) - 1
    level = (1 - later**k) * Abar(first(x), n=years) + later**k * Abar(first(x), n=h)
    final = later**years / i_m(12, i=j) * Abar(first(x), n=h, i=between)
    record.proves(
        "income", Eq(family_income(x, years, k=k, i_after=j), level / d_m(12, i=j) - final)
    )

    whole_payments = adue(term(years - floor(12 * t) / 12), m=12, i=j)
    record.proves(
        "Cody",
        Eq(ceiling(12 * (years - (n - 1 + f) / 12)), 12 * years - (n - 1), evaluate=False),
        "the number of whole payments after a death in month n",
    )
    guarantee = adue(term(k), m=12, i=j) * Abar(first(x), n=k, defer=h)
    cody = Abar(first(x), n=h, pays=whole_payments) + guarantee
    factor = log(1 + between) * d_m(12) * (1 + j) ** Rational(1, 12) / (delta * d_m(12, i=between))
    record.proves(
        "Cody",
        Eq(cody, level / d_m(12, i=j) - factor * final),
        "the factor on the last term",
        assume="udd",
    )
    size = value(factor, i=0.03, j=0.025, digits=7)
    record.computes("Cody", f"at 3% and 2.5% the factor is {size}", bool(abs(size - 1) < 0.005))


def harts_term(record: Paper) -> None:
    def hart(whole: Expr) -> Expr:
        return a(term(whole)) + f * v ** (whole + 1)

    record.proves(
        "Hart",
        Eq(hart(n), (1 - f) * a(term(n)) + f * a(term(n + 1))),
        "straight-line interpolation",
    )
    record.proves(
        "Hart", Eq((hart(n) * (1 + i) ** n - s(term(n))) * (1 + i), f), "the last payment is f"
    )
    owed = hart(n) * (1 + i) ** k - s(term(k))
    record.proves(
        "Hart",
        Eq(1 - i * owed, hart(n - k) - hart(n - k - 1)),
        "principal in payment k + 1",
        where=k < n,
    )
    record.proves("refund", Eq(refund_annuity(x, t), aring(term(t)) + aring(x) - aring(x, n=t)))
    temporary = a(x, n=n) + f * Ex(x, n=n + 1)
    record.proves(
        "refund",
        Eq(refund_annuity(x, n + f, complete=False), hart(n) + a(x) - temporary),
        "curtate",
    )
    premium = refund_premium(65, StandardUltimate(), i=0.05, loading=0.5, digits=12)
    balance = value(refund_annuity(65, premium), StandardUltimate(), i=0.05) + 0.5 - premium
    remark = f"age 65, Standard Ultimate, 5%, loading 0.5: the premium is {premium:.6f}"
    record.computes("refund", remark, bool(abs(balance) < 1e-9))
