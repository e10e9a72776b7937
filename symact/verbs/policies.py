"""`Policy`."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import sympy as sp
from sympy import Expr, S

from symact.definition.benefits import is_level
from symact.definition.contracts import premium_annuity
from symact.definition.meaning import define
from symact.definition.means import with_lifetimes
from symact.definition.present_values import present_value
from symact.definition.probabilities import split_limit
from symact.errors import DomainError, NotationError, UnsupportedError
from symact.symbols import builders as b
from symact.symbols import quantities
from symact.symbols.base import PAYMENT_TIME
from symact.symbols.routes import Routed
from symact.symbols.statuses import Joint, Term
from symact.text.arguments import as_expression


def _in_time(amount: Any) -> Expr:
    amount = as_expression(amount)
    return amount.xreplace({s: PAYMENT_TIME for s in amount.free_symbols if s.name == "t"})


def _paid_up(benefit: Expr, time: Expr) -> Expr:
    """What is left of a benefit at `time`, as the policy value with no premium to come.

    The symbol for the later age would be discounted from time 0 under a curve of interest.
    """
    return benefit if time == 0 else b.V(benefit, time, h=time)


class Policy:
    """A benefit with its premiums and expenses. What it gives are expressions, which every verb takes.

    Premiums are paid `m` times a year, or continuously if `m` is oo, for at most `h` years. The first
    year costs `initial` and the share `initial_share` of its premiums. Each later year costs `renewal`
    at its start, while the policy is in force, and the share `renewal_share`; those two may be
    formulas in t. `claim` is paid with the sum insured.

    >>> policy = Policy(A(45), 100_000, initial=500, initial_share=0.6, renewal=50, renewal_share=0.02)
    >>> value(policy.expense_value(5), StandardUltimate(), i=0.05, digits=6)
    -971.814
    """

    def __init__(
        self, benefit: Any, sum_insured: Any = 1, *, h: Any = None, m: Any = 1, initial: Any = 0,
        initial_share: Any = 0, renewal: Any = 0, renewal_share: Any = 0, claim: Any = 0,
    ) -> None:  # fmt: skip
        self.benefit, self.sum_insured, self._claim = map(
            as_expression, (benefit, sum_insured, claim)
        )
        self._initial, self._initial_share = as_expression(initial), as_expression(initial_share)
        self._renewal, self._renewal_share = _in_time(renewal), _in_time(renewal_share)
        self._h, self._m = None if h is None else as_expression(h), as_expression(m)
        self._parts = quantities.benefits_in(self.benefit)
        if not self._parts:
            raise NotationError(
                "a policy needs a benefit; give one such as A(40) or A(first(40), n=20)"
            )
        if (1 - self._renewal_share).is_nonpositive:
            raise DomainError(
                "the expenses take the whole of each premium; give a share such as 0.05"
            )
        if self._h is not None and self._h.is_nonpositive:
            raise DomainError(
                f"the premium term h is {self._h}; give a positive one, or 1 for a single premium"
            )
        continuous = self._m is S.Infinity
        self._net = (
            b.Pbar(self.benefit, h=self._h)
            if continuous
            else b.P(self.benefit, h=self._h, m=self._m)
        )
        self._premiums, self._years = premium_annuity(self._net), premium_annuity(b.P(self.benefit))
        # This refuses anything but a sum of multiples of benefits.
        define(b.V(self.benefit, 0))
        self._costs = self.sum_insured * self.benefit + self._claims()

    def _claims(self) -> Expr:
        """One expense a claim, whatever is paid and whichever the cause."""
        if self._claim == 0:
            return S.Zero
        main = [part for part, plain in self._parts.items() if part is plain] or list(self._parts)
        if len(main) > 1 or isinstance(main[0], quantities.Annuity):
            raise NotationError(
                "claim= needs one insurance or endowment; add the expense to each part instead"
            )
        return self._claim * main[0].with_slots(pays=S.One)

    def __repr__(self) -> str:
        return f"<policy of {self.sum_insured} on {self.benefit}>"

    def _left(self, annuity: Any, time: Expr) -> Expr:
        if time == 0:
            return annuity
        end = split_limit(annuity.status)[1]
        if (time >= end) is S.true:
            return S.Zero
        left = _paid_up(annuity, time)
        ends_early = end != split_limit(self._years.status)[1]
        return sp.Piecewise((left, time < end), (0, True)) if ends_early else left

    def _paid(self, annuity: Any, first: Expr, later: Expr, worth: Any) -> Expr:
        """An annuity of `first` in the first year and `later` after it. `worth` values an annuity."""
        if later.has(PAYMENT_TIME):
            return worth(
                annuity.with_slots(pays=sp.Piecewise((first, PAYMENT_TIME < 1), (later, True)))
            )
        core, term = split_limit(annuity.status)
        first_year = annuity.with_slots(status=Joint(core, Term(sp.Min(term, 1))))
        return later * worth(annuity) + (
            (first - later) * worth(first_year) if first != later else 0
        )

    def _at(self, time: Expr) -> Any:
        def worth(annuity: Any) -> Expr:
            once = (
                not annuity.continuous
                and annuity.m == 1
                and annuity.term_limits == [1]
                and is_level(annuity)
            )
            return sp.Piecewise((1, time <= 0), (0, True)) if once else self._left(annuity, time)

        return worth

    def _outgo(self, cover: Expr, worth: Any) -> Expr:
        fixed = self._paid(self._years, self._initial, self._renewal, worth)
        return cover + fixed

    def _income(self, worth: Any) -> Expr:
        return self._paid(self._premiums, 1 - self._initial_share, 1 - self._renewal_share, worth)

    def _duration(self, t: Any) -> Expr:
        time = as_expression(t)
        if time.is_negative or (time - split_limit(self._years.status)[1]).is_extended_positive:
            raise DomainError(f"the duration {time} lies outside the policy's term; change it")
        return time

    @property
    def net_premium(self) -> Expr:
        """S·A/ä, a year.

        >>> Policy(A(x), 1000).net_premium
        1000*P(A(x))
        """
        return self.sum_insured * self._net

    @cached_property
    def gross_premium(self) -> Expr:
        """The yearly premium whose value equals that of the benefits and expenses.

        >>> Policy(A(x), 1000, initial=30, renewal=5).gross_premium
        (1000*A(x) + 5*adue(x) + 25)/adue(x)
        """
        return self._outgo(self._costs, self._at(S.Zero)) / self._income(self._at(S.Zero))

    def net_value(self, t: Any) -> Expr:
        """Future benefits less future net premiums, just before any premium that is due at t.

        >>> Policy(A(x), 1000).net_value(k)
        1000*V(A(x), t=k)
        """
        kind = quantities.ContinuousPolicyValue if self._net.continuous else quantities.PolicyValue
        return self.sum_insured * kind(*self._net.args, self._duration(t))

    def gross_value(self, t: Any, premium: Any = None) -> Expr:
        """Future benefits and expenses, less future premiums: the gross premium, unless one is given.

        >>> value(Policy(A(x), 1000).gross_value(10, premium=20), Exponential(0.02), x=40, i=0)
        -10.0333331111132
        """
        time, amount = (
            self._duration(t),
            self.gross_premium if premium is None else as_expression(premium),
        )
        return self._outgo(_paid_up(self._costs, time), self._at(time)) - amount * self._income(
            self._at(time)
        )

    def expense_value(self, t: Any) -> Expr:
        """The gross policy value less the net one.

        >>> check(Eq(Policy(A(x), initial=3, renewal=3).expense_value(k), 0)).status
        'proved'
        """
        return self.gross_value(t) - self.net_value(t)

    @property
    def fpt_premium(self) -> Expr:
        """The renewal premium of the full preliminary term method: the net premium of a year later.

        >>> check(Eq(Policy(A(x)).fpt_premium, P(A(x + 1)))).status
        'proved'
        """
        if (later := self._left(self._premiums, S.One)) == 0:
            raise DomainError(
                "the full preliminary term method needs premiums after the first year"
            )
        return self.sum_insured * _paid_up(self.benefit, S.One) / later

    def fpt_value(self, t: Any) -> Expr:
        """The full preliminary term reserve: 0 until time 1, and then on `fpt_premium`.

        >>> check(Eq(Policy(A(x)).fpt_value(k + 1), V(A(x + 1), t=k))).status
        'proved'
        """
        time = self._duration(t)
        if time.is_number and 0 < time < 1:
            raise DomainError(
                "the full preliminary term reserve is given at time 0, and from time 1"
            )
        reserve = self.sum_insured * _paid_up(self.benefit, time) - self.fpt_premium * self._left(
            self._premiums, time
        )
        return sp.Piecewise((reserve, time >= 1), (0, time <= 0))

    def zillmer_value(self, t: Any, amount: Any = None) -> Expr:
        """The net policy value less Z·äₓ₊ₜ/äₓ. By default Z is the first year's extra expense.

        >>> Policy(A(x), initial=0.03).zillmer_value(0)
        V(A(x), t=0) - 3/100
        """
        time = self._duration(t)
        if amount is None:
            later, later_share = (
                e.xreplace({PAYMENT_TIME: S.One}) for e in (self._renewal, self._renewal_share)
            )
            extra = self._paid(
                self._premiums, self._initial_share - later_share, S.Zero, self._at(S.Zero)
            )
            amount = self._initial - later + extra * self.gross_premium
        return (
            self.net_value(time)
            - as_expression(amount) * self._left(self._premiums, time) / self._premiums
        )

    @cached_property
    def _random_parts(self) -> tuple[Expr, Expr]:
        """The present values of the outgo, and of a premium of 1 less its expenses."""
        if self.benefit.has(Routed):
            raise UnsupportedError(
                "the cause of exit is no random variable here, so there is no loss"
            )
        cover = self._costs.xreplace(
            {p: present_value(p) for p in quantities.benefits_in(self._costs)}
        )
        return self._outgo(cover, present_value), self._income(present_value)

    def loss(self, premium: Any = None) -> Expr:
        """The present value at issue of benefits and expenses less premiums, as a random variable.

        >>> Policy(A(x), 1000).loss(premium=20)
        1000*v**(K(x) + 1) - 20*adue(term(K(x) + 1))
        """
        outgo, income = self._random_parts
        return outgo - (self.gross_premium if premium is None else as_expression(premium)) * income

    def percentile_premium(self, policies: Any, level: Any = 0.95) -> Expr:
        """The premium at which so many independent policies make a profit with chance `level`.

        By the normal approximation it solves N·E[L] + z·√(N·Var[L]) = 0.

        >>> value(Policy(A(30), 1000).percentile_premium(10_000), StandardUltimate(), i=0.05, digits=5)
        4.0378
        """
        count, level = as_expression(policies), as_expression(level)
        if count.is_positive is False or not (level.is_Rational and 0 < level < 1):
            raise DomainError("give a positive number of policies, and a level between 0 and 1")
        outgo, income = self._random_parts
        cost, worth = self._outgo(self._costs, self._at(S.Zero)), self._income(self._at(S.Zero))
        spread = 2 * sp.erfinv(2 * level - 1) ** 2 / count
        both, second = self._covariance(outgo, income), self._covariance(income, income)
        square, cross = worth**2 - spread * second, cost * worth - spread * both
        root = sp.sqrt(cross**2 - square * (cost**2 - spread * self._covariance(outgo, outgo)))
        # With too few policies, no premium is enough.
        return sp.Piecewise(((cross + sp.sign(level - S.Half) * root) / square, square > 0))

    def _covariance(self, first: Expr, second: Expr) -> Expr:
        """Payments m times a year make a sum over the period of death, which is quicker than an integral."""
        parts = [self._premiums, *self._parts]
        lifetimes = quantities.free_lifetimes(sp.Tuple(first, second))
        whole = all(
            part.m.is_Integer and all(n.is_integer for n in part.term_limits) for part in parts
        )
        periods = sp.ilcm(1, *(part.m for part in parts)) if whole else 1
        if periods == 1 or any(part.continuous for part in parts):
            return b.variance(first) if first == second else b.cov(first, second)
        within = PAYMENT_TIME - S.Half / periods
        times = {each: sp.floor(within) if each.name == "K" else within for each in lifetimes}

        def mean(payoff: Expr) -> Expr:
            return b.A(lifetimes[0].status, m=periods, pays=with_lifetimes(payoff, times), i=0)

        return mean(first * second) - mean(first) * mean(second)
