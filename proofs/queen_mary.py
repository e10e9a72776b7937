"""Whole-life annuities revisited: notes for MAS200, Queen Mary, University of London, 2002."""

from proofs.record import Paper


def paper() -> Paper:
    notes = Paper("Queen Mary notes (2002): whole-life annuities revisited")
    indicators = "Sum(v**k*Piecewise((1, k < T(x)), (0, True)), (k, 0, oo))"
    notes.proves("(1)", f"mean({indicators}) = Sum(v**k*p(x, t=k), (k, 0, oo))")
    notes.refutes(
        "after (1)",
        "variance(adue(term(K(x) + 1))) = Sum(v**(2*k)*p(x, t=k)*q(x, t=k), (k, 0, oo))",
        "the indicators are not independent, as the notes warn",
    )
    notes.proves("(2)", "abar(term(t)) = Integral(v**r, (r, 0, t)) = (1 - v**t)/delta")
    notes.proves("(2)", "delta = -log(v) = log(1 + i)")
    notes.proves("after (2)", "abar(x) = mean(abar(term(T(x))))")
    notes.proves("(3)", "adue(term(k + 1)) = Sum(v**h, (h, 0, k)) = (1 - v**(k + 1))/d")
    notes.proves("after (3)", "adue(x) = mean(adue(term(K(x) + 1)))")
    notes.proves("(4)", "diff(p(x, t=t), t) = -p(x, t=t)*mu(x + t)")
    notes.proves(
        "(4)",
        "Integral(abar(term(t))*p(x, t=t)*mu(x + t), (t, 0, oo)) = Integral(v**t*p(x, t=t), (t, 0, oo))",
    )
    notes.proves(
        "after (4)",
        "Sum(adue(term(k + 1))*(p(x, t=k) - p(x, t=k + 1)), (k, 0, oo)) = Sum(v**k*p(x, t=k), (k, 0, oo))",
    )
    notes.proves("(5)", "variance(abar(term(T(x)))) = (Abar(x, moment=2) - Abar(x)**2)/delta**2")
    notes.proves("(6)", "variance(adue(term(K(x) + 1))) = (A(x, moment=2) - A(x)**2)/d**2")
    notes.proves("(7)", "Abar(x) = 1 - delta*abar(x)")
    notes.proves("(8)", "A(x) = 1 - d*adue(x)")
    return notes
