"""Deciding claims: a normal form for identities, rules for inequalities, a search for counterexamples."""
