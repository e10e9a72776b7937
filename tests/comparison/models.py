"""Random values and claims about states and causes, held against `chains`."""

import math
import random
import re
import signal
import time
import warnings
from itertools import permutations

import symact

from .chains import Chain
from .compare import Hang, Outcome, hang

FORCES = {
    "0.03": lambda x: 0.03,
    "0.4": lambda x: 0.4,
    "1.5": lambda x: 1.5,
    "0.002*x": lambda x: 0.002 * x,
    "0.01 + 0.02*exp(0.01*x)": lambda x: 0.01 + 0.02 * math.exp(0.01 * x),
    "3*exp(-0.05*x)": lambda x: 3 * math.exp(-0.05 * x),
    "Pareto(4, 10)": lambda x: 4 / (10 + x),
    "Piecewise((0.05, x < 42), (0.6, True))": lambda x: 0.05 if x < 42 else 0.6,
    "Weibull(0.02, 0.5)": lambda x: 0.02 * x**0.5,
    "Kannisto(0.002, 0.1)": lambda x: 1 / (1 + 500 * math.exp(-0.1 * x)),
}
STEADY = list(FORCES)[:3]
POINT = {"x": 40.3, "t": 2.4, "r": 0.8, "n": 3}


def graph(rng, decrements):
    if decrements:
        return [(0, cause) for cause in range(1, rng.choice((3, 4)))]
    size = rng.choice((2, 3, 3, 4))
    edges = {(rng.randrange(state), state) for state in range(1, size)}
    others = list(permutations(range(size), 2))
    return sorted(edges | set(rng.sample(others, rng.randrange(size))))


def by_formulas(rng, edges, pool=tuple(FORCES)):
    chosen = {edge: rng.choice(pool) for edge in edges}
    text = ", ".join(f'"{j}{k}": "{force}"' for (j, k), force in chosen.items())
    return f"MultiState({{{text}}})", {edge: FORCES[force] for edge, force in chosen.items()}


def by_table(rng, edges):
    """Twenty years from age 40, with exits uniform in the whole table or in each single one."""
    rates = {edge: [rng.randrange(25) / 100 for _ in range(20)] for edge in edges}
    single = rng.random() < 0.5

    def force(edge):
        def at(x):
            year = min(int(x) - 40, 19)
            lost = rates[edge][year] if single else sum(each[year] for each in rates.values())
            return rates[edge][year] / (1 - x % 1 * lost)

        return at

    tables = ", ".join(f'"0{k}": LifeTable({each}, start=40)' for (_, k), each in rates.items())
    text = (
        f"MultiState({{{tables}}})"
        if single
        else f"DecrementTable({list(rates.values())}, start=40)"
    )
    return text, {edge: force(edge) for edge in edges}


def symbol(rng, edges, endless):
    states = range(1 + max(map(max, edges)))
    pair, cause = (
        (rng.choice(states), rng.choice(states)),
        rng.choice([k for j, k in edges if not j]),
    )
    held = rng.choice([f"states={pair}", f"states=(0, {pair[1]})", f"stays={pair[0]}"])
    event = rng.choice([f"states={pair}", f"states=(0, {pair[1]})", f"cause={cause}"])
    term = rng.choice(["n=1, ", "n=6, ", "n=4, defer=2, ", *[""] * 2 * endless])
    span, often = rng.choice([0.25, 1, 2.5, 9]), rng.choice(["", "m=2, ", "m=4, "])
    return rng.choice(
        [
            f"p(x, t={span}, {held})",
            f"p(x, t={span}, cause={cause}, alone=True)",
            f"q(x, t={span}, defer={rng.choice([0, 1, 1.5])}, cause={cause}, alone={rng.random() < 0.4})",
            f"mu(x, cause={cause})*p(x, t={span})",
            f"abar(x, {term}{held})",
            f'abar(x, {term}pays="Ibar", {held})',
            f"{rng.choice(['a', 'adue'])}(x, {term}{often}{held})",
            f"Ex(x, n=5, {held})",
            f"Abar(x, {term}{event})",
            f"A(x, {term or 'n=3, '}{often}{event})",
        ]
    )


