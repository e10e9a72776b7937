"""Expressions as quotients of polynomials in opaque atoms.

Atoms count as independent. That can miss an identity, but can never invent one.
"""

from collections import Counter
from collections.abc import Iterator
from math import gcd, lcm, prod
from typing import Any

import sympy as sp
from sympy import Expr, S
from sympy.polys.rings import PolyRing

from symact import limits
from symact.budget import metered, spend
from symact.errors import DomainError

Quotient = tuple[Any, Counter[Any]]
"""A numerator, and a denominator kept as factors with their multiplicities."""

TRIAL_DIVISORS = 10_000
_HIGHEST_POWER_OF_A_SUM = 200
_MOST_DIGITS_IN_A_GCD = 300_000


def _atom_powers(expr: Expr) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Write an atom as a product of (base**unit)**multiple, with each multiple rational."""
    base, exponent = expr.as_base_exp()
    if base.is_Atom and base.is_positive and base is not S.Exp1 and not exponent.is_Rational:
        # SymPy turns exp(x log c) back into c**x when it likes, so both must be one atom.
        primes = sp.factorrat(base, limit=TRIAL_DIVISORS) if base.is_Rational else {base: 1}
        base, exponent = S.Exp1, exponent * sp.Add(*(n * sp.log(p) for p, n in primes.items()))
    if exponent is S.One or (base is not S.Exp1 and not exponent.is_Rational):
        yield expr, S.One, S.One
        return
    for term in sp.Add.make_args(sp.expand_mul(exponent)):
        multiple, unit = term.as_coeff_Mul(rational=True)
        if base is S.Exp1 and isinstance(unit, sp.log):
            yield unit.args[0], S.One, multiple
        else:
            yield base, unit, multiple


def _is_compound(expr: Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def _times(first: Any, second: Any) -> Any:
    spend(20 + 4 * len(first) * len(second))
    return first * second


def _raised(polynomial: Any, power: int) -> Any:
    """The work is paid for first, since one multiplication cannot be interrupted."""
    if len(polynomial) < 2 or power < 2:
        return polynomial**power
    return _times(_raised(polynomial, power - 1), polynomial)


class Atoms:
    """A polynomial ring with one generator for each atom of some expressions."""

    def __init__(self, *exprs: Expr) -> None:
        spend(1000)
        self._roots: dict[tuple[Expr, Expr], Any] = {}
        self._shared: dict[tuple[Expr, Expr], int] = {}
        self._converted: dict[Expr, Quotient] = {}
        seen: set[Expr] = set()
        for expr in exprs:
            self._collect(expr, seen)
        for key, shared in self._shared.items():
            # exp(10**9 * z) must not become a power of exp(z).
            if shared > _HIGHEST_POWER_OF_A_SUM and key[0] is S.Exp1:
                self._roots[key] = sp.Rational(self._roots[key], shared)
        keys = sorted(self._roots, key=sp.default_sort_key)
        self.ring = PolyRing([f"g{n}" for n in range(len(keys) or 1)], sp.QQ)
        self._generator = dict(zip(keys, self.ring.gens, strict=False))
        self.atoms = [base ** (unit / self._roots[base, unit]) for base, unit in keys] or [S.One]

    def _collect(self, expr: Expr, seen: set[Expr]) -> None:
        if expr.is_Rational or expr in seen:
            return
        seen.add(expr)
        if expr in (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity):
            raise DomainError("the expression divides by zero or is infinite")
        if _is_compound(expr):
            for arg in expr.args:
                self._collect(arg, seen)
            return
        for base, unit, multiple in _atom_powers(expr):
            if unit == 1 and multiple.is_Integer and (base.is_Rational or _is_compound(base)):
                self._collect(base, seen)
            else:
                self._roots[base, unit] = lcm(self._roots.get((base, unit), 1), int(multiple.q))
                self._shared[base, unit] = gcd(self._shared.get((base, unit), 0), int(multiple.p))

    def quotient(self, expr: Expr) -> Quotient:
        if expr not in self._converted:
            self._converted[expr] = self._convert(expr)
        return self._converted[expr]

    def _convert(self, expr: Expr) -> Quotient:
        if expr.is_Rational:
            return self.ring(sp.QQ(int(expr.p), int(expr.q))), Counter()
        if expr.is_Add:
            return self._sum([self.quotient(arg) for arg in expr.args])
        if expr.is_Mul:
            return self._product([self.quotient(arg) for arg in expr.args])
        if _is_compound(expr):
            return self._power(self.quotient(expr.base), int(expr.exp))
        factors = []
        for base, unit, multiple in _atom_powers(expr):
            if unit == 1 and multiple.is_Integer and (base.is_Rational or _is_compound(base)):
                factors.append(self._power(self.quotient(base), int(multiple)))
            else:
                power = int(multiple * self._roots[base, unit])
                factors.append(self._power((self._generator[base, unit], Counter()), power))
        return self._product(factors)

    def _multiplied_out(self, factors: Counter[Any]) -> Any:
        result = self.ring.one
        for factor, power in factors.items():
            result = _times(result, _raised(factor, power))
        return result

    def _sum(self, parts: list[Quotient]) -> Quotient:
        common: Counter[Any] = Counter()
        for _, below in parts:
            common |= below
        total = self.ring.zero
        for above, below in parts:
            total += _times(above, self._multiplied_out(common - below))
        return total, common

    def _product(self, parts: list[Quotient]) -> Quotient:
        above, below = self.ring.one, Counter[Any]()
        for numerator, denominator in parts:
            above, below = _times(above, numerator), below + denominator
        return above, below

    def _power(self, part: Quotient, power: int) -> Quotient:
        above, below = part
        if len(above) > 1:
            limits.require_at_most(abs(power), _HIGHEST_POWER_OF_A_SUM, "the power of a sum")
        if power >= 0:
            return _raised(above, power), Counter(
                {factor: n * power for factor, n in below.items()}
            )
        if not above:
            raise DomainError("the expression divides by something that is always zero")
        shared = tuple(map(min, zip(*above.keys(), strict=True)))
        rest = above.quo_term((shared, above.LC))
        factors = Counter({g: n for g, n in zip(self.ring.gens, shared, strict=True) if n})
        if rest != 1:
            factors[rest] += 1
        return self._power((self._multiplied_out(below).quo_ground(above.LC), factors), -power)

    def expression(self, polynomial: Any) -> Expr:
        spend(100 * len(polynomial))
        return polynomial.as_expr(*self.atoms)

    def lowest_terms(self, expr: Expr) -> tuple[Any, Any]:
        above, below = self.quotient(expr)
        denominator = self._multiplied_out(below)
        if len(above) > 1 and len(denominator) > 1:
            _require_a_small_degree(above, denominator)
            _pay_for_a_gcd(above, denominator)
        return metered(lambda: above.cancel(denominator))


def _require_a_small_degree(*polynomials: Any) -> None:
    """SymPy lists every power up to the highest, and cannot be stopped while it does."""
    highest = max(degree for each in polynomials for degree in each.degrees())
    limits.require_at_most(highest, limits.EXPONENT, "the degree of a polynomial")


def _pay_for_a_gcd(first: Any, second: Any) -> None:
    """SymPy packs all the variables into one integer, whose gcd cannot be interrupted."""
    deflated = first.deflate(second)[1]
    digits = min(prod(1 + degree / 2 for degree in each.degrees()) for each in deflated)
    limits.require_at_most(digits, _MOST_DIGITS_IN_A_GCD, "the size of a fraction to cancel")
    spend(digits**2 / 20_000)


def cancels(expr: Expr) -> bool:
    """True only if `expr` is zero wherever its denominators are not."""
    if expr.is_Rational:
        return bool(expr == 0)
    atoms = Atoms(expr)
    above = atoms.quotient(expr)[0]
    if above and any(a.is_Pow and a.exp.is_Rational for a in atoms.atoms):
        # Squares of roots collapse when the numerator is written out.
        again = atoms.expression(above)
        above = Atoms(again).quotient(again)[0]
    return not above


def lowest_terms(expr: Expr) -> Expr:
    if expr.is_Atom:
        return expr
    atoms = Atoms(expr)
    above, below = atoms.lowest_terms(expr)
    return atoms.expression(above) / atoms.expression(below)


def factors(expr: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    """A rational constant, and the irreducible factors of `expr` with their powers."""
    atoms = Atoms(expr)
    constant, found = S.One, []
    for polynomial, side in zip(atoms.lowest_terms(expr), (1, -1), strict=True):
        content, parts = _factor_list(polynomial)
        constant *= sp.QQ.to_sympy(content) ** side
        found += [(atoms.expression(part), side * power) for part, power in parts]
    return constant, found


def _factor_list(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """Factor in a ring of the generators that occur, since the cost grows with their number."""
    if polynomial.is_ground:
        return polynomial.LC, []
    ring = polynomial.ring
    shared = tuple(map(min, zip(*polynomial.keys(), strict=True)))
    found = [(g, n) for g, n in zip(ring.gens, shared, strict=True) if n]
    rest = polynomial.quo_term((shared, ring.domain.one))
    if rest.is_ground:
        return rest.LC, found
    _require_a_small_degree(rest)
    used = [s for s, degree in zip(ring.symbols, rest.degrees(), strict=True) if degree]
    content, parts = metered(rest.set_ring(ring.clone(symbols=tuple(used))).factor_list)
    return content, found + [(part.set_ring(ring), power) for part, power in parts]


def factored(expr: Expr) -> Expr:
    constant, found = factors(expr)
    return constant * sp.Mul(*(factor**power for factor, power in found))
