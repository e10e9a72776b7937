"""Closed forms, found by rules on the integrand."""
