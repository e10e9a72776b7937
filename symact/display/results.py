"""The base of every result that shows its working."""

from typing import Any

from symact.display.page import Block, as_text
from symact.display.typeset import as_formula, as_prose
from symact.symbols.order import TypedOrder, as_typed


class Displayed:
    """It prints itself in a terminal, and typesets itself in a notebook."""

    _order: TypedOrder | None = None

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def latex(self, style: str = "portable", *, prose: bool = False) -> str:
        """An `aligned` block, for use inside display mathematics.

        With `prose`, sentences and displayed formulas, to paste into the body of a paper.
        """
        blocks = self._blocks()
        with as_typed(self._order):
            return as_prose(blocks, style) if prose else as_formula(blocks, style)

    def __str__(self) -> str:
        blocks = self._blocks()
        with as_typed(self._order):
            return as_text(blocks)

    def __repr__(self) -> str:
        return str(self)

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"

    def _repr_markdown_(self) -> str:
        blocks = self._blocks()
        with as_typed(self._order):
            return as_prose(blocks, "portable", markdown=True)

    def _latex(self, printer: Any) -> str:
        return self.latex()
