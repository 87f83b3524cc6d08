"""Adjusting a marker for covariates."""
