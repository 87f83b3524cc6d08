"""The estimators that supply the scores or the labels for an evaluator."""
