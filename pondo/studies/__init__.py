"""The four companion studies."""
