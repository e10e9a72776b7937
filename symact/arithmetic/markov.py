"""One step of p′ = pQ by power series, in whole numbers of 2**-bits. Time runs from 0 to 1."""

from collections.abc import Collection
from operator import mul

from symact.arithmetic.taylor import Coefficients

Forces = dict[tuple[int, int], Coefficients]
Solution = dict[int, Coefficients]
_MOST_TERMS = 4000
_SWEEPS_TO_SETTLE = 4
_MOST_SWEEPS = 200


def _flow(force: Coefficients, chance: Coefficients, power: int) -> int:
    """The coefficient of a power in their product."""
    first = max(0, power + 1 - len(chance))
    return sum(map(mul, force[first:], chance[power - first :: -1]))


def explicit(
    chances: dict[int, int],
    forces: Forces,
    bits: int,
    tolerance: int,
    given: Solution | None = None,
) -> Solution | None:
    """Term by term, until the terms are negligible. The states in `given` keep their series."""
    series = {state: [chance] for state, chance in chances.items()} | (given or {})
    free = [state for state in series if state not in (given or {})]
    least, quiet = max(map(len, (*forces.values(), *series.values()))), 0
    for k in range(1, _MOST_TERMS):
        change = dict.fromkeys(free, 0)
        for (start, end), force in forces.items():
            if start in change or end in change:
                flow = _flow(force, series[start], k - 1)
                for state, amount in ((start, -flow), (end, flow)):
                    if state in change:
                        change[state] += amount
        for state, amount in change.items():
            series[state].append((amount >> bits) // k)
        quiet = quiet + 1 if all(abs(series[state][-1]) < tolerance for state in free) else 0
        if quiet >= 3 and k >= least:
            return series
    return None


def stiff(
    chances: dict[int, int], forces: Forces, fast: Collection[int], order: int, bits: int,
    tolerance: int,
) -> Solution | None:  # fmt: skip
    """For states that are left almost at once, and so hold (inflow − p′)/force.

    That is iterated. The result counts only if it starts at `chances` and leaves no residue.
    """
    series: Solution | None = {state: [chance] for state, chance in chances.items()}
    before = 0
    for sweep in range(_MOST_SWEEPS):
        assert series is not None
        held = {state: _slaved(state, series, forces, order, bits) for state in fast}
        moved = sum(abs(a - b) for s in fast for a, b in zip(held[s], series[s], strict=False))
        if (series := explicit(chances, forces, bits, tolerance >> 8, held)) is None:
            return None
        if moved < tolerance and _error(chances, series, forces, bits) < tolerance << 6:
            return series
        if sweep > _SWEEPS_TO_SETTLE and moved >= before:
            return None
        before = moved
    return None


def _slaved(state: int, series: Solution, forces: Forces, order: int, bits: int) -> Coefficients:
    exits = [force for edge, force in forces.items() if edge[0] == state]
    leaving = [
        sum(force[k] for force in exits if k < len(force)) for k in range(max(map(len, exits)))
    ]
    old, found = series[state], list[int]()
    for k in range(order):
        inflow = sum(_flow(f, series[edge[0]], k) for edge, f in forces.items() if edge[1] == state)
        slope = (k + 1) * old[k + 1] << bits if k + 1 < len(old) else 0
        found.append((inflow - slope - sum(map(mul, leaving[1:], reversed(found)))) // leaving[0])
    return found


def _error(chances: dict[int, int], series: Solution, forces: Forces, bits: int) -> int:
    """The gap at the start, and the integral of the residue."""
    total = sum(abs(series[state][0] - chance) for state, chance in chances.items())
    for k in range(max(map(len, series.values())) + max(map(len, forces.values()))):
        residue = {
            s: (k + 1) * c[k + 1] << bits if k + 1 < len(c) else 0 for s, c in series.items()
        }
        for (start, end), force in forces.items():
            flow = _flow(force, series[start], k)
            residue[start] += flow
            if end in residue:
                residue[end] -= flow
        total += (sum(map(abs, residue.values())) >> bits) // (k + 1)
    return total
