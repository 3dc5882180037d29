"""What a rotation minimises."""
