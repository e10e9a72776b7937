"""The laws of demography, with the parameters of R's MortalityLaws and Julia's MortalityTables."""

from __future__ import annotations

from typing import Any

import sympy as sp
from sympy import Basic, Expr, S, exp, log, sqrt

from symact.algebra.binders import Area, new_time
from symact.laws.catalogue import Named, Parametric, accident_hump
from symact.laws.law import AGE
from symact.laws.yearly import YearlyLaw
from symact.symbols.statuses import Life


def _after_birth(formula: Expr, at_birth: int) -> Expr:
    """For a formula that has only a limit at age 0."""
    return sp.Piecewise((formula, AGE > 0), (at_birth, True))


def _inverse_gompertz(M: Expr, sigma: Expr) -> Expr:
    return (1 - exp(-exp(-(AGE - M) / sigma))) / (1 - exp(-exp(M / sigma)))


def _inverse_weibull(M: Expr, sigma: Expr) -> Expr:
    return _after_birth(1 - exp(-((AGE / M) ** (-M / sigma))), 1)


class Thiele(Named):
    """Force A e^(−Bx) + C exp(−D (x − E)²/2) + F e^(Gx).

    >>> value(mu(25), Thiele(0.02, 0.3, 0.004, 0.5, 25, 0.0001, 0.1), digits=4)
    0.005229
    """

    def __init__(
        self,
        A: Any = None,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        E: Any = None,
        F: Any = None,
        G: Any = None,
    ) -> None:
        A, B, C, D, E, F, G = self._declare(A=A, B=B, C=C, D=D, E=E, F=F, G=G)
        hump = C * sqrt(sp.pi / (2 * D)) * sp.erf(sqrt(D / 2) * (AGE - E))
        self._define(exp(A * exp(-B * AGE) / B - hump - F * exp(G * AGE) / G))


class GammaGompertz(Named):
    """Force A e^(Bx)/(1 + (A G/B)(e^(Bx) − 1)): Gompertz's, with a frailty of variance G.

    >>> value(mu(50), GammaGompertz(0.002, 0.13, 1), digits=4)
    0.1186
    """

    def __init__(self, A: Any = None, B: Any = None, G: Any = None) -> None:
        A, B, G = self._declare(A=A, B=B, G=G)
        self._define((1 + A * G / B * (exp(B * AGE) - 1)) ** (-1 / G))


class LogLogistic(Named):
    """Survival 1/(1 + (x/α)^β).

    >>> value(p(0, t=80), LogLogistic(80, 5), digits=4)
    0.5000
    """

    def __init__(self, alpha: Any = None, beta: Any = None) -> None:
        alpha, beta = self._declare(alpha=alpha, beta=beta)
        self._define(1 / (1 + (AGE / alpha) ** beta))


class LogNormal(Named):
    """The logarithm of the age at death is normal, with mean μ and standard deviation σ.

    >>> value(p(0, t=1), LogNormal(0, 1), digits=4)
    0.5000
    """

    def __init__(self, mu: Any = None, sigma: Any = None) -> None:
        mu, sigma = self._declare("mu", mu=mu, sigma=sigma)
        self._define(_after_birth(sp.erfc((log(AGE) - mu) / (sigma * sqrt(2))), 2))


class InverseGompertz(Named):
    """Survival in proportion to 1 − exp(−e^(−(x − M)/σ)).

    >>> value(mu(50), InverseGompertz(49, 7.7), digits=4)
    0.08109
    """

    def __init__(self, M: Any = None, sigma: Any = None) -> None:
        M, sigma = self._declare(M=M, sigma=sigma)
        self._define(1 - exp(-exp(-(AGE - M) / sigma)))


class InverseWeibull(Named):
    """Survival 1 − exp(−(x/M)^(−M/σ)).

    >>> value(mu(50), InverseWeibull(5, 10), digits=4)
    0.008502
    """

    def __init__(self, M: Any = None, sigma: Any = None) -> None:
        M, sigma = self._declare(M=M, sigma=sigma)
        self._define(_inverse_weibull(M, sigma))


