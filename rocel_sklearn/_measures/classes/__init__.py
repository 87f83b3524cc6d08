"""The multi-class AUC, and the volume under the ROC surface."""
