"""The joint engine, in which scores and loadings are both parameters."""
