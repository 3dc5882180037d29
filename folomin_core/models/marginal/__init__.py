"""The marginal engine, which fits the loadings to the correlations."""
