"""Every kind of symbol, and random expressions built from them."""

import sympy as sp

from symact import parse

SYMBOLS = """
p(x); p(x + t, t=r); q(x, t=t, defer=u); q(x, defer=k); q(first(x), y, t=n); mu(x + t); mu(x, y)
e(x); e(x, n=n); ering(last(x, y)); ering(65, n=10); a(term(n)); a(term(n + 1), m=m); a(x, m=12)
adue(x, n=n, m=m, defer=u); abar(x + 1/2); aring(x, m=4); abar(y, after=x); abar(z, after=last(x, y))
abar(z, after=joint(first(x), y)); abar(x, after=term(n)); s(term(n)); sdue(x, n=n); sbar(term(t))
A(x); A(first(x), n=n); A(x, first(term(n))); A(first(joint(x, y)), n=n); A(first(last(x, y)), n=5)
Abar(x, n=n, moment=2); Abar(nth(2, x), y, z); Abar(first(x), nth(2, y), z); A(x, m=m, defer=u)
A(x, pays="I"); Abar(first(x), n=n, pays="Dbar"); adue(x, n=n, pays="D"); abar(x, pays="Ibar")
abar(x, pays=t**2 + 1); abar(x, i=2*i); A(x, pays=t, i=0); Ex(x, n=n); Ex(x, y, n=5, moment=2)
adue(last(x, term(n))); abar(exactly(2, x, y, z)); abar(at_least(2, x, y, z)); abar(last(x, y), z)
abar(last(joint(x, y), z)); adue(65, 60); abar(x, x); q(select(x, k)); adue(select(45, 0), n=n)
q(select(x, k + 1)); abar(x, life(y, Exponential(mu=0.04))); abar(x_1, x_2); adue(x, n=h*m)
P(A(x)); P(A(x, n=n), h=h, m=m); Pbar(Abar(x)); V(A(x), t=k); V(A(x, n=n), t=k, h=h, m=12)
Vbar(Abar(x), t=t); lx(x); dx(x + 1); Lx(x); Tx(x); Yx(x); Dx(x); Nx(x + n); Sx(x); Cx(x); Mx(x)
Rx(x, i=0.04); i_m(m); d_m(12); mean(v**T(x)); mean(K(x), given=K(x) < n); median(T(last(x, y)))
variance(abar(term(T(x)))); quantile(T(x), 0.9); mode(K(x)); cdf(v**T(x), 1/2)
Integral(v**t*p(x, t=t), (t, 0, oo)); Sum((k + 1)*v**k*q(x, defer=k), (k, 0, n - 1))
diff(abar(x), x); diff(Abar(x), delta, 2); i; v**n; d; delta; n; exp(-delta*t); log(1 + i); omega
sqrt(1 + i); floor(t); Min(n, h)
"""
EVERY_KIND = [parse(text) for line in SYMBOLS.split("\n") for text in line.split("; ") if text]


def random_expression(chance, depth=2):
    if depth == 0:
        return chance.choice([*EVERY_KIND, sp.Integer(2), sp.Rational(1, 3)])
    left, right = (random_expression(chance, chance.randrange(depth)) for _ in range(2))
    return chance.choice(
        [left + right, left - right, left * right, left / (right + 7), left**2, 1 - left * right]
    )
