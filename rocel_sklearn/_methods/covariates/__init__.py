"""Adjusting a marker for covariates, by a model that is fitted to the controls."""
