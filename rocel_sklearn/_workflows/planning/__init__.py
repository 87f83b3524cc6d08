"""Sample size calculation."""
