"""Numbers: to any precision, as intervals, and over arrays."""
