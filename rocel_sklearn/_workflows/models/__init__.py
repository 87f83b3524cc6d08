"""Evaluating classifiers, by cross-validation or on a test set."""
