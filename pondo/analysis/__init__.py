"""Questions that take many runs: curves, plans, sensitivity, calibration and checks."""