def identities(rng, edges):
    """Each is a left side and the terms of a right side. They hold for any forces."""
    states = range(1 + max(map(max, edges)))
    j, k = rng.choice([0, rng.choice(states)]), rng.choice(states)
    into, out = [a for a, b in edges if b == k], [b for a, b in edges if a == k]
    onward, causes = [b for a, b in edges if a == j], [b for a, b in edges if not a]

    def p(start, end, t="t", x="x"):
        return f"p({x}, t={t}, states=({start}, {end}))"

    def mu(start, end, x="x + t"):
        return f"mu({x}, states=({start}, {end}))"

    def a(start, name="abar", x="x", n="n"):
        return f"{name}({x}, n={n}, states=({start}, {k}))"

    same, cause = str(int(j == k)), rng.choice(causes)
    yield "1", [p(j, m) for m in states]
    yield (
        f"diff({p(j, k)}, t)",
        [f"{p(j, m)}*{mu(m, k)}" for m in into] + [f"-{p(j, k)}*{mu(k, m)}" for m in out],
    )
    yield p(j, k, "t + r"), [f"{p(j, m)}*{p(m, k, 'r', 'x + t')}" for m in states]
    yield (
        a(j, "adue", n="n + 1"),
        [same] + [f"v*{p(j, m, 1)}*{a(m, 'adue', 'x + 1')}" for m in states],
    )
    later = {m: a(m, x="x + t", n="n - t") for m in states}
    moves = [f"-{mu(j, m)}*({later[m]} - {later[j]})" for m in onward]
    yield f"diff({later[j]}, t)", [f"delta*{later[j]}", f"-{same}", *moves]
    last = f"p(x + r, t=t - r, stays={k})"
    entries = [f"Integral({p(j, m, 'r')}*{mu(m, k, 'x + r')}*{last}, (r, 0, t))" for m in into]
    yield p(j, k), [f"{same}*p(x, t=t, stays={j})", *entries]
    exits = [f"Integral(v**r*{p(j, k, 'r')}*{mu(k, m, 'x + r')}, (r, 0, n))" for m in out]
    yield a(j, "Abar"), [f"delta*{a(j)}", f"v**n*{p(j, k, 'n')}", f"-{same}", *exits]
    yield "q(x, t=t)", [f"q(x, t=t, cause={m})" for m in causes]
    yield "log(p(x, t=t))", [f"log(p(x, t=t, cause={m}, alone=True))" for m in causes]
    first = f"A(x, n=n + 1, cause={cause})"
    yield first, [f"v*q(x, cause={cause})", f"v*p(x)*A(x + 1, n=n, cause={cause})"]


def claim(rng, edges):
    left, terms = rng.choice(list(identities(rng, edges)))
    slip = rng.choice(["none", "none", "drop", "stay", "swap", "order"])
    if slip in ("drop", "order") and terms:
        terms.pop(rng.randrange(len(terms)))
    right = " + ".join(terms) or "0"
    if slip == "stay":
        right = re.sub(r"(p\([^()]*)states=\((\d), \2\)", r"\1stays=\2", right, count=1)
    if slip == "swap":
        right = right.replace("x + t", "x", 1).replace("x + 1", "x", 1)
    return left, rng.choice(["<=", ">="]) if slip == "order" else "=", right


def for_python(text):
    text = re.sub(r"^diff\((.*), t\)$", r"slope(lambda t: \1, t)", text)
    return re.sub(r"Integral\((.*?), \(r, 0, (\w)\)\)", r"area(lambda r: \1, 0, \2)", text)


def fails(parts, chain, point):
    left, right = (chain.value(for_python(side), **point) for side in parts[::2])
    margin = 2e-7 if parts[0].startswith("diff") else 1e-9
    return {"=": abs(left - right), "<=": left - right, ">=": right - left}[parts[1]] > margin


