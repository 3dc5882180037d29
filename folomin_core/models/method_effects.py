"""What a model fits beside its factors: acquiescence, and the residual correlations of pairs."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array


@dataclass(frozen=True, eq=False)
class MethodEffects:
    """For q items, of which p pairs have a residual correlation.

    fitted: (q, q), the correlations that were fitted: not the diagonal, nor those of the pairs,
        nor those of items that never meet.
    signs: (q,), each item's loading on the random intercept; all zero if there is none.
    acquiescence, acquiescence_se: that intercept's share of an item's variance.
    pairs: (p, 2), the items' positions.
    pair_correlations, pair_se: (p,), the correlations of their residuals.
    """

    fitted: Array
    signs: Array
    acquiescence: float
    acquiescence_se: float
    pairs: Array
    pair_correlations: Array
    pair_se: Array

    def uniqueness(self, loadings: Array) -> Array:
        """What neither the factors, given as unrotated `loadings`, nor acquiescence explain."""
        return np.asarray(1 - (loadings**2).sum(axis=1) - self.acquiescence * self.signs**2)

    def covariance(self, loadings: Array) -> Array:
        """(q, q): what these effects add to the correlations, and acquiescence to the diagonal."""
        added = self.acquiescence * np.outer(self.signs, self.signs)
        sd, (j, k) = np.sqrt(np.maximum(self.uniqueness(loadings), 0)), self.pairs.T
        added[j, k] += self.pair_correlations * sd[j] * sd[k]
        added[k, j] = added[j, k]
        return np.asarray(added)

    def as_factors(self, loadings: Array) -> Array:
        """(q, m): loadings on further factors that give the same correlations, for scoring."""
        sd = np.sqrt(np.maximum(self.uniqueness(loadings), 0))
        size = np.sqrt(np.minimum(np.abs(self.pair_correlations), 1))
        extra, (j, k) = np.zeros((len(loadings), len(self.pairs))), self.pairs.T
        extra[j, np.arange(len(j))] = size * sd[j]
        extra[k, np.arange(len(j))] = size * sd[k] * np.sign(self.pair_correlations)
        if self.acquiescence <= 0:
            return extra
        return np.column_stack([extra, self.signs * self.acquiescence**0.5])
