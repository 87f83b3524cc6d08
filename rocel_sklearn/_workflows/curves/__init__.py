"""Limits along the whole ROC curve."""
