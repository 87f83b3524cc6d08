"""Each module has `REPLICATES`, and `tables(replicates)` for the manual."""
