"""Symbolic life contingencies: derive, prove, evaluate and typeset actuarial notation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
from symact.laws import adjusting as _adjusting  # noqa: F401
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
from symact.laws.couples import Couple
from symact.laws.curves import Interest
from symact.laws.decrements import DecrementTable
from symact.laws.demography import (
    BeardMakeham,
    Carriere1,
    Carriere2,
    GammaGompertz,
    HeligmanPollard2,
    HeligmanPollard3,
    HeligmanPollard4,
    InverseGompertz,
    InverseWeibull,
    KannistoMakeham,
    Kostaki,
    LogLogistic,
    LogNormal,
    Martinelle,
    Opperman,
    Quadratic,
    RogersPlanck,
    StrehlerMildvan,
    Thiele,
    VanDerMaen,
    Wittstein,
)
from symact.laws.law import Law
from symact.laws.states import MultiState
from symact.laws.table import LifeTable
from symact.text.parsing import parse
from symact.verbs.derivation import Derivation, derive
from symact.verbs.enclosing import enclose
from symact.verbs.evaluation import value
from symact.verbs.policies import Policy
from symact.verbs.products import family_income, refund_annuity, refund_premium
from symact.verbs.typesetting import latex, pretty

if TYPE_CHECKING:
    from symact.inequalities.random_times import stationary
    from symact.verbs.approximating import approximate
    from symact.verbs.bounding import bound, taylor
    from symact.verbs.checking import Verdict, check
    from symact.verbs.expressing import express
    from symact.verbs.finding import find
    from symact.verbs.mean_values import equivalent_age, mean_value
    from symact.verbs.simplifying import simplify
    from symact.verbs.tabulating import tabulate
    from symact.verbs.vectorizing import vectorize

# These load on first use, which keeps `import symact` close to `import sympy`.
_LATER = {
    "stationary": "symact.inequalities.random_times",
    "approximate": "symact.verbs.approximating",
    "bound": "symact.verbs.bounding",
    "taylor": "symact.verbs.bounding",
    "Verdict": "symact.verbs.checking",
    "check": "symact.verbs.checking",
    "express": "symact.verbs.expressing",
    "find": "symact.verbs.finding",
    "equivalent_age": "symact.verbs.mean_values",
    "mean_value": "symact.verbs.mean_values",
    "simplify": "symact.verbs.simplifying",
    "tabulate": "symact.verbs.tabulating",
    "vectorize": "symact.verbs.vectorizing",
}

__version__ = "0.1.0"

__all__ = [
    "Beard", "BeardMakeham", "Carriere1", "Carriere2", "Couple", "DeMoivre", "DecrementTable",
    "Derivation", "DomainError", "Exponential", "GammaGompertz", "Gompertz", "HeligmanPollard",
    "HeligmanPollard2", "HeligmanPollard3", "HeligmanPollard4", "Illustrative", "Interest",
    "InverseGompertz", "InverseWeibull", "Kannisto", "KannistoMakeham", "Kostaki", "Law",
    "LawError", "LifeTable", "LimitError", "LogLogistic", "LogNormal", "Makeham", "Makeham2",
    "Martinelle", "MissingExtraError", "MultiState", "NotationError", "Opperman", "Pareto",
    "ParseError", "Perks", "Policy", "PrecisionError", "Quadratic", "RogersPlanck", "Siler",
    "StandardUltimate", "StrehlerMildvan", "SymactError", "TableError", "Thiele",
    "UnsupportedError", "VanDerMaen", "Verdict", "Weibull", "Wittstein", "approximate", "bound",
    "check", "derive", "enclose", "equivalent_age", "express", "family_income", "find", "latex",
    "mean_value", "parse", "pretty", "refund_annuity", "refund_premium", "simplify", "stationary",
    "tabulate", "taylor", "value", "vectorize",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _LATER:
        raise AttributeError(f"module 'symact' has no attribute {name!r}")
    return getattr(import_module(_LATER[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
