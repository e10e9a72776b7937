"""Check the papers, print the verdicts, and fail on any surprise."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from proofs import lenz, olson, queen_mary, rasor_greville, report, skoog_ciecka
from proofs.record import Paper
from symact import LifeTable, SymactError


def main(arguments: list[str] | None = None) -> int:
    def table(path: str | None) -> LifeTable | None:
        return None if path is None else LifeTable.read(path, close=True)

    papers: dict[str, Callable[[], Paper]] = {
        "queen-mary": queen_mary.paper,
        "rasor-greville": rasor_greville.paper,
        "lenz": lenz.paper,
        "olson": olson.paper,
        "skoog-ciecka": lambda: skoog_ciecka.paper(table(options.table), table(options.us2006)),
    }
    parser = argparse.ArgumentParser(prog="python -m proofs", description=__doc__)
    parser.add_argument("papers", nargs="*", help=f"any of {', '.join(papers)} (default: all)")
    parser.add_argument("--latex", metavar="FILE", help="write a LaTeX report")
    parser.add_argument("--style", choices=("portable", "actuarialsymbol"), default="portable")
    parser.add_argument("--steps", action="store_true", help="put each proof's steps in the report")
    parser.add_argument("--cells", action="store_true", help="list the cells of each table")
    parser.add_argument(
        "--table", metavar="FILE", help="the life table for Skoog and Ciecka's Table 1"
    )
    parser.add_argument(
        "--us2006", metavar="FILE", help="the 2006 US male rates, to compare with their cells"
    )
    options = parser.parse_args(arguments)
    if unknown := set(options.papers) - papers.keys():
        parser.error(f"no paper {unknown.pop()}; choose from {', '.join(papers)}")
    done = []
    try:
        for name in options.papers or papers:
            done.append(papers[name]())
            print(report.as_text(done[-1], options.cells), flush=True)
        if options.latex:
            Path(options.latex).write_text(
                report.as_latex(done, options.style, options.steps, options.cells), "utf-8"
            )
    except (SymactError, OSError) as error:
        print(f"proofs: {error}", file=sys.stderr)
        return 2
    surprises = sum(result.surprising for paper in done for result in paper.results)
    print(f"{sum(len(paper.results) for paper in done)} results, {surprises} surprises")
    return int(surprises > 0)


if __name__ == "__main__":
    sys.exit(main())
