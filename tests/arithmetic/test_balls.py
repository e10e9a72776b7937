import operator
import random
from fractions import Fraction

import pytest

from symact.arithmetic.balls import Ball, Imprecise


@pytest.mark.parametrize("seed", range(30))
def test_a_ball_holds_the_exact_result(seed):
    chance, precision = random.Random(seed), 20 + seed
    pairs = [
        (f, Ball.of(f, precision))
        for f in (Fraction(chance.randint(-999, 999) or 1, 997) for _ in range(4))
    ]
    for _ in range(14):
        (a, first), (b, second) = chance.choice(pairs), chance.choice(pairs)
        combine = chance.choice(
            [operator.add, operator.sub, operator.mul, operator.truediv, lambda p, q: p**3]
        )
        try:
            ball, exact = combine(first, second), combine(a, b)
        except Imprecise:
            continue
        assert abs(ball.fraction() - exact) <= Fraction(2.0**ball.error)
        pairs.append((exact, ball))


def test_a_sign_hidden_by_rounding_is_not_guessed():
    third = Ball.of(Fraction(1, 3), 30)
    with pytest.raises(Imprecise):
        (third * 3 - 1).sign()
