"""Checking every formula in a LaTeX, Markdown or notebook file."""
