"""Survival laws: formulas, yearly rates and life tables."""
