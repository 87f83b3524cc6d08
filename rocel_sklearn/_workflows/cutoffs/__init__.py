"""Tabulating cutoffs, tuning how they are chosen, and restating them."""
