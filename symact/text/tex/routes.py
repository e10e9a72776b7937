"""Upper scripts that name states and causes, and what a text mentions of its model."""

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from symact.text.tex.tree import Node, Nodes, spelled

_WITH_STATES = ("p", "mu", "E", "e", "ering", "a", "adue", "abar", "A", "Abar")
_WITH_A_CAUSE = ("p", "q", "mu", "d", "Abar")
_ALL_CAUSES = (r"\tau", "T")
_BRITISH = {"q": "q", "p": "p", "l": "l", r"\ell": "l", "d": "d", r"\mu": "mu"}
_NAME = r"[a-z]|\\(?:alpha|beta|gamma)"
_ANY_CAUSE = ("j", "k")
_LOWER = r"\}*\s*(?:_\s*(?:\{(?:[^{}]|\{[^{}]*\})*\}|[^\s{]))?\s*"
_PAIR = r"\^\s*\{\s*(\d),?\s*(\d)\s*\}"
_ZERO = r"(?=(" + _LOWER + r"(?:=\s*\\mu[^=$\n]{0,40})*&?=\s*0(?![\d.,]*\d)))?"
_FORCE = re.compile(r"\\mu" + _LOWER + _PAIR + _ZERO)
_CHANCE = re.compile(r"(?<![A-Za-z])[paA]" + _LOWER + _PAIR)
_CAUSE = re.compile(
    r"(?:(?<![A-Za-z])[pqd]|\\mu)'?" + _LOWER + r"'?\^\s*\{(?:\\prime|'|\s)*"
    r"(?:\\left)?\(\s*(\d|" + _NAME + r")\s*(?:\\right)?\)\s*\}"
    r"|\(a\s*(?:[qd]|\\mu)\)" + _LOWER + r"\^\s*\{?\s*\(?(\d|" + _NAME + ")"
)  # fmt: skip
_STATES_IN_USE = re.compile(r"\^\s*\{\s*(0,?\d|\\overline\s*\{\d\d\})\s*\}")
_INSURED_BY_CAUSE = re.compile(r"A" + _LOWER + r"\^\s*\{\s*\((?:1|\\tau)\)\s*\}")
_BRITISH_IN_USE = re.compile(r"\(a\s*(?:[qpdl]|\\mu|\\ell)\)\}*\s*[_^]")


@dataclass(frozen=True)
class Mentions:
    forces: tuple[tuple[int, int], ...] = ()
    absent: tuple[tuple[int, int], ...] = ()
    """Transitions whose force is said to be 0."""
    ways: tuple[tuple[int, int], ...] = ()
    """Pairs of states of a probability or a benefit."""
    causes: tuple[str, ...] = ()
    has_states: bool = False
    is_british: bool = False
    insures_by_cause: bool = False
    """It has A⁽¹⁾ or the A of all causes, so A⁽²⁾ is no half-yearly insurance."""
    nearby: "Mentions | None" = None
    """What the last few paragraphs mention. A long section may go from one model to another."""

    @property
    def numbers(self) -> dict[str, int]:
        """A number for each cause. Letters follow the numerals, and j and k, which are any cause, go last."""
        found = {name: int(name) for name in self.causes if name.isdigit()}
        named = [name for name in self.causes if name not in (*found, *_ANY_CAUSE)]
        return found | {
            name: n
            for n, name in enumerate((*named, *_ANY_CAUSE), max(found.values(), default=0) + 1)
        }

    @property
    def definite_causes(self) -> list[int]:
        return [
            number for name, number in self.numbers.items() if name not in _ANY_CAUSE and number
        ]


def mentions_in(text: str) -> Mentions:
    forces = [((int(j), int(k)), bool(zero)) for j, k, zero in _FORCE.findall(text) if j != k]
    has_states = bool(_STATES_IN_USE.search(text))
    ways = [(int(j), int(k)) for j, k in _CHANCE.findall(text)] * has_states
    causes = (first or second for first, second in _CAUSE.findall(text))
    return Mentions(
        tuple(dict.fromkeys(edge for edge, zero in forces if not zero)),
        tuple(dict.fromkeys(edge for edge, zero in forces if zero)),
        tuple(dict.fromkeys(ways)),
        tuple(dict.fromkeys(name for name in causes if name != "m")),
        has_states,
        bool(_BRITISH_IN_USE.search(text)),
        bool(_INSURED_BY_CAUSE.search(text)),
    )


def british_head(node: Node) -> str | None:
    """The q of (aq)ₓ."""
    is_pair = node.text == "(" and len(node.inside) == 2 and not any(n.scripts for n in node.inside)
    return _BRITISH.get(node.inside[1].text) if is_pair and node.inside[0].text == "a" else None


def _pair(nodes: Nodes) -> tuple[int, int] | None:
    found = re.fullmatch(r"(\d)(\d)|(\d+),(\d+)", spelled(nodes))
    if found is None or any(node.scripts for node in nodes):
        return None
    start, end = (int(part) for part in found.groups() if part)
    return start, end


def split_route(
    head: str,
    upper: Nodes,
    mentions: Mentions,
    has_span: bool,
    british: bool,
    bound: Container[str],
) -> tuple[dict[str, Any] | None, Nodes]:
    """The keywords that the script gives, or None, and the rest of it. (τ) gives no keyword."""
    primes = [node for node in upper if node.text == r"\prime"]
    nodes = tuple(node for node in upper if node not in primes)
    frequency = nodes[:1] if len(nodes) > 1 and nodes[0].text == "(" else ()
    nodes = nodes[len(frequency) :]
    alone = {"alone": True} if primes else {}
    if len(primes) > 1 or (primes and head not in "pq"):
        return None, upper
    if british and not nodes:
        return {}, ()
    if head in (*_WITH_STATES, "q") and (pair := _pair(nodes)) and (head != "q" or primes):
        is_a_power = (
            head == "p" and pair[0] and pair[1] in (0, 5) and not (has_span or mentions.has_states)
        )
        return (None, upper) if is_a_power else ({"states": pair, **alone}, frequency)
    if len(nodes) != 1 or nodes[0].scripts:
        return None, upper
    only = nodes[0]
    if only.text in (r"\overline", r"\bar") and (pair := _pair(only.inside)) and pair[0] == pair[1]:
        return {"stays": pair[0]}, frequency
    name = spelled(only.inside) if only.text == "(" else only.text
    if only.text == "(" and name in _ALL_CAUSES and not primes:
        return {}, frequency
    if head == "A" and only.text == "(" and re.fullmatch(r"J=\d+", name):
        return {"cause": int(name[2:])}, frequency
    if head == "A" and only.text == "(" and mentions.insures_by_cause and name in tuple("123"):
        return {"cause": int(name)}, frequency
    cause = int(name) if name.isdigit() else mentions.numbers.get(name)
    if not cause or name in bound or head not in _WITH_A_CAUSE:
        return None, upper
    if only.text == "(" or british:
        return {"cause": cause, **alone}, frequency
    # Beside (aq), a q with a cause is the rate of that cause alone.
    if mentions.is_british and name in mentions.causes and head in ("p", "q", "mu"):
        return {"cause": cause, **({} if head == "mu" else {"alone": True})}, ()
    return None, upper
