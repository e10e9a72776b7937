"""`symact check FILE...`."""

import argparse
import json
import os
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from symact.documents.extract.project import DOCUMENT_SUFFIXES, documents_in
from symact.documents.findings import STATUSES, Finding
from symact.documents.judge.verdicts import Judge
from symact.documents.report import html_report
from symact.documents.review import Review
from symact.documents.scope.directives import Basis
from symact.errors import ParseError, SymactError
from symact.laws.law import Law
from symact.text.arguments import as_assumption

_SECONDS_BETWEEN_PROGRESS = 3


def names_a_file(text: str) -> bool:
    return text.lower().endswith((*DOCUMENT_SUFFIXES, ".txt")) or os.path.exists(text)


def _printable(text: str) -> str:
    """Control characters from a file must not reach the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", text)


def _print(finding: Finding) -> None:
    print(_printable(f"{finding.file}:{finding.line}: {finding.label}: {finding.text}"))
    for note in filter(None, [finding.read_as, *finding.notes]):
        print("    " + _printable(note))
    sys.stdout.flush()


def _reviews(inputs: list[str], basis: Basis) -> Iterator[Review]:
    """A file that another has included is not checked again by itself."""
    judge, read = Judge(), set[Path]()
    for name in inputs:
        folder = Path(name) if os.path.isdir(name) else None
        paths = documents_in(folder) if folder else [Path(name)]
        if not paths:
            raise ParseError(f"{name} holds no document; give .tex, .md, .rst or .ipynb files")
        for path in paths:
            if path.resolve() not in read:
                try:
                    review = Review(path if folder else name, basis, folder, judge)
                except SymactError as error:
                    if not folder:
                        raise
                    print(_printable(f"symact: {error}"), file=sys.stderr)
                    continue
                read |= review.files
                yield review


def check_files(options: argparse.Namespace, law: Law | None) -> str:
    """Print the findings, and return the worst status among the claims."""
    if options.latex or options.prose:
        raise ParseError("--latex needs one claim, as --prose does; use --html or --json for files")
    if options.html and any(
        Path(options.html).resolve() == Path(p).resolve() for p in options.inputs
    ):
        raise ParseError(
            "the report would overwrite a file being checked; give --html another name"
        )
    basis = Basis(law, as_assumption(options.assume), options.where, options.timeout)
    findings, shown = list[Finding](), time.monotonic()
    for review in list(_reviews(options.inputs, basis)):
        start = len(findings)
        for finding in review:
            findings.append(finding)
            if not options.json and finding.same_slip_as is None:
                _print(finding)
            if time.monotonic() - shown > _SECONDS_BETWEEN_PROGRESS:
                print(
                    _printable(f"[{review.path}: formula {review.done} of {review.formulas}]"),
                    file=sys.stderr,
                )
                shown = time.monotonic()
        if review.formulas and not any(finding.is_checked for finding in findings[start:]):
            warning = f"{review.path}: it has mathematics, but nothing in it could be checked"
            print(_printable(warning), file=sys.stderr if options.json else sys.stdout)
    counts = Counter(finding.status for finding in findings if finding.same_slip_as is None)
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
