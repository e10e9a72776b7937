"""Symbols of a Markov model by Euler's steps, as printed tables have them."""

from fractions import Fraction
from typing import Any

import sympy as sp
from sympy import Basic, Expr

from symact.algebra.binders import Area, Series, new_index, rebuilt
from symact.definition.meaning import unfolded
from symact.errors import NotationError, UnsupportedError
from symact.problem.posing import pose
from symact.symbols.base import Label, outermost
from symact.symbols.routes import IN_STATE, Routed


def by_steps(expr: Expr, step: Expr, model: Any) -> Expr:
    """ₜ₊ₕp = ₜp (1 + hQ(x + t)) for each probability, and the trapezium rule for each integral."""
    if not (step.is_Rational and step > 0):
        raise NotationError(f"the step is {step}; give a positive number, such as step=1/12")
    symbols = [s for s in outermost(expr) if isinstance(s, Routed) and s.route.manner == IN_STATE]
    symbols = [symbol for symbol in symbols if symbol.name != "mu"]
    if not symbols:
        raise UnsupportedError("Euler's method needs a symbol with states=; give one")
    return expr.xreplace({symbol: _stepped(symbol, step, model) for symbol in symbols})


def _stepped(symbol: Any, step: Expr, model: Any) -> Expr:
    route = symbol.route._replace(step=Fraction(step.p, step.q))
    stepped = symbol.with_slots(route=Label(route))
    if symbol.name == "p":
        return stepped
    if not symbol.plain.status.members:
        raise UnsupportedError("Euler's steps cannot go on for ever; give a term with n=")
    if model is None:
        raise UnsupportedError("a benefit by Euler's steps needs its graph; give the model as law=")
    problem = pose((stepped,), model)
    opened = unfolded(
        problem.expr, lambda node: isinstance(node, Routed) and node.name in ("p", "mu")
    )
    return problem.public(_by_trapezia(opened, step))


def _by_trapezia(expr: Basic, step: Expr) -> Basic:
    expr = rebuilt(expr, lambda arg: _by_trapezia(arg, step))
    if not isinstance(expr, Area):
        return expr
    index, count = new_index(), sp.expand((expr.high - expr.low) / step)
    if count.is_integer is False:
        raise NotationError(f"the term is no whole number of steps of {step}; change one")

    def at(time: Expr) -> Expr:
        return expr.body.xreplace({expr.variable: time})

    inner = Series(at(expr.low + step * index), index, 1, count)
    return step * (inner + (at(expr.low) + at(expr.high)) / 2)
