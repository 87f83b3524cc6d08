"""Paired comparisons of markers and of models."""
