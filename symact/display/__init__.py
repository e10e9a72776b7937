"""Results as text, LaTeX, JSON, tables and plots."""
