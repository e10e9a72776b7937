"""About how wide a LaTeX formula will be, and where to break one that is too wide."""

import re
from collections.abc import Iterator

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_SIGNS = ("+", "-")
_RELATIONS = ("=", "<", ">", r"\leq", r"\geq", r"\neq", r"\approx")
_FACTORS = (r"\left", r"\frac", r"\int", r"\sum", r"\Big", "e")
_SCRIPT = 0.78
_WIDTHS = {
    **dict.fromkeys((*_SIGNS, r"\times"), 2.45), **dict.fromkeys(_RELATIONS, 2.7),
    **dict.fromkeys("()[]|,:", 0.85), r"\sum": 3.3, r"\prod": 3, r"\int": 2.2, r"\quad": 2,
    r"\qquad": 4, r"\,": 0.35, r"\infty": 2, r"\cdot": 1.4, r"\ln": 2, r"\min": 3.6, r"\max": 4,
    **dict.fromkeys([r"\left", r"\right", r"\Bigl", r"\Bigr", r"\Big"], 0.25),
    **dict.fromkeys([r"\bar", r"\ddot", r"\hat", r"\mathring", r"\overline", r"\boxed"], 0),
    r"\mathrm": 0, r"\mathit": 0, r"\operatorname": 0, " ": 0,
}  # fmt: skip
_LETTER, _LETTER_IN_TEXT = 1.15, 0.93


def _group(tokens: list[str], start: int) -> tuple[list[str], int]:
    """The argument that starts at `start`, and the position after it."""
    if tokens[start : start + 1] != ["{"]:
        return tokens[start : start + 1], start + 1
    depth = 0
    for end in range(start, len(tokens)):
        depth += (tokens[end] == "{") - (tokens[end] == "}")
        if depth == 0:
            return tokens[start + 1 : end], end + 1
    return tokens[start + 1 :], len(tokens)


def _cases(tokens: list[str], start: int) -> tuple[list[list[str]], int]:
    """The rows of the environment that opens at `start`, and the position after it."""
    rows, depth = [list[str]()], 1
    for place in range(start + 1, len(tokens)):
        depth += tokens[place].startswith(r"\begin") - tokens[place].startswith(r"\end")
        if depth == 0:
            return rows, place + 1
        if depth == 1 and tokens[place] == r"\\":
            rows.append([])
        else:
            rows[-1].append(tokens[place])
    return rows, len(tokens)


def _measured(tokens: list[str], small: bool = False) -> float:
    total, place = 0.0, 0
    while place < len(tokens):
        token = tokens[place]
        if token in ("^", "_"):
            limits = tokens[place - 1] in (r"\sum", r"\prod")
            scripts = [0.0]
            while tokens[place : place + 1] in (["^"], ["_"]):
                script, place = _group(tokens, place + 1)
                scripts.append(_SCRIPT * _measured(script, True))
            total += max(0, max(scripts) - _WIDTHS[r"\sum"] * limits)
        elif token in (r"\frac", r"\overset"):
            above, place = _group(tokens, place + 1)
            below, place = _group(tokens, place)
            total += max(_measured(above, small), _measured(below, small)) + 0.5
        elif token == r"\text":
            words, place = _group(tokens, place + 1)
            total += _LETTER_IN_TEXT * len(words)
        elif token == r"\begin{cases}":
            rows, place = _cases(tokens, place)
            total += 4 + max(_measured(row, small) for row in rows)
        else:
            unspaced = small and token in (*_SIGNS, *_RELATIONS)
            total += 0 if token in "{}" else 1.55 if unspaced else _WIDTHS.get(token, _LETTER)
            place += 1
    return total


def width(formula: str, small: bool = False) -> float:
    """In digits of the surrounding text. `small` is for \\scriptstyle."""
    return _measured(_TOKEN.findall(formula), small) * (_SCRIPT if small else 1)


def _with_slashes(tokens: list[str], room: float) -> Iterator[str]:
    """A fraction that is too wide for a line becomes (above)/(below), which can be broken."""
    place = 0
    while place < len(tokens):
        start = place
        if tokens[place] == r"\frac":
            above, place = _group(tokens, place + 1)
            below, place = _group(tokens, place)
            if _measured(tokens[start:place]) > room:
                for part, after in ((above, [" ", r"\Big", "/", " "]), (below, [])):
                    yield from (r"\left", "(", *_with_slashes(part, room), r"\right", ")", *after)
                continue
        else:
            place = _group(tokens, place)[1]
        yield from tokens[start:place]


def _breaks(tokens: list[str]) -> Iterator[tuple[int, int]]:
    """Each place at which a line may start, and how bad a place that is."""
    braces = brackets = 0
    for place, token in enumerate(tokens):
        spaced = place > 1 and tokens[place - 1] == " " and not braces
        if spaced and token in (*_SIGNS, *_RELATIONS):
            yield place, 2 * brackets + (token in _SIGNS)
        elif spaced and token in _FACTORS and tokens[place - 2] not in (*_SIGNS, *_RELATIONS, "/"):
            yield place, 2 * brackets + 4
        braces += (token == "{" or token.startswith(r"\begin")) - (
            token == "}" or token.startswith(r"\end")
        )
        brackets += 0 if braces else (token == r"\left") - (token == r"\right")


def _balanced(tokens: list[str]) -> str:
    """A bracket that opens or closes on another line has a fixed size."""
    tokens, opened = list(tokens), []
    for place, token in enumerate(tokens):
        if token == r"\left":
            opened.append(place)
        elif token == r"\right" and opened:
            opened.pop()
        elif token == r"\right":
            tokens[place] = r"\Bigr"
    for place in opened:
        tokens[place] = r"\Bigl"
    return "".join(tokens).strip()


def broken(formula: str, room: float) -> list[str]:
    """Lines that fit `room` where they can. Each after the first starts at a relation or a sign."""
    if width(formula) <= room:
        return [formula]
    tokens = list(_with_slashes(_TOKEN.findall(formula), room - 5))
    places, lines, start = dict(_breaks(tokens)), [], 0
    while True:
        left = room - 3 * bool(start)
        used: dict[int, float] = {}
        for end in (end for end in (*places, len(tokens)) if end > start):
            used[end] = _measured(tokens[start:end])
            if used[end] > left:
                break
        if used.pop(len(tokens), left + 1) <= left or not used:
            end = len(tokens)
        else:
            # A line that is nearly empty is worse than a break inside a bracket.
            fitting = [end for end in used if used[end] <= left] or [min(used)]
            end = min(fitting, key=lambda end: places[end] + 5 * (1 - used[end] / left))
        sign = not start or tokens[start] in (*_SIGNS, *_RELATIONS, r"\Big")
        lines.append(("" if sign else r"\times ") + _balanced(tokens[start:end]))
        if end == len(tokens):
            return lines
        start = end
