"""Exact algebra that knows nothing of actuarial symbols."""
