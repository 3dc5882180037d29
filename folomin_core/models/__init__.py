"""The two engines. Each returns unrotated loadings with their sampling noise."""
