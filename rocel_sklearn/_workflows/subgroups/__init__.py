"""Accuracy within subgroups, and the differences between them."""
