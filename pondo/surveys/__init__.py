"""Estimators from field data."""