class Opperman(Named):
    """Force A/√(x + 1) − B + C √(x + 1).

    >>> value(mu(3), Opperman(0.04, 0.0004, 0.001), digits=4)
    0.02160
    """

    def __init__(self, A: Any = None, B: Any = None, C: Any = None) -> None:
        A, B, C = self._declare("B", A=A, B=B, C=C)
        self._require(B**2 <= 4 * A * C, "B**2 <= 4*A*C")
        self._define(exp(-2 * A * sqrt(AGE + 1) + B * AGE - 2 * C * sqrt(AGE + 1) ** 3 / 3))


class Quadratic(Named):
    """Force A + Bx + Cx².

    >>> value(mu(10), Quadratic(0.01, 0.001, 0.0001), digits=4)
    0.03000
    """

    def __init__(self, A: Any = None, B: Any = None, C: Any = None) -> None:
        A, B, C = self._declare("A B", A=A, B=B, C=C)
        self._require(
            sp.And(A >= 0, -2 * sqrt(A * C) <= B) if B.is_negative else A >= 0,
            "A >= 0 and B >= -2*sqrt(A*C)",
        )
        self._define(exp(-A * AGE - B * AGE**2 / 2 - C * AGE**3 / 3))


class VanDerMaen(Named):
    """Force A + Bx + Cx² + J/(N − x). With C = 0 it is his second law.

    J is the I of the sources.

    >>> value(mu(50), VanDerMaen(0.01, 0.001, 0, 2, 150), digits=4)
    0.08000
    """

    def __init__(
        self, A: Any = None, B: Any = None, C: Any = None, J: Any = None, N: Any = None
    ) -> None:
        A, B, C, J, N = self._declare("A B C", A=A, B=B, C=C, J=J, N=N)
        self._require(sp.And(A >= 0, B >= 0, C >= 0), "A, B and C >= 0")
        self._define(exp(-A * AGE - B * AGE**2 / 2 - C * AGE**3 / 3) * (N - AGE) ** J, N)


class StrehlerMildvan(Named):
    """Force K exp(−V0 (1 − Bx)/D).

    >>> value(mu(5), StrehlerMildvan(0.01, 2.5, 0.2, 6), digits=4)
    0.01000
    """

    def __init__(self, K: Any = None, V0: Any = None, B: Any = None, D: Any = None) -> None:
        K, V0, B, D = self._declare(K=K, V0=V0, B=B, D=D)
        self._define(exp(-K * D / (V0 * B) * exp(-V0 / D) * exp(V0 * B / D * AGE)))


class BeardMakeham(Named):
    """Force C + A e^(Bx)/(1 + K A e^(Bx)).

    >>> value(mu(50), BeardMakeham(0.002, 0.13, 0.01, 1), digits=4)
    0.5809
    """

    def __init__(self, A: Any = None, B: Any = None, C: Any = None, K: Any = None) -> None:
        A, B, C, K = self._declare("C", A=A, B=B, C=C, K=K)
        self._require(C >= 0, "C >= 0")
        self._define(exp(-C * AGE) * (1 + K * A * exp(B * AGE)) ** (-1 / (K * B)))


class KannistoMakeham(Named):
    """Force C + A e^(Bx)/(1 + A e^(Bx)).

    >>> value(mu(0), KannistoMakeham(1, 0.13, 0.001), digits=4)
    0.5010
    """

    def __init__(self, A: Any = None, B: Any = None, C: Any = None) -> None:
        A, B, C = self._declare("C", A=A, B=B, C=C)
        self._require(C >= 0, "C >= 0")
        self._define(exp(-C * AGE) * (1 + A * exp(B * AGE)) ** (-1 / B))


class Martinelle(Named):
    """Force (A e^(Bx) + C)/(1 + D e^(Bx)) + K e^(Bx).

    >>> value(mu(0), Martinelle(0.001, 0.13, 0.001, 1, 0.001), digits=4)
    0.002000
    """

    def __init__(
        self, A: Any = None, B: Any = None, C: Any = None, D: Any = None, K: Any = None
    ) -> None:
        A, B, C, D, K = self._declare("C K", A=A, B=B, C=C, D=D, K=K)
        self._require(sp.And(C >= 0, K >= 0), "C >= 0 and K >= 0")
        growth = exp(B * AGE)
        self._define(exp(-C * AGE - K * growth / B) * (1 + D * growth) ** ((C - A / D) / B))


