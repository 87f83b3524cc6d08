"""Methods for three or more classes: the multi-class AUC and the ROC volume."""
