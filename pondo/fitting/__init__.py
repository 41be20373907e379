"""What is in the lake? A restart from a survey, calibration and published checks."""
