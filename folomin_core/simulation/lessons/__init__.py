"""Small worked examples for teaching, computed by the same code as a real analysis."""
