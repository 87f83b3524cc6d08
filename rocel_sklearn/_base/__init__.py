"""What all estimators share: their base classes, and the plans that workflows run."""
