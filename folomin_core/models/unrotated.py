"""What both engines hand to the rotation."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Unrotated:
    """Loadings on uncorrelated factors of unit variance, for q items and r factors.

    loadings: (q, r), on the scale that is rotated.
    row_covariance: (q, r, r), each row's sampling covariance if the factors were known.
    unit: (q,), multiplies a row into the model's scale (data units, logits or logs).
    sd: (q,), divides a row into standardized loadings.
    at_bound: (q,), items whose loadings ran off to the row-norm bound.
    independent_rows: whether the rows err independently, so that each can be tested alone.
    """

    loadings: Array
    row_covariance: Array
    unit: Array
    sd: Array
    at_bound: Array
    converged: bool
    independent_rows: bool = False

    @property
    def communalities(self) -> Array:
        shares: Array = (self.loadings**2).sum(axis=1) / self.sd**2
        return shares

    @property
    def informative_rows(self) -> Array:
        """Rows at the bound have no trustworthy direction, unless hardly any others are left."""
        free = ~self.at_bound
        return free if free.sum() >= 5 * self.loadings.shape[1] else np.ones_like(free)

    @property
    def error_share(self) -> float:
        """How much of the weakest factor's squared loadings is sampling error."""
        free = ~self.at_bound
        strength = np.maximum((self.loadings[free] ** 2).sum(axis=0), 1e-300)
        return float((np.einsum("jll->l", self.row_covariance[free]) / strength).max())
