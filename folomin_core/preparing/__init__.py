"""From a table of items to checked answers, and the choice of risk and engine."""
