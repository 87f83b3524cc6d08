"""A model's scores, on a test set or out of fold."""
