"""Validation and conversion of user input. Later layers receive clean arrays."""
