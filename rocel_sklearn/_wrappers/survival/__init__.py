"""A censored time to an event as the outcome."""
