"""The named laws. Each declares its parameters, their ranges and one survival function."""

from __future__ import annotations

from typing import Any, ClassVar

import sympy as sp
from sympy import Basic, Expr, S, Symbol, exp, log

from symact.errors import LawError
from symact.laws.formula import FormulaLaw, Segment
from symact.laws.law import AGE, RADIX, Law, written
from symact.laws.yearly import YearlyLaw
from symact.symbols.statuses import Life
from symact.symbols.variables import exact


class Parametric(Law):
    _defaults: ClassVar[dict[str, int]] = {}

    def _declare(self, may_be_zero: str = "", **given: Any) -> list[Expr]:
        """A parameter that is left out becomes a symbol. All are positive, unless named here."""
        self.parameters = {}
        for name, value in given.items():
            sign = "nonnegative" if name in may_be_zero.split() else "positive"
            parameter = Symbol(name, **{sign: True}) if value is None else exact(value)
            if not isinstance(parameter, Expr) or parameter.is_real is False:
                raise LawError(f"{name} cannot be {parameter}; give a real number")
            self.parameters[name] = parameter
        for name, parameter in self.parameters.items():
            if name not in may_be_zero.split():
                self._require(parameter > 0, f"{name} > 0")
        return list(self.parameters.values())

    def _require(self, condition: Basic, text: str) -> None:
        if condition is S.false:
            raise LawError(
                f"{self} has a negative force of mortality, or lives that never end; it needs {text}"
            )
        if condition is not S.true:
            self.conditions = (*self.conditions, condition)

    def __str__(self) -> str:
        given = (
            f"{name}={written(value)}"
            for name, value in self.parameters.items()
            if not (value.is_Symbol and value.name == name) and value != self._defaults.get(name)
        )
        return f"{type(self).__name__}({', '.join(given)})"

    def family(self) -> tuple[Law, dict[Expr, Expr]]:
        family = (Makeham if isinstance(self, Makeham) else type(self))(
            **dict.fromkeys(self.parameters)
        )
        return family, {family.parameters[name]: value for name, value in self.parameters.items()}

    def _replaced(self, changes: dict[Symbol, Expr]) -> Law:
        return _built(type(self), *(value.xreplace(changes) for value in self.parameters.values()))

    def with_parameter(self, name: str, value: Expr) -> Law:
        return _built(type(self), *(self.parameters | {name: value}).values())

    def __reduce__(self) -> tuple[Any, ...]:
        return _built, (type(self), *self.parameters.values())

    @classmethod
    def _from_format_1(cls, state: dict[str, Any]) -> Law:
        return _built(cls, *state["_parameters"].values())


def _built(kind: type[Law], *parameters: Expr) -> Law:
    """A published law keeps its first age when a parameter is varied. Pickles name this function."""
    law = kind.__new__(kind)
    (Makeham if issubclass(kind, _Published) else kind).__init__(law, *parameters)
    return law


class Named(Parametric, FormulaLaw):
    def _define(self, survival: Expr, omega: Expr = S.Infinity) -> None:
        FormulaLaw.__init__(self, str(self), [Segment(S.Zero, survival)], omega)

    def spreads_deaths_until(self) -> Expr:
        return self.omega


class Exponential(Named):
    """Constant force μ.

    >>> derive(abar(x), Exponential()).result
    1/(delta + mu)
    """

    def __init__(self, mu: Any = None) -> None:
        (mu,) = self._declare(mu=mu)
        self._define(exp(-mu * AGE))


class DeMoivre(Named):
    """Force α/(ω − x). With α = 1, deaths are uniform up to ω.

    >>> derive(ering(x), DeMoivre(100)).result.subs(x, 40)
    30
    """

    _defaults: ClassVar[dict[str, int]] = {"alpha": 1}

    def __init__(self, omega: Any = None, alpha: Any = 1) -> None:
        omega, alpha = self._declare(omega=omega, alpha=alpha)
        self._define((omega - AGE) ** alpha, omega)


class Gompertz(Named):
    """Force B cˣ.

    >>> derive(mu(x), Gompertz()).result
    B*c**x
    """

    def __init__(self, B: Any = None, c: Any = None) -> None:
        B, c = self._declare(B=B, c=c)
        self._require(c > 1, "c > 1")
        self._define(exp(-B * c**AGE / log(c)))


class Makeham(Named):
    """Force A + B cˣ.

    >>> derive(mu(x), Makeham()).result
    A + B*c**x
    """

    def __init__(self, A: Any = None, B: Any = None, c: Any = None) -> None:
        A, B, c = self._declare("A", A=A, B=B, c=c)
        self._require(c > 1, "c > 1")
        self._require(A + B >= 0, "A + B >= 0")
        self._define(exp(-A * AGE - B * c**AGE / log(c)))


class Makeham2(Named):
    """Makeham's second law, with force A + H x + B cˣ.

    >>> derive(mu(x), Makeham2()).result
    A + B*c**x + H*x
    """

    def __init__(self, A: Any = None, H: Any = None, B: Any = None, c: Any = None) -> None:
        A, H, B, c = self._declare("A H", A=A, H=H, B=B, c=c)
        self._require(c > 1, "c > 1")
        self._require(sp.And(A + B >= 0, H >= 0), "A + B >= 0 and H >= 0")
        self._define(exp(-A * AGE - H * AGE**2 / 2 - B * c**AGE / log(c)))


