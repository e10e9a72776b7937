"""`find`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import sympy as sp
from sympy import Expr

from symact.budget import within
from symact.display.page import (
    Block,
    Headline,
    Prose,
    small_print,
    step_fields,
    working,
)
from symact.display.results import Displayed
from symact.errors import LimitError, NotationError, UnsupportedError
from symact.solving.answers import answer, conditions_of, figure, rounded, steps_of
from symact.solving.conflicts import reconciled
from symact.solving.givens import Exercise, read_givens
from symact.solving.needs import one_more_value, unfixed
from symact.symbols.figures import in_decimals
from symact.symbols.steps import Note, Step, equation, listed
from symact.text.arguments import (
    as_assumption,
    as_condition,
    as_expression,
    as_law,
    in_standard_letters,
)
from symact.verbs.evaluation import require_digits

_SECONDS = 20.0
_SECONDS_FOR_NEEDS = 4.0
_SHOWN_DIGITS = 10


@dataclass(frozen=True, repr=False, eq=False)
class Answer(Displayed):
    """What `find` found. It is false, with `result` None, unless there is exactly one answer."""

    expr: Expr
    solutions: tuple[Expr, ...]
    """Each value in the domain. It is empty if the givens do not fix the answer."""
    needs: tuple[Expr, ...] = ()
    """Symbols of which any one would then fix it."""
    conditions: tuple[Any, ...] = ()
    assumptions: tuple[str, ...] = ()
    _explain: Callable[[], tuple[Step, ...]] = tuple
    _in_a_model: bool = False

    def __getstate__(self) -> dict[str, Any]:
        """The steps are stored, and the working behind them is not."""
        return vars(self) | {"steps": self.steps, "_explain": tuple}

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return within(_SECONDS, self._explain) or ()

    @property
    def result(self) -> Expr | None:
        return self.solutions[0] if len(self.solutions) == 1 else None

    def __bool__(self) -> bool:
        return self.result is not None

    @property
    def _summary(self) -> Note:
        if not self.solutions:
            more = (
                Note("a value of {} would", listed([*self.needs], " or "))
                if self.needs
                else "no one more value that was tried would"
            )
            # Among states and causes, not every relation is found.
            words = (
                "no relation was found that fixes" if self._in_a_model else "the givens do not fix"
            )
            return Note(words + " {}; {}", self.expr, more)
        values = listed(
            [
                equation(in_decimals(self.expr), figure(value, _SHOWN_DIGITS))
                for value in self.solutions
            ],
            ", or ",
        )
        return (
            Note("there are {} solutions: {}", len(self.solutions), values)
            if len(self.solutions) > 1
            else values
        )

    def _blocks(self) -> list[Block]:
        return [
            Headline(self._summary) if self else Prose(self._summary),
            *working(self.steps),
            *small_print(self.conditions, self.assumptions),
        ]

    def as_dict(self) -> dict[str, Any]:
        result = self.result
        return {
            "expr": str(self.expr),
            "result": None if result is None else str(result),
            "value": str(rounded(result, 15)) if result is not None and result.is_number else None,
            "solutions": [str(each) for each in self.solutions],
            "needs": [str(each) for each in self.needs],
            "steps": [step_fields(step) for step in self.steps],
            "conditions": [str(condition) for condition in self.conditions],
            "assumptions": [str(assumption) for assumption in self.assumptions],
        }


def find(
    expr: Any,
    given: Any,
    law: Any = None,
    *,
    assume: str | None = None,
    where: Any = None,
    period: Any = None,
    digits: int = 15,
) -> Answer:
    """`expr` from the given equations. `period` is the select period, where there is no law.

    The result is exact where it can be, and otherwise has `digits` digits.

    >>> find("adue(x)", ["A(x) = 0.3", "i = 0.05"]).result
    147/10
    >>> find("A(x + 1)", ["A(x) = 0.3", "i = 0.05"]).needs[0]
    p(x)
    """
    givens, inequalities = read_givens(given)
    subject, digits = in_standard_letters(as_expression(expr)), require_digits(digits)
    years = None if period is None else as_expression(period)
    if years is not None and not (years.is_Rational and years >= 0):
        raise NotationError(f"the select period is {years}; give a number of years")
    condition = sp.And(as_condition(where), inequalities)
    exercise = Exercise(subject, givens, as_law(law), as_assumption(assume), condition, years)
    found = within(
        _SECONDS,
        lambda: (_answer(subject, exercise.with_letters_put_in().with_real_unknowns(), digits),),
    )
    if found is None:
        raise LimitError("these givens take too long to solve; find one unknown at a time")
    return found[0]


def _answer(subject: Expr, exercise: Exercise, digits: int) -> Answer:
    exercise, found, notes = reconciled(exercise)
    first, assumptions = found[0], found[0].system.problem.assumptions
    if any(each.is_tied_up for each in found) and len(first.branch.left) >= len(first.free):
        raise UnsupportedError(
            "these givens need several unknowns solved numerically at once; give one more"
        )
    loose = next((each for each in found if unfixed(each, exercise) or each.is_tied_up), None)

    def explain() -> tuple[Step, ...]:
        return (
            *notes,
            *steps_of(loose or first, exercise, subject if loose or len(found) == 1 else None),
        )

    if loose is not None:
        needs: list[Expr] = []
        within(_SECONDS_FOR_NEEDS, partial(one_more_value, loose, exercise, needs))
        return Answer(
            subject,
            (),
            tuple(needs),
            (),
            assumptions,
            explain,
            bool(exercise.law and exercise.law.graph),
        )
    values = tuple(answer(each, digits) for each in found)
    return Answer(subject, values, (), conditions_of(found), assumptions, explain)
