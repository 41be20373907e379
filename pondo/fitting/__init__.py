"""What is in the lake? A monitoring record and its fit, a restart, calibration and published checks."""
