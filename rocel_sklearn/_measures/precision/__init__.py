"""Average precision, the area under the precision-recall curve."""
