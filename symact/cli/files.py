"""`symact check FILE...`."""

import argparse
import json
import os
import re
import sys
import time
from collections import Counter
from pathlib import Path

from symact.documents.report import html_report
from symact.documents.review import STATUSES, Basis, Finding, Review
from symact.documents.sources import SUFFIXES
from symact.errors import ParseError
from symact.laws.law import Law
from symact.text.arguments import as_assumption

_SECONDS_BETWEEN_PROGRESS = 3


def names_a_file(text: str) -> bool:
    return text.lower().endswith(SUFFIXES) or os.path.exists(text)


def _printable(text: str) -> str:
    """Control characters from a file must not reach the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _print(finding: Finding) -> None:
    print(_printable(f"{finding.file}:{finding.line}: {finding.label}: {finding.text}"))
    for note in finding.notes:
        print("    " + _printable(note))
    sys.stdout.flush()


def check_files(options: argparse.Namespace, law: Law | None) -> str:
    """Print the findings, and return the worst status among the claims."""
    if options.latex:
        raise ParseError("--latex needs one claim; use --html or --json for files")
    if options.html and any(
        Path(options.html).resolve() == Path(p).resolve() for p in options.inputs
    ):
        raise ParseError(
            "the report would overwrite a file being checked; give --html another name"
        )
    basis = Basis(law, as_assumption(options.assume), options.where, options.timeout)
    reviews, findings, shown = (
        [Review(path, basis) for path in options.inputs],
        [],
        time.monotonic(),
    )
    for review in reviews:
        for finding in review:
            findings.append(finding)
            if not options.json:
                _print(finding)
            if time.monotonic() - shown > _SECONDS_BETWEEN_PROGRESS:
                print(
                    _printable(f"[{review.path}: formula {review.done} of {review.formulas}]"),
                    file=sys.stderr,
                )
                shown = time.monotonic()
    counts = Counter(finding.status for finding in findings)
    if options.json:
        print(json.dumps([finding.as_dict() for finding in findings], indent=2))
    else:
        print(", ".join(f"{counts[s]} {s}" for s in STATUSES if counts[s]) or "no equations found")
    if options.html:
        try:
            Path(options.html).write_text(html_report(findings), encoding="utf-8", errors="replace")
        except OSError as error:
            raise ParseError(
                f"cannot write {options.html} ({error.strerror}); check the path"
            ) from None
    return next((status for status in ("refuted", "undecided") if counts[status]), "proved")
