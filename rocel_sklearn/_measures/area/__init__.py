"""The AUC and the partial AUC."""
