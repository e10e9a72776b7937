"""symact beside the alternatives, in one run, with a different age on each call. Run: make bench."""

import compileall
import json
import platform
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import mpmath
import numpy as np
from actuarialmath import Makeham as TheirMakeham

import symact
from symact import Makeham, check, value, vectorize
from symact.notation import abar, x

A, B, C, RATE = 0.00022, 2.7e-6, 1.124, 0.05
LAW = Makeham(A, B, C)
CLAIMS = Path(__file__).parent.parent / "tests" / "cases" / "claims.jsonl"
CHANCE = random.Random(0)
SYMPY_INTEGRATE = """
t, x, A, B, c, delta = sp.symbols("t x A B c delta", positive=True)
sp.integrate(sp.exp(-(A + delta)*t - B*c**x*(c**t - 1)/sp.log(c)), (t, 0, sp.oo))"""


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def per_age(function, calls):
    function(50)
    ages = [CHANCE.randrange(20_000, 100_000) / 1000 for _ in range(calls)]
    return statistics.median(seconds(lambda age=age: function(age)) for age in ages)


def fresh(setup, work, runs):
    """The median time of `work` in a new process."""
    script = f"import time\n{setup}\nstart = time.perf_counter()\n{work}\nprint(time.perf_counter() - start)"
    return statistics.median(
        float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(runs)
    )


def quadrature(age):
    with mpmath.workdps(50):
        a, b, c, rate = (mpmath.mpf(str(number)) for number in (A, B, C, RATE))
        decay, size = a + mpmath.log1p(rate), b * c ** mpmath.mpf(str(age)) / mpmath.log(c)
        return mpmath.quad(lambda t: mpmath.exp(-decay * t - size * (c**t - 1)), [0, 40, 80, 140])


def document(sections):
    """Each section has its own ages, so that no verdict can be reused."""
    section = r"$A_{x+N} = 1 - d\ddot a_{x+N}$ and "
    section += r"$\bar A_{x+N} = 1 - \delta\bar a_{x+N}$, $e_{x+N} = p_{x+N}(1 + e_{x+N+1})$"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "chapter.tex"
        path.write_text("\n\n".join(section.replace("N", str(n)) for n in range(sections)))
        command = [sys.executable, "-m", "symact", "check", path]
        return seconds(lambda: subprocess.run(command, capture_output=True, check=True))


def row(work, ours, theirs, against, target):
    ratio = theirs / ours
    verdict = "holds" if ratio >= target else "MISSED"
    print(
        f"{work:<34}{ours * 1e3:10.4g} ms  {against:<22}{theirs * 1e3:10.4g} ms"
        f"  {ratio:8.2f}x, target {target:.3g}x: {verdict}"
    )


def main():
    # An ordinary install compiles the package, and an editable one may not have.
    compileall.compile_dir(Path(symact.__file__).parent, quiet=1)
    print(
        f"Python {platform.python_version()}, {platform.machine()}, mpmath on {mpmath.libmp.BACKEND}"
    )
    life = TheirMakeham(A=A, B=B, c=C).set_interest(i=RATE)
    assert (
        abs(life.whole_life_annuity(65, discrete=False) / value(abar(65), LAW, i=RATE) - 1) < 1e-4
    )
    theirs = per_age(lambda age: life.whole_life_annuity(age, discrete=False), 300)
    row(
        "value, 15 digits",
        per_age(lambda age: value(abar(age), LAW, i=RATE), 300),
        theirs,
        "actuarialmath",
        1,
    )
    ours = per_age(lambda age: value(abar(age), LAW, i=RATE, digits=50), 300)
    row("value, 50 digits", ours, per_age(quadrature, 15), "mpmath.quad", 40)
    function, ages = (
        vectorize(abar(x), LAW, i=RATE),
        np.random.default_rng(0).uniform(20, 100, (6, 100_000)),
    )
    each = (
        statistics.median(seconds(lambda batch=batch: function(x=batch)) for batch in ages)
        / 100_000
    )
    row("vectorize, per value", each, theirs, "actuarialmath", 300)
    ours = fresh(
        "from symact import *\nfrom symact.notation import abar, x", "derive(abar(x), Makeham())", 5
    )
    row(
        "first derive", ours, fresh("import sympy as sp", SYMPY_INTEGRATE, 1), "sympy.integrate", 20
    )
    row(
        "import",
        fresh("", "import symact", 9),
        fresh("", "import sympy", 9),
        "import sympy",
        1 / 1.3,
    )
    claims = [json.loads(line) for line in CLAIMS.read_text().splitlines()]
    times = [
        seconds(lambda c=c: check(c["claim"], c.get("law"), assume=c.get("assume"))) for c in claims
    ]
    row("check, median", statistics.median(times), 0.05, "budget", 1)
    row("check, slowest", max(times), 3, "budget", 1)
    row("a document ten times as long", document(200), document(20), "the short one", 1 / 12)
    print(
        f"peak memory of a run: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB, target 500"
    )


if __name__ == "__main__":
    main()
