"""The accuracy of a cutoff that is given."""
