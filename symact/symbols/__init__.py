"""Actuarial notation as SymPy objects: what each symbol holds, and how it is written."""
