"""What the package measures, with a folder for each family."""
