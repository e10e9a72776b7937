"""Evaluating plain expressions, sums and integrals, with a running bound on the error."""
