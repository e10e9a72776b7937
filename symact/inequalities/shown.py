"""What the rules for inequalities give, and the words that name them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from symact.algebra.signs import Sign
from symact.inequalities.dominance import Dominance
from symact.symbols.steps import Step

BY_PARTS = "by the signs of its terms and factors"
BY_CALCULUS = "by calculus: its value at one end of the range, and the sign of its derivative"
BY_FACTORS = "by the signs of the factors"
BY_BOUNDS = "put in each bound: the difference is monotone in what it bounds"


@dataclass(frozen=True)
class Dominated(Step):
    """A step by dominance. Its payoffs are written out only if the proof is shown."""

    found: Dominance = field(kw_only=True)


@dataclass(frozen=True)
class Shown:
    """An expression has this sign, for these reasons."""

    sign: Sign
    steps: tuple[Step, ...] = ()
    conditions: tuple[Any, ...] = ()
    closing: str = ""
    """Why the sign follows from the steps. With none, the last step states it."""

    def after(self, *links: Step) -> Shown:
        return replace(self, steps=(*links, *self.steps))

    def provided(self, *conditions: Any) -> Shown:
        return replace(self, conditions=(*self.conditions, *conditions))
