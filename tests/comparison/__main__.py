"""python -m tests.comparison --cases 5000 [--first SEED] [--jobs 2] [--models]"""

import argparse
import sys
from collections import Counter
from contextlib import nullcontext
from multiprocessing import Pool

from . import compare, models
from .compare import VERBS


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Compare symact with an independent evaluator.")
    parser.add_argument("--cases", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--step", type=int, default=1, help="between seeds")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--models", action="store_true", help="draw states and causes")
    options = parser.parse_args(arguments)
    run_seed = (models if options.models else compare).run_seed
    seeds = range(options.first, options.first + options.cases * options.step, options.step)
    counts, times = {verb: Counter() for verb in VERBS}, {}
    with Pool(options.jobs) if options.jobs > 1 else nullcontext() as pool:
        for seed, outcomes, seconds in (pool.imap_unordered if pool else map)(run_seed, seeds):
            times[seed] = seconds
            for verb, kinds, complaint, call in outcomes:
                counts[verb].update(kinds)
                if complaint:
                    print(f"seed {seed}: {verb} {complaint}\n    {call}", flush=True)
    for verb, count in counts.items():
        kinds = ["compared", "refused", "abstained", "too slow", "disagreements"]
        kinds += ["proved", "refuted", "undecided"] if verb == "check" else []
        print(f"{verb:10}", ", ".join(f"{count[kind]} {kind}" for kind in kinds))
    slowest = sorted(times, key=times.get, reverse=True)[:5]
    print(f"{sum(times.values()) / max(1, len(times)):.2f} s a case; slowest seeds:", end=" ")
    print(", ".join(f"{seed} ({times[seed]:.1f} s)" for seed in slowest))
    return int(any(count["disagreements"] for count in counts.values()))


if __name__ == "__main__":
    sys.exit(main())