class RogersPlanck(Named):
    """Force A0 + A1 e^(−Ax) + A2 exp(B (x − U) − e^(−C (x − U))) + A3 e^(Dx).

    >>> value(mu(20), RogersPlanck(0.0001, 0.02, 0.001, 0.0001, 2, -0.1, 0.3, 0.1, 20), digits=4)
    0.001207
    """

    def __init__(
        self,
        A0: Any = None,
        A1: Any = None,
        A2: Any = None,
        A3: Any = None,
        A: Any = None,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        U: Any = None,
    ) -> None:
        A0, A1, A2, A3, A, B, C, D, U = self._declare(
            "A0 B", A0=A0, A1=A1, A2=A2, A3=A3, A=A, B=B, C=C, D=D, U=U
        )
        self._require(A0 >= 0, "A0 >= 0")
        age = new_time()
        hump = Area(exp(B * (age - U) - exp(-C * (age - U))), age, 0, AGE)
        self._define(exp(-A0 * AGE + A1 * exp(-A * AGE) / A - A2 * hump - A3 * exp(D * AGE) / D))


class _Carriere(Named):
    """A mixture: Weibull's law for childhood, an inverse law for youth, and Gompertz's for old age."""

    def __init__(
        self, P1: Any = None, sigma1: Any = None, M1: Any = None, P2: Any = None,
        sigma2: Any = None, M2: Any = None, sigma3: Any = None, M3: Any = None,
    ) -> None:  # fmt: skip
        self._declare(
            P1=P1, sigma1=sigma1, M1=M1, P2=P2, sigma2=sigma2, M2=M2, sigma3=sigma3, M3=M3
        )
        self._require(self.P1 + self.P2 < 1, "P1 + P2 < 1")
        childhood = exp(-((AGE / self.M1) ** (self.M1 / self.sigma1)))
        old_age = exp(-exp(-self.M3 / self.sigma3) * (exp(AGE / self.sigma3) - 1))
        youth = self._youth(self.M2, self.sigma2)
        self._define(self.P1 * childhood + self.P2 * youth + (1 - self.P1 - self.P2) * old_age)

    @staticmethod
    def _youth(M: Expr, sigma: Expr) -> Expr:
        raise NotImplementedError


class Carriere1(_Carriere):
    """Survival P1 × Weibull + P2 × inverse Weibull + (1 − P1 − P2) × Gompertz, each by its M and σ.

    >>> value(p(0, t=88), Carriere1(0.003, 15, 2.7, 0.007, 6, 3, 9.5, 88), digits=4)
    0.3659
    """

    _youth = staticmethod(_inverse_weibull)


class Carriere2(_Carriere):
    """Survival P1 × Weibull + P2 × inverse Gompertz + (1 − P1 − P2) × Gompertz, each by its M and σ.

    >>> value(p(0, t=49), Carriere2(0.01, 2, 1, 0.01, 7, 49, 7, 49), digits=4)
    0.3672
    """

    _youth = staticmethod(_inverse_gompertz)


class _ByRates(Parametric, YearlyLaw):
    """A formula for qₓ, which is cut off at 1, with uniform deaths between whole ages."""

    def _content(self) -> tuple[Basic, ...]:
        return tuple(self.parameters.values())

    def one_year(self, life: Life) -> Expr:
        return sp.Max(1 - self._rate(life.age), 0)

    def survival_bound(self, life: Life, time: Expr) -> Expr:
        """The second half of the years are lived at no less than the rate of ageing in their middle."""
        years = time / 2 - 1
        return sp.Max(1 - self._ageing(life.age + years), S.Half) ** years

    def _childhood(self, age: Expr) -> Expr:
        return self.A ** ((age + self.B) ** self.C)

    def _rate(self, age: Expr) -> Expr:
        return self._childhood(age) + accident_hump(age, self.D, self.E, self.F) + self._ageing(age)

    def _ageing(self, age: Expr) -> Expr:
        """A rising function that the rate is never below."""
        raise NotImplementedError


