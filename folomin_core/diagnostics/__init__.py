"""How many factors, how well they fit, and whether to trust the intervals."""