class Weibull(Named):
    """Force κ x^α.

    >>> derive(mu(x), Weibull()).result
    kappa*x**alpha
    """

    def __init__(self, kappa: Any = None, alpha: Any = None) -> None:
        kappa, alpha = self._declare("alpha", kappa=kappa, alpha=alpha)
        self._require(alpha > -1, "alpha > -1")
        self._define(exp(-kappa * AGE ** (alpha + 1) / (alpha + 1)))


class Perks(Named):
    """Force (A + B cˣ)/(1 + D cˣ).

    >>> value(mu(1), Perks(A=1, B=2, c=3, D=4), digits=4)
    0.5385
    """

    def __init__(self, A: Any = None, B: Any = None, c: Any = None, D: Any = None) -> None:
        A, B, c, D = self._declare("A", A=A, B=B, c=c, D=D)
        self._require(c > 1, "c > 1")
        self._require(A + B >= 0, "A + B >= 0")
        self._define(exp(-A * AGE) * (1 + D * c**AGE) ** ((A - B / D) / log(c)))


class Beard(Named):
    """Force B cˣ/(1 + D cˣ).

    >>> derive(mu(x), Beard()).result
    B*c**x/(D*c**x + 1)
    """

    def __init__(self, B: Any = None, c: Any = None, D: Any = None) -> None:
        B, c, D = self._declare(B=B, c=c, D=D)
        self._require(c > 1, "c > 1")
        self._define((1 + D * c**AGE) ** (-B / (D * log(c))))


class Kannisto(Named):
    """Force a e^(bx)/(1 + a e^(bx)).

    >>> derive(mu(0), Kannisto()).result
    a/(a + 1)
    """

    def __init__(self, a: Any = None, b: Any = None) -> None:
        a, b = self._declare(a=a, b=b)
        self._define((1 + a * exp(b * AGE)) ** (-1 / b))


class Siler(Named):
    """Force a1 e^(−b1 x) + a2 + a3 e^(b3 x).

    >>> derive(mu(0), Siler()).result
    a1 + a2 + a3
    """

    def __init__(
        self, a1: Any = None, b1: Any = None, a2: Any = None, a3: Any = None, b3: Any = None
    ) -> None:
        a1, b1, a2, a3, b3 = self._declare("a2", a1=a1, b1=b1, a2=a2, a3=a3, b3=b3)
        self._require(a2 >= 0, "a2 >= 0")
        self._define(exp(a1 * exp(-b1 * AGE) / b1 - a2 * AGE - a3 * exp(b3 * AGE) / b3))


class Pareto(Named):
    """Force α/(θ + x), which falls with age.

    >>> value(ering(40), Pareto(alpha=3, theta=60), digits=3)
    50.0
    """

    def __init__(self, alpha: Any = None, theta: Any = None) -> None:
        alpha, theta = self._declare(alpha=alpha, theta=theta)
        self._define((theta + AGE) ** -alpha)


def accident_hump(age: Expr, height: Expr, narrowness: Expr, peak: Expr) -> Expr:
    if age == 0:
        return S.Zero
    return sp.Piecewise((height * exp(-narrowness * log(age / peak) ** 2), age > 0), (0, True))


class HeligmanPollard(Parametric, YearlyLaw):
    """Yearly odds qₓ/pₓ = A^((x + B)^C) + D exp(−E ln²(x/F)) + G Hˣ, with uniform deaths between.

    >>> law = HeligmanPollard(A=0.25, B=1, C=1, D=1, E=1, F=20, G=0.25, H=2)
    >>> derive(q(0), law).result
    1/3
    """

    def __init__(
        self, A: Any = None, B: Any = None, C: Any = None, D: Any = None,
        E: Any = None, F: Any = None, G: Any = None, H: Any = None,
    ) -> None:  # fmt: skip
        self._declare(A=A, B=B, C=C, D=D, E=E, F=F, G=G, H=H)
        self._require(self.H > 1, "H > 1")

    def _content(self) -> tuple[Basic, ...]:
        return tuple(self.parameters.values())

    def one_year(self, life: Life) -> Expr:
        A, B, C, D, E, F, G, H = self.parameters.values()
        age = life.age
        return 1 / (1 + A ** ((age + B) ** C) + accident_hump(age, D, E, F) + G * H**age)

    def spreads_deaths_until(self) -> Expr:
        return S.Infinity

    def survival_bound(self, life: Life, time: Expr) -> Expr:
        """Each pₓ is below 1/(G Hˣ), and at least `time - 2` whole years are lived."""
        years = time - 2
        return exp(-years * (log(self.G) + (life.age - 1 + years / 2) * log(self.H)))


class _Published(Makeham):
    """A published table that follows Makeham's law."""

    _constants: ClassVar[tuple[Any, ...]]

    def __init__(self) -> None:
        super().__init__(*self._constants)

    def __str__(self) -> str:
        published = tuple(self.parameters.values()) == tuple(map(exact, self._constants))
        return f"{type(self).__name__}()" if published else super().__str__()


class StandardUltimate(_Published):
    """The SOA's Standard Ultimate Life Table: A = 0.00022, B = 2.7e-6, c = 1.124, l₂₀ = 100,000.

    >>> value(adue(20), StandardUltimate(), i=0.05, digits=6)
    19.9664
    """

    _constants = (0.00022, 2.7e-6, 1.124)

    def origin(self) -> tuple[Expr, Expr]:
        return S(20), RADIX


class Illustrative(_Published):
    """The Illustrative Life Table of Bowers et al.: 1000 μₓ = 0.7 + 0.05 × 10^(0.04x).

    The printed table follows this law from age 13.

    >>> value(1000*A(30), Illustrative(), i=0.06, digits=7)
    102.4835
    """

    _constants = (0.0007, 0.00005, 10 ** sp.Rational(1, 25))
