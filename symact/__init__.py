"""Symbolic life contingencies: derive, prove, evaluate and typeset actuarial notation."""

from symact.errors import (
    DomainError,
    LawError,
    LimitError,
    MissingExtraError,
    NotationError,
    ParseError,
    PrecisionError,
    SymactError,
    TableError,
    UnsupportedError,
)
from symact.laws.catalogue import (
    Beard,
    DeMoivre,
    Exponential,
    Gompertz,
    HeligmanPollard,
    Illustrative,
    Kannisto,
    Makeham,
    Makeham2,
    Pareto,
    Perks,
    Siler,
    StandardUltimate,
    Weibull,
)
from symact.laws.law import Law
from symact.laws.table import LifeTable
from symact.proof.random_times import stationary
from symact.text.parsing import parse
from symact.verbs.approximating import approximate
from symact.verbs.bounding import bound, taylor
from symact.verbs.checking import Verdict, check
from symact.verbs.derivation import Derivation, derive
from symact.verbs.enclosing import enclose
from symact.verbs.evaluation import value
from symact.verbs.expressing import express
from symact.verbs.mean_values import equivalent_age, mean_value
from symact.verbs.products import family_income, refund_annuity, refund_premium
from symact.verbs.tabulating import tabulate
from symact.verbs.typesetting import latex
from symact.verbs.vectorizing import vectorize

__version__ = "0.1.0"

__all__ = [
    "Beard", "DeMoivre", "Derivation", "DomainError", "Exponential", "Gompertz", "HeligmanPollard",
    "Illustrative", "Kannisto", "Law", "LawError", "LifeTable", "LimitError", "Makeham", "Makeham2",
    "MissingExtraError", "NotationError", "Pareto", "ParseError", "Perks", "PrecisionError", "Siler",
    "StandardUltimate", "SymactError", "TableError", "UnsupportedError", "Verdict", "Weibull",
    "approximate", "bound", "check", "derive", "enclose", "equivalent_age", "express",
    "family_income", "latex", "mean_value", "parse", "refund_annuity", "refund_premium",
    "stationary", "tabulate", "taylor", "value", "vectorize",
]  # fmt: skip
