"""Verdicts against direct numerical evaluation: nothing false is proved, nothing true refuted."""

import os
import random
import re

import pytest

from symact import check, value
from tests.oracle import World, gap

ROUNDS = int(os.environ.get("SYMACT_ROUNDS", "1"))
TRUE = [
    "A(x, n=n) = 1 - d*adue(x, n=n)",
    "Abar(x, n=n) = 1 - delta*abar(x, n=n)",
    "adue(x, n=n) = 1 + v*p(x)*adue(x+1, n=n-1)",
    "A(first(x), n=n) = v*adue(x, n=n) - a(x, n=n)",
    "adue(x, m=m, defer=u) = Ex(x, n=u)*adue(x+u, m=m)",
    "A(x, m=m) = 1 - d_m(m)*adue(x, m=m)",
    "adue(x, n=n, m=m) = a(x, n=n, m=m) + (1 - Ex(x, n=n))/m",
    "A(x, pays='I') = adue(x) - d*adue(x, pays='I')",
    "e(x, n=n+u) = e(x, n=n) + p(x, t=n)*e(x+n, n=u)",
    "Abar(x) = Abar(first(x), n=n) + Abar(x, defer=n)",
    "A(x, moment=2) = v**2*q(x) + v**2*p(x)*A(x+1, moment=2)",
    "abar(x) < abar(term(ering(x)))",
    "A(x) >= v**(1 + e(x))",
    "a(x, n=n) <= abar(x, n=n)",
    "Abar(first(x), n=n) <= (1+i)*A(first(x), n=n)",
]
SLIPS = [
    (r"\bd\b", "i"), (r"\bdelta\b", "d"), ("adue", "a"), (r"\babar", "adue"), ("Abar", "A"),
    (r"\bA\(", "Abar("), ("n=n", "n=n+1"), ("n-1", "n"), (r" - ", " + "), (r"x\+1", "x"),
    (r"first\(x\)", "x"), ("d_m", "i_m"), (r"v\*(?!\*)", ""), (r"\bp\(", "q("), ("ering", "e"),
    (r"\be\(", "ering("), ("<=?", ">"), (">=", "<="), ("defer=u", "defer=u+1"), (r"1 \+ ", ""),
]  # fmt: skip
SYMBOLS = [
    "a(x)", "adue(x)", "abar(x)", "a(x, n=n)", "adue(x, n=n)", "abar(x, n=n)", "abar(x, defer=u)",
    "A(x)", "Abar(x)", "A(x, n=n)", "Abar(x, n=n)", "A(first(x), n=n)", "Abar(first(x), n=n)",
    "Ex(x, n=n)", "e(x)", "ering(x)", "ering(x, n=n)", "p(x, t=n)", "q(x, t=n)", "a(x, m=m)",
    "A(x, m=m)", "A(x, moment=2)", "adue(x+1)", "v**ering(x)", "v**e(x)", "abar(term(n))", "1",
]  # fmt: skip
RELATION = re.compile(r" (=|<=|>=|<|>) ")


def mutated(chance):
    while True:
        claim, (old, new) = chance.choice(TRUE), chance.choice(SLIPS)
        places = list(re.finditer(old, claim))
        if places:
            place = chance.choice(places)
            claim = claim[: place.start()] + new + claim[place.end() :]
            if not re.search(r"(abar|Abar)\([^)]*(m=m|pays)", claim):
                return claim


def invented(chance):
    left, right = chance.sample(SYMBOLS, 2)
    scale = chance.choice(["", "", "", "v*", "(1+i)*", "1 + ", "1 - d*"])
    return f"{left} {chance.choice(['<', '<=', '>=', '>', '<=', '='])} {scale}{right}"


