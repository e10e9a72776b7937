"""Run a case through symact's public verbs, and hold each answer against the evaluator."""

import signal
import time
import traceback
import warnings
from collections import namedtuple
from decimal import Decimal
from pathlib import Path

from sympy import Derivative, Integral, Product, Subs, Sum

import symact

from .evaluator import estimate
from .generator import generate
from .numerics import Diverges, TooCostly, Unsure, require
from .trees import RATES
from .verdicts import allowance, judge_proof, judge_refutation

VERBS = ("check", "derive", "value", "enclose", "vectorize", "find")
# `kinds` are the counts to raise, and `complaint` describes a disagreement.
Outcome = namedtuple("Outcome", "verb kinds complaint call")


class Hang(BaseException):
    """Not an Exception, so that no handler in symact can swallow it."""


def hang(*_):
    raise Hang


def _place(stop):
    frames = traceback.extract_tb(stop.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename][:-1]
    return " > ".join(f"{Path(frame.filename).stem}.{frame.name}" for frame in own[-6:])


def call_text(verb, case):
    """The call as one line of Python. It is this line that is run, so it always reproduces."""
    start = f"{case.text!r}, {case.law!r}" + (f", assume={case.assume!r}" if case.assume else "")
    where = f", where={case.where!r}" if case.where else ""
    if verb == "check":
        return f"check({start}{where}, timeout=1)"
    if verb == "find":
        return f"find({case.text!r}, {_givens(case)}, assume={case.assume!r}).solutions"
    values = ", ".join(f"{name}={value}" for name, value in case.point.items())
    if verb == "derive":
        return f"derive({start}{where}).at({values})"
    if verb == "vectorize":
        others = ", ".join(f"{name}={value}" for name, value in case.point.items() if name != "i")
        return f"vectorize({start}, i={case.point['i']})({others})"
    return f"{verb}({start}, {values})"


def _givens(case):
    """To 12 digits, with no word of the law. The rate is given unless it is asked for."""
    found = {text: estimate(text, case.law, case.assume, case.point) for text in case.givens}
    require([each.error <= 1e-11 * abs(each.value) for each in found.values()], "a rough given")
    letters = {
        name: value for name, value in case.point.items() if name != "i" or case.text not in RATES
    }
    figures = letters | {text: each.value for text, each in found.items()}
    return [f"{name} = {Decimal(f'{value:.12g}'):f}" for name, value in figures.items()]


def _judge_solutions(expected, solutions):
    require(bool(solutions) and not isinstance(expected, Unsure), "no value to compare")
    values = [float(each) for each in solutions]
    if any(abs(value - expected.value) <= 100 * allowance(expected) for value in values):
        return None
    return f"gives {values}, not {expected.value}"


def _ends(verb, case, answer):
    """The least and greatest number that an answer allows."""
    if verb == "enclose":
        return complex(answer.inf), complex(answer.sup)
    if verb == "derive":
        # SymPy's own evaluation of these, which even printing calls, can run for ever.
        plain = answer.is_number and not answer.has(Sum, Integral, Product, Derivative, Subs)
        answer = (
            answer.evalf(20)
            if plain
            else symact.value(answer, case.law, assume=case.assume, **case.point)
        )
    return complex(answer), complex(answer)


def judge_number(expected, low, high):
    if isinstance(expected, Diverges):
        return f"gives {low.real}, but it diverges" if abs(low) + abs(high) < float("inf") else None
    require(not isinstance(expected, Unsure), "no value to compare")
    slack = allowance(expected)
    if low.real - slack <= expected.value <= high.real + slack and abs(low.imag) <= slack:
        return None
    return f"gives {low if low.imag else low.real}, not {expected.value} ± {expected.error:.1g}"


def _judge(verb, case, answer, expected, kinds):
    if verb == "find":
        return _judge_solutions(expected, answer)
    if verb != "check":
        return judge_number(expected, *_ends(verb, case, answer))
    kinds.append(answer.status)
    if answer.status == "proved":
        return judge_proof(case, answer.conditions)
    if answer.status == "refuted":
        found = answer.counterexample
        point = {str(name): float(value) for name, value in found.at.items()}
        return judge_refutation(case, str(found.law) if found.law else case.law, point)
    return None


def _attempt(verb, case, expected):
    call, kinds, complaint = None, [], None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call = call_text(verb, case)
            complaint = _judge(
                verb, case, eval(call, {verb: getattr(symact, verb)}), expected, kinds
            )
            kinds += [] if "undecided" in kinds else ["compared"]
        except symact.SymactError as error:
            kinds.append("refused")
            if type(error).__name__ == "ConflictError" and not isinstance(expected, Unsure | None):
                complaint = f"says that {error}"
        except Unsure:
            kinds.append("abstained")
        except Hang as stop:
            kinds.append("too slow")
            # The other verbs promise no limit on their time.
            complaint = f"overruns its timeout in {_place(stop)}" if verb == "check" else None
        except Exception as error:
            complaint = f"raises {error!r:.200}"
    for warning in caught:
        if warning.category.__name__ == "VetoWarning":
            complaint = complaint or f"warns {warning.message!r:.200}"
    return Outcome(verb, kinds + ["disagreements"] * bool(complaint), complaint, call)


def compare(case, seconds=20):
    deadline, expected, outcomes = time.monotonic() + seconds, None, []
    verbs = VERBS[:1] if case.point is None else VERBS[-1:] if case.givens else VERBS[1:-1]
    if case.point is not None:
        try:
            expected = estimate(case.text, case.law, case.assume, case.point)
        except TooCostly:  # symact would be slow too, with nothing to compare
            return [Outcome(verb, ["abstained"], None, None) for verb in verbs]
        except Unsure as reason:
            expected = reason
    previous = signal.signal(signal.SIGALRM, hang)
    try:
        for verb in verbs:
            signal.alarm(max(1, round(deadline - time.monotonic())))
            outcomes.append(_attempt(verb, case, expected))
            if "too slow" in outcomes[-1].kinds:
                break
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
    return outcomes


def run_seed(seed):
    start = time.monotonic()
    outcomes = compare(generate(seed))
    return seed, outcomes, time.monotonic() - start
