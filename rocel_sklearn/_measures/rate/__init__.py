"""The sensitivity at a fixed specificity, and the reverse."""
