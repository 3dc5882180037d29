"""What is asked of a finished analysis: its fit, tests of structure, and comparisons."""
