"""The results for one paper: what was expected of each, and what came out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symact import check

SECONDS = 60


class Cell(NamedTuple):
    """A printed figure beside the computed one. `printed` is None where the scan is illegible."""

    place: str
    printed: str | None
    computed: float

    @property
    def gap(self) -> float:
        return 0 if self.printed is None else abs(self.computed - float(self.printed))

    @property
    def shown(self) -> str:
        return f"{self.computed:.{len((self.printed or '0.00000').partition('.')[2])}f}"


@dataclass(frozen=True)
class Result:
    number: str
    status: str
    expected: str
    statement: Any = None
    remark: str = ""
    working: Any = None
    cells: tuple[Cell, ...] = ()

    @property
    def surprising(self) -> bool:
        return self.status != self.expected


@dataclass
class Paper:
    title: str
    results: list[Result] = field(default_factory=list)

    def proves(self, number: str, claim: Any, remark: str = "", **basis: Any) -> None:
        self._checked(number, "proved", claim, remark, basis)

    def refutes(self, number: str, claim: Any, remark: str = "", **basis: Any) -> None:
        self._checked(number, "refuted", claim, remark, basis)

    def _checked(
        self, number: str, expected: str, claim: Any, remark: str, basis: dict[str, Any]
    ) -> None:
        verdict = check(claim, timeout=SECONDS, **basis)
        notes = "; ".join(
            filter(None, [remark, *(f"{name} {setting}" for name, setting in basis.items())])
        )
        self.results.append(Result(number, verdict.status, expected, verdict.claim, notes, verdict))

    def derives(
        self, number: str, holds: Any, statement: Any, remark: str = "", working: Any = None
    ) -> None:
        """A result that another verb found. `holds` compares it with the paper's."""
        self.results.append(
            Result(number, "derived" if holds else "differs", "derived", statement, remark, working)
        )

    def computes(
        self, number: str, remark: str, holds: bool = True, cells: Iterable[Cell] = ()
    ) -> None:
        self.results.append(
            Result(
                number,
                "computed" if holds else "differs",
                "computed",
                None,
                remark,
                None,
                tuple(cells),
            )
        )

    def compares(
        self,
        number: str,
        remark: str,
        cells: Iterable[Cell],
        tolerance: float,
        misses: int | None = 0,
    ) -> None:
        """A printed table. Exactly `misses` cells should lie outside the tolerance; None means most."""
        cells = tuple(cells)
        outside = sum(cell.gap > tolerance + 1e-12 for cell in cells)
        holds = outside > len(cells) / 2 if misses is None else outside == misses
        legible = sum(cell.printed is not None for cell in cells)
        summary = f"{legible - outside} of {legible} cells within {tolerance:g}"
        summary += f", largest gap {max(c.gap for c in cells):.2g}"
        self.computes(number, f"{remark}: {summary}", holds, cells)
