"""The accuracy of a rule whose threshold is given."""
