"""Plots. Each function returns its matplotlib Axes, and needs the `plot` extra."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy import Basic

from symact.errors import DomainError
from symact.extras import optional
from symact.symbols import builders as b
from symact.symbols.latex import latex
from symact.symbols.unicode import unicode
from symact.symbols.variables import i, named, t, v
from symact.text.arguments import as_expression
from symact.verbs.bounding import bound
from symact.verbs.evaluation import value
from symact.verbs.mean_values import mean_value
from symact.verbs.tabulating import is_range

__all__ = ["plot", "plot_bound", "plot_mean_value", "plot_median", "plot_tangent"]

_DIGITS = 6
_POINTS = 120


def _axes(ax: Any) -> Any:
    if ax is None:
        ax = optional("matplotlib.pyplot", "plot").subplots(
            figsize=(6.4, 3.8), layout="constrained"
        )[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _label(expr: Basic | str) -> str:
    if isinstance(expr, str):
        return expr.replace("$", r"\$")
    text = "$" + latex(expr).replace("{}_", r"\,_").replace("{}^", r"\,^") + "$"
    try:
        optional("matplotlib.mathtext", "plot").MathTextParser("path").parse(text)
    except ValueError:
        return _label(unicode(expr))
    return text


def _varying(symbols: dict[str, Any]) -> tuple[str, list[Any]]:
    ranges = {name: list(values) for name, values in symbols.items() if is_range(values)}
    if len(ranges) != 1:
        raise DomainError(
            "a plot needs exactly one symbol with a range; give one, as in x=range(20, 100)"
        )
    return ranges.popitem()


def _curve(
    expr: Any, law: Any, symbols: dict[str, Any], name: str, points: list[Any]
) -> list[float]:
    return [float(value(expr, law, digits=_DIGITS, **{**symbols, name: point})) for point in points]


def _grid(end: float) -> list[float]:
    return [round(end * n / _POINTS, 6) for n in range(_POINTS + 1)]


def plot(exprs: Any, law: Any = None, *, ax: Any = None, **symbols: Any) -> Any:
    """Expressions against the one symbol that is given a range, such as age or the rate.

    >>> len(plot([abar(x), adue(x)], Exponential(0.04), x=60, i=[0.01, 0.05]).lines)
    2
    """
    ax, (name, points) = _axes(ax), _varying(symbols)
    if not isinstance(exprs, Mapping):
        exprs = {expr: expr for expr in map(as_expression, exprs if is_range(exprs) else [exprs])}
    for title, expr in exprs.items():
        ax.plot(
            [float(p) for p in points],
            _curve(expr, law, symbols, name, points),
            label=_label(title),
        )
    ax.set_xlabel(_label(named(name)))
    ax.legend(frameon=False, fontsize="large")
    return ax


def plot_bound(expr: Any, law: Any, *, ax: Any = None, **symbols: Any) -> Any:
    """A symbol and its Jensen-type bound, with the gap between them shaded.

    >>> len(plot_bound(abar(x), DeMoivre(100), i=0.05, x=[40, 60]).collections)
    1
    """
    found, (name, points) = bound(expr), _varying(symbols)
    ax = plot([found.expr, found.approximation], law, ax=ax, **{**symbols, name: points})
    own, other = ax.lines[-2:]
    ax.fill_between(
        own.get_xdata(),
        own.get_ydata(),
        other.get_ydata(),
        alpha=0.2,
        color="gray",
        label="remainder",
    )
    ax.legend(frameon=False, fontsize="large")
    return ax


def plot_tangent(g: Any, lifetime: Any, law: Any, *, ax: Any = None, **symbols: Any) -> Any:
    """Olson's argument: g(t), its tangent at the mean lifetime, and the remainder between them.

    >>> len(plot_tangent(v**t, T(40), DeMoivre(100), i=0.05).collections)
    1
    """
    ax, g, lifetime = _axes(ax), as_expression(g), as_expression(lifetime)
    mean, end = (
        float(value(e, law, digits=_DIGITS, **symbols))
        for e in (b.mean(lifetime), b.quantile(lifetime, 0.999))
    )
    times = _grid(end)
    height, slope = (_curve(e, law, symbols, "t", [mean])[0] for e in (g, b.diff(g, t)))
    curve, tangent = (
        _curve(g, law, symbols, "t", times),
        [height + slope * (time - mean) for time in times],
    )
    ax.plot(times, curve, label=_label(g))
    ax.plot(times, tangent, "--", label="tangent at the mean")
    ax.fill_between(times, curve, tangent, alpha=0.2, color="gray", label="remainder")
    ax.plot([mean], [height], "ko", label=f"g at the mean, {height:.4g}")
    average = float(value(b.mean(g.subs(t, lifetime)), law, digits=_DIGITS, **symbols))
    ax.plot([mean], [average], "kx", label=f"mean of g, {average:.4g}")
    ax.set_xlabel("$t$")
    ax.legend(frameon=False)
    return ax


def plot_mean_value(expr: Any, law: Any, *, ax: Any = None, **symbols: Any) -> Any:
    """Lenz's law of payment φ(t), its weighted mean, and the times at which the two meet.

    >>> len(plot_mean_value(abar(y, after=x), DeMoivre(100), i=0.05, x=60, y=50).texts)
    1
    """
    ax, form = _axes(ax), mean_value(expr)
    found = form.times(law, digits=_DIGITS, **symbols)
    name, times = form.t.name, [] if found.any_time else [float(time) for time in found]
    level = _curve(form.payment, law, symbols, name, [float(found[0])])[0]
    end = float(value(b.quantile(b.T(*form.lives), 0.99), law, digits=3, **symbols))
    grid = _grid(max([end, *times]))
    ax.plot(grid, _curve(form.payment, law, symbols, name, grid), label=r"$\varphi(t)$")
    ax.axhline(level, color="gray", linestyle="--", label="its weighted mean")
    for time in times:
        ax.plot([time], [level], "ko")
        ax.annotate(f"n = {time:.3f}", (time, level), xytext=(6, -14), textcoords="offset points")
    ax.set_xlabel("$t$")
    ax.legend(frameon=False)
    return ax


def plot_median(age: Any, law: Any, *, ax: Any = None, **symbols: Any) -> Any:
    """Skoog and Ciecka's Figure 1: the median passes through the present value.

    Lifetimes are K + 1/2, and payments fall at mid-year.

    >>> len(plot_median(90, DeMoivre(100), i=0.02).texts)
    2
    """
    ax, present_value = _axes(ax), (sp.sqrt(1 + i) - v**t) / i
    middle, last = (
        float(value(b.quantile(b.K(age), level), law, **symbols)) + 0.5 for level in (0.5, 0.9999)
    )
    years = [k + 0.5 for k in range(int(last) + 1)]
    chances = _curve(b.q(age, t=t + sp.S.Half), law, symbols, "t", years)
    values, (worth,) = (
        _curve(present_value, law, symbols, "t", times) for times in (years, [middle])
    )
    ax.step(years, chances, where="post", label="years of life")
    ax.step(values, chances, where="post", label="present value")
    ax.plot([0, middle], [0.5, 0.5], ":", color="gray")
    for place in (worth, middle):
        ax.plot([place, place], [0, 0.5], ":", color="gray")
        ax.annotate(f"{place:.1f}", (place, 0.5), xytext=(5, -12), textcoords="offset points")
    ax.set(
        xlabel="years, or present value",
        ylabel="distribution function",
        xlim=(0, None),
        ylim=(0, 1.02),
    )
    right = ax.twinx()
    right.plot(values, years, color="C2", label="annuity certain")
    right.plot([worth, years[-1]], [middle, middle], ":", color="C2")
    right.set(ylabel="term of the annuity certain", ylim=(0, None))
    right.spines["top"].set_visible(False)
    ax.legend(handles=[*ax.lines[:2], right.lines[0]], frameon=False, loc="upper left")
    return ax
