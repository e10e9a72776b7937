import time

import pytest

from symact.display.widths import broken, width

CASES = r"\begin{cases} v & \text{for } k < n \\ 0 & \text{otherwise} \end{cases}"


def test_cases_side_by_side_and_inside_one_another_are_measured():
    assert width(f"{CASES} + {CASES}") == pytest.approx(2 * width(CASES) + width("+"))
    assert width(CASES.replace("v &", CASES + " &")) > width(CASES)


def test_a_long_sum_breaks_before_a_sign_and_loses_nothing():
    formula = " + ".join(f"a_{{{n}}}" for n in range(30))
    lines = broken(formula, 40)
    assert len(lines) > 1 and all(line.startswith("+") for line in lines[1:])
    assert " ".join(lines) == formula


def test_a_very_long_sum_is_broken_in_linear_time():
    start = time.process_time()
    lines = broken(" + ".join(f"a_{{{n}}}" for n in range(3000)), 60)
    assert max(map(width, lines)) <= 60
    assert time.process_time() - start < 5
