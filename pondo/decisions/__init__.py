"""What should we do? Curves, solving, comparing, trade-offs and sensitivity."""
