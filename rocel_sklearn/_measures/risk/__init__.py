"""The Brier score, the calibration and the net benefit of predicted risks."""