def judge_claim(rng, parts, edges):
    law = "MultiState({" + ", ".join(f'"{j}{k}": None' for j, k in edges) + "})"
    verdict = symact.check(" ".join(parts), law, timeout=4)
    call, complaint = f"check({' '.join(parts)!r}, {law!r})", None
    if verdict:
        chains = (Chain(by_formulas(rng, edges)[1]) for _ in range(3))
        complaint = "proves what fails" * any(fails(parts, chain, POINT) for chain in chains)
    elif verdict.status == "refuted":
        found = verdict.counterexample
        point = {"x": 40, **{name: float(number) for name, number in found.at.items()}}
        point |= {"n": int(point.get("n", 1))}
        texts = dict(re.findall(r'"(\d\d)": ("[^"]*"|[\d.]+)', str(found.law)))
        forces = {tuple(map(int, key)): _function(text.strip('"')) for key, text in texts.items()}
        chain = Chain(forces, math.log(1 + point.pop("i", 0.05)))
        # A numerical slope is no witness at a jump or at an end.
        smooth = "Piecewise" not in str(found.law) and 0 < point.get("t", 1) < point["n"]
        if "diff" in parts[0] and not smooth:
            return Outcome("check", ["refuted", "abstained"], None, call)
        complaint = "refutes what holds there" * (not fails(parts, chain, point))
    kinds = [verdict.status, *["compared"] * (verdict.status != "undecided")]
    return Outcome("check", kinds + ["disagreements"] * bool(complaint), complaint or None, call)


def _function(text):
    def piecewise(*branches):
        return next(value for value, holds in branches if holds)

    return lambda x: eval(text, {"x": x, "Piecewise": piecewise})


def judge_value(verb, text, law, age, expected):
    call = {
        "value": f"value({text!r}, {law!r}, x={age}, delta=0.15)",
        "derive": f"value(derive({text!r}, {law!r}).at(x={age}), {law!r}, delta=0.15)",
        "vectorize": f"vectorize({text!r}, {law!r}, delta=0.15)(x={age})",
        "enclose": f"enclose({text!r}, {law!r}, x={age}, delta=0.15).inf",
    }[verb]
    try:
        found = float(eval(call, {name: getattr(symact, name) for name in ("value", verb)}))
    except symact.SymactError:
        return Outcome(verb, ["refused"], None, call)
    wrong = abs(found - expected) > 1e-9 * abs(expected) + 1e-12
    complaint = f"gives {found}, not {expected}" if wrong else None
    return Outcome(verb, ["compared"] + ["disagreements"] * wrong, complaint, call)


def compare(seed):
    rng = random.Random(seed)
    kind = rng.choice(["claim", "claim", "formulas", "formulas", "steady", "table"])
    edges = graph(rng, kind == "table" or rng.random() < 0.2)
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "numbers contradict")
        if kind == "claim":
            return [judge_claim(rng, claim(rng, edges), edges)]
        pool = STEADY if kind == "steady" else list(FORCES)
        law, forces = by_table(rng, edges) if kind == "table" else by_formulas(rng, edges, pool)
        text, age = symbol(rng, edges, kind != "table"), rng.choice([40, 41, 40.75])
        expected = Chain(forces).value(text, x=age)
        # The integrals that `derive` leaves for other forces lie one inside another, and are slow.
        verbs = ["value", "vectorize"] + ["derive", "enclose"] * (kind != "formulas")
        return [judge_value(verb, text, law, age, expected) for verb in verbs]


def run_seed(seed):
    start, previous = time.monotonic(), signal.signal(signal.SIGALRM, hang)
    signal.alarm(30)
    try:
        outcomes = compare(seed)
    except Hang:
        outcomes = [Outcome("value", ["too slow"], None, None)]
    finally:
        signal.alarm(0)
        signal.signal(signal.SIGALRM, previous)
    return seed, outcomes, time.monotonic() - start