def gaps(claim, negative, uniform):
    left, relation, right = RELATION.split(claim)
    chance, found = random.Random(1), []
    for _ in range(25):
        rate = -chance.choice((0.02, 0.4)) if negative else chance.choice((0.01, 0.1, 1.5))
        at = {
            "x": chance.choice((0, 3, 6)),
            "n": chance.randint(1, 4),
            "u": chance.randint(1, 3),
            "m": chance.choice((1, 2, 4, 12)),
        }
        found.append(gap(left, right, World(chance, rate, uniform), at))
    return relation, found


def assert_sound(claim, seed):
    negative, uniform = seed % 5 == 3, seed % 7 == 2
    verdict = check(
        claim,
        where="delta < 0" if negative else None,
        assume="udd" if uniform else None,
        timeout=60 if " = " in claim else 1.5,
    )
    relation, found = gaps(claim, negative, uniform)
    side = -1 if relation[0] == "<" else 1
    holds = all(abs(g) < 1e-8 if relation == "=" else side * g > -1e-8 for g in found)
    if verdict.status == "proved":
        assert holds, claim
    elif verdict.status == "refuted":
        point = verdict.counterexample
        replayed = value(verdict.claim.lhs - verdict.claim.rhs, point.law, **point.at)
        assert replayed != 0 if relation == "=" else side * replayed <= 0, claim
        assert relation != "=" or not holds, claim
    else:
        assert relation != "=", claim


@pytest.mark.parametrize("claim", TRUE)
def test_the_true_claims_are_proved_and_hold(claim):
    assert check(claim, timeout=60)
    assert_sound(claim, 0)


@pytest.mark.parametrize("seed", range(45 * ROUNDS))
@pytest.mark.slow
def test_mutations(seed):
    assert_sound(mutated(random.Random(seed)), seed)


@pytest.mark.parametrize("seed", range(35 * ROUNDS))
def test_random_claims(seed):
    assert_sound(invented(random.Random(seed)), seed)


@pytest.mark.parametrize(
    ("claim", "options"),
    [
        ("Sum(q(x+k) - q(x+k+1), (k, 0, oo)) = q(x)", {}),
        ("Integral(diff(mu(x+t), t), (t, 0, oo)) = -mu(x)", {}),
        ("Sum(v**k, (k, 0, oo)) = 1/d", {"where": "delta < 0"}),
        ("Sum(Abs(k), (k, -3, 3)) = 0", {}),
        ("diff(2*abar(x), delta) = 0", {}),
        ("diff(abar(x, y), x) = diff(abar(x, x), x)", {"where": "x = y"}),
        ("p(x, t=t) = 1 - t/(omega - x)", {"law": "demoivre"}),
        ("adue(x, n=t) = a(x, n=t) + 1 - Ex(x, n=t)", {}),
        ("q(select(x, 1)) = q(x + 1)", {}),
        ("median(Min(T(x), n)*T(x)) = n*median(T(x))", {}),
        ("median((T(x) - 10)**2) = (median(T(x)) - 10)**2", {}),
        ("abar(x) = abar(x) + 1e-30", {}),
        ("p(x, t=t) < 1", {}),
        ("abar(x, pays=t*abar(x, pays=t)) = abar(x, pays=t**2)*abar(x)", {}),
        ("median(-K(90)) = -median(K(90))", {"law": "DeMoivre(100)"}),
        ("p(x, t=t) > 0", {"law": "DeMoivre(100)"}),
        ("q(x) < 1", {"law": "LifeTable([0.1, 0.5, 1])"}),
        ("abar(x, n=t) > 0", {}),
        ("sqrt(delta**2) = delta", {"where": "delta < 0"}),
        ("Abar(x) < 1", {"where": "delta >= 0"}),
        ("ering(x) = e(x) + 1/2", {"assume": "constant-force"}),
        ("Abar(x + f) = i/delta*A(x + f)", {"assume": "udd"}),
        ("abar(x, n=Min(n, h)) = abar(x, n=n)", {}),
    ],
)
def test_tempting_falsehoods_are_not_proved(claim, options):
    assert not check(claim, timeout=1.5, **options)
