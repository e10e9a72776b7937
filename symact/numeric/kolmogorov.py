"""The value of a transition probability: from Kolmogorov's equation, or by Euler's steps in it."""

from __future__ import annotations

from typing import Any

from sympy import S

from symact.arithmetic.compiler import Compiler
from symact.arithmetic.numbers import Arithmetic, Number, Program, Values
from symact.definition.states import has_a_cycle, has_clocks
from symact.errors import DomainError, UnsupportedError
from symact.numeric.mortality import mortality
from symact.numeric.paths import chance, has_a_series, is_singular_at_birth, middle
from symact.symbols.routes import Routed, is_transition


def is_solved(node: Any) -> bool:
    """A probability that is found from the equations, and not from its definition."""
    if not (is_transition(node) and has_clocks(node.life)) or node.plain.time is S.Infinity:
        return False
    model, (_, start, end, step) = node.life.law, node.route
    ways = model.graph.between(start, end)
    if not ways or not model.graph.exits(start):
        return False
    if step or has_a_cycle(node):
        return True
    laws = [law for (state, _), law in model.forces.items() if state in ways]
    return start != end and all(has_a_series(law) and not is_singular_at_birth(law) for law in laws)


def _by_series(
    symbol: Routed, age: Number, time: Number, values: Values, arithmetic: Arithmetic
) -> Number:
    model, (_, start, end, _) = symbol.life.law, symbol.route
    ways = model.graph.between(start, end)
    moves = {edge: (law, age) for edge, law in model.forces.items() if edge[0] in ways}
    return chance(moves, start, end, time, values, arithmetic)


def _by_euler(
    symbol: Routed, age: Number, time: Number, values: Values, arithmetic: Arithmetic
) -> Number:
    model, (_, start, end, step) = symbol.life.law, symbol.route
    count = round(float(time) / step)
    if abs(float(time) / step - count) > 1e-9 or arithmetic.exact and time != count * step:
        raise DomainError(
            f"the time {float(time):g} is no whole number of steps of {step}; change one"
        )
    laws = {edge: mortality(law).given(values, arithmetic) for edge, law in model.forces.items()}
    key = (model, start, step, middle(age), *(middle(values[s]) for s in model.symbols))
    rows = arithmetic.memory.setdefault(key, [{s: int(s == start) for s in model.graph.states}])
    width = arithmetic.number(step)
    while len(rows) <= count:
        arithmetic.spend(len(laws))
        now, row = age + (len(rows) - 1) * width, dict(rows[-1])
        for (source, target), law in laws.items():
            flow = arithmetic.rounded(width * law.force(None, now, arithmetic)) * rows[-1][source]
            row[source], row[target] = row[source] - flow, row[target] + flow
        rows.append(row)
    return rows[count][end]


def transition_program(symbol: Routed, compiler: Compiler) -> Program:
    model, (_, start, end, step) = symbol.life.law, symbol.route
    ways = model.graph.between(start, end)
    for law in (law for edge, law in model.forces.items() if edge[0] in ways):
        mortality(law)
        if not (step or has_a_series(law)):
            raise UnsupportedError(
                f"a model with a cycle needs elementary forces or tables, and has {law}; "
                "give a formula, or take Euler steps with approximate"
            )
    age, time = compiler.compile(symbol.life.age), compiler.compile(symbol.plain.time)
    method = _by_euler if step else _by_series

    def program(values: Values, arithmetic: Arithmetic) -> Number:
        span = time(values, arithmetic)
        if span == 0:
            return int(start == end)
        return method(symbol, age(values, arithmetic), span, values, arithmetic)

    return program