class HeligmanPollard2(_ByRates):
    """qₓ = A^((x + B)^C) + D exp(−E ln²(x/F)) + G Hˣ/(1 + G Hˣ).

    >>> value(q(80), HeligmanPollard2(0.0005, 0.004, 0.08, 0.001, 10, 17, 0.00005, 1.1), digits=4)
    0.09293
    """

    def __init__(
        self,
        A: Any = None,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        E: Any = None,
        F: Any = None,
        G: Any = None,
        H: Any = None,
    ) -> None:
        self._declare(A=A, B=B, C=C, D=D, E=E, F=F, G=G, H=H)
        self._require(self.H > 1, "H > 1")

    def _ageing(self, age: Expr) -> Expr:
        return 1 - 1 / (1 + self.G * self.H**age)


class _WithK(_ByRates):
    def __init__(
        self,
        A: Any = None,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        E: Any = None,
        F: Any = None,
        G: Any = None,
        H: Any = None,
        K: Any = None,
    ) -> None:
        self._declare(A=A, B=B, C=C, D=D, E=E, F=F, G=G, H=H, K=K)
        self._require(self.H > 1, "H > 1")


class HeligmanPollard3(_WithK):
    """qₓ = A^((x + B)^C) + D exp(−E ln²(x/F)) + G Hˣ/(1 + K G Hˣ).

    >>> value(q(80), HeligmanPollard3(0.0005, 0.004, 0.08, 0.001, 10, 17, 0.00005, 1.1, 2), digits=4)
    0.08503
    """

    def _ageing(self, age: Expr) -> Expr:
        return 1 / (self.K + 1 / (self.G * self.H**age))


class HeligmanPollard4(_WithK):
    """qₓ = A^((x + B)^C) + D exp(−E ln²(x/F)) + G H^(x^K)/(1 + G H^(x^K)).

    >>> value(q(80), HeligmanPollard4(0.0005, 0.004, 0.08, 0.001, 10, 17, 0.00005, 1.1, 1.01), digits=4)
    0.1260
    """

    def _ageing(self, age: Expr) -> Expr:
        return 1 - 1 / (1 + self.G * self.H ** (age**self.K))


class Kostaki(_ByRates):
    """Odds qₓ/pₓ = A^((x + B)^C) + D exp(−(E ln(x/F))²) + G Hˣ, with E1 up to age F and E2 after.

    >>> value(q(80), Kostaki(0.0005, 0.01, 0.1, 0.001, 3, 0.1, 25, 0.00005, 1.1), digits=4)
    0.09372
    """

    def __init__(
        self,
        A: Any = None,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        E1: Any = None,
        E2: Any = None,
        F: Any = None,
        G: Any = None,
        H: Any = None,
    ) -> None:
        self._declare(A=A, B=B, C=C, D=D, E1=E1, E2=E2, F=F, G=G, H=H)
        self._require(self.H > 1, "H > 1")

    def _ageing(self, age: Expr) -> Expr:
        return 1 - 1 / (1 + self.G * self.H**age)

    def _rate(self, age: Expr) -> Expr:
        narrowness = sp.Piecewise((self.E1, age <= self.F), (self.E2, True)) ** 2
        hump = accident_hump(age, self.D, narrowness, self.F)
        return 1 - 1 / (1 + self._childhood(age) + hump + self.G * self.H**age)


class Wittstein(_ByRates):
    """qₓ = A^(−(Bx)^N)/B + A^(−(M − x)^N), and 1 from age M.

    >>> value(q(80), Wittstein(1.42, 6, 0.63, 97), digits=4)
    0.1237
    """

    def __init__(self, A: Any = None, B: Any = None, N: Any = None, M: Any = None) -> None:
        self._declare(A=A, B=B, N=N, M=M)
        self._require(self.A > 1, "A > 1")
        self.omega = sp.ceiling(self.M) + 1

    def _rate(self, age: Expr) -> Expr:
        left = sp.Max(self.M - age, 0)
        return self.A ** -((self.B * age) ** self.N) / self.B + self.A ** -(left**self.N)

    survival_bound = YearlyLaw.survival_bound
