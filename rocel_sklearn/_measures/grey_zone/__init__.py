"""A rule-out and a rule-in cutoff."""
