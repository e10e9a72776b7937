import itertools
import random

import pytest
import sympy as sp

from symact.algebra.facts import Facts
from symact.algebra.rational import cancels
from symact.algebra.signs import NEGATIVE, POSITIVE, Sign, sign

a, b = sp.symbols("a b", real=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)


@pytest.mark.parametrize("seed", range(40))
def test_what_the_facts_imply_holds_on_a_grid(seed):
    chance = random.Random(seed)

    def line():
        parts = (a, j, k, sp.Min(a, k), sp.floor(a), 1)
        return sp.Add(*(chance.randint(-2, 2) * part for part in chance.sample(parts, 3)))

    bounds = [(line(), chance.random() < 0.5) for _ in range(2)]
    questions = [bounds[0][0] + bounds[1][0] + chance.randint(-1, 1), *(line() for _ in range(6))]
    facts, grid = (
        Facts().bounded(*bounds),
        list(itertools.product([n / 2 for n in range(-6, 7)], range(4), range(4))),
    )
    evaluate = sp.lambdify(
        (a, j, k), [expr for expr, _ in bounds] + questions, [{"Min": min}, "math"]
    )
    points = [
        v[2:]
        for v in itertools.starmap(evaluate, grid)
        if all(x > 0 if s else x >= 0 for x, (_, s) in zip(v, bounds, strict=False))
    ]
    assert not (points and facts.impossible)
    for n, question in enumerate(questions):
        assert not facts.nonnegative(question) or all(point[n] >= 0 for point in points)
        assert not facts.positive(question) or all(point[n] > 0 for point in points)


@pytest.mark.parametrize(
    ("expr", "known", "expected"),
    [
        (sp.exp(a) - 1 - a, a > 0, POSITIVE),
        (sp.exp(a) - 1 - a, a < 0, POSITIVE),
        (1 - sp.exp(-a) - a, a > 0, NEGATIVE),
        (sp.exp(a) - 1 - a, a >= 0, Sign(1, False)),
        (sp.exp(a) - 1 - a - a**2, a > 0, None),
        (sp.exp(a) - 1 - a - a**9 / 10**5, a > 0, None),
        (a * b, a > 0, None),
        (k - j - 1, k > j, Sign(1, False)),
    ],
)
def test_signs(expr, known, expected):
    assert sign(expr, Facts().given(known)) == expected


def test_cancelling():
    assert cancels((sp.exp(2 * a) - 1) / (sp.exp(a) - 1) - sp.exp(a / 2) ** 2 - 1)
    assert not cancels(sp.sqrt(a**2 + 2 * a + 1) - a - 1)
