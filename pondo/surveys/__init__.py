"""What does this field file say? Every estimator, and how an estimate enters a lake."""
