"""Simulated data with known loadings, and studies of the methods on them."""
