"""The one-page validation of a risk model."""
