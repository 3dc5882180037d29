"""Two engines behind one protocol. Each gives unrotated loadings with their sampling errors."""
