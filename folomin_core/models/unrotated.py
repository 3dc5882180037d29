"""What both engines hand to the rotation."""

from dataclasses import dataclass

from folomin_core.arrays import Array


@dataclass(frozen=True, eq=False)
class Unrotated:
    """Loadings on uncorrelated factors of unit variance, for q items and r factors.

    loadings: (q, r), on the scale that is rotated.
    noise: (q, r, r), each row's sampling covariance if the factors were known.
    unit: (q,), multiplies a row into the model's scale (data units, logits or logs).
    spread: (q,), divides a row into standardized loadings.
    at_bound: (q,), items whose loadings ran off to the row-norm bound.
    """

    loadings: Array
    noise: Array
    unit: Array
    spread: Array
    at_bound: Array
    converged: bool

    @property
    def communalities(self) -> Array:
        shares: Array = (self.loadings**2).sum(axis=1) / self.spread**2
        return shares
