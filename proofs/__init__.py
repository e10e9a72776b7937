"""Five classic papers, machine-checked. Run `python -m proofs`."""
