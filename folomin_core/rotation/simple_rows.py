"""A Wald test of which rows load on one factor only."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from folomin_core.arrays import Array, row_products

# Lenient, so that a rough start still finds the simple rows and few true ones are lost.
LEVEL = 0.01
# A simple row's own loading must stand this many standard errors from zero.
LEAST_SIGNAL = 4.0


@dataclass(frozen=True, eq=False)
class SimpleRows:
    """`row_covariance` (q, r, r) is that of each unrotated row, and `precision` its inverse."""

    row_covariance: Array
    precision: Array

    @classmethod
    def of(cls, row_covariance: Array) -> "SimpleRows":
        return cls(row_covariance, np.linalg.inv(row_covariance))

    def scaled(self, factor: float) -> "SimpleRows":
        return SimpleRows(self.row_covariance * factor, self.precision / factor)

    def variances(self, transforms: Array) -> Array:
        """(..., q, r): the variance of each rotated loading."""
        return np.asarray(
            self.row_covariance.reshape(len(self.row_covariance), -1)
            @ row_products(transforms.mT).mT
        )

    def membership(self, loadings: Array, transforms: Array) -> Array:
        """(..., q, r): true where the row is simple, at its own factor."""
        q, r = loadings.shape[-2:]
        axes = np.linalg.inv(transforms)
        pulled = np.einsum("jab,...jb->...ja", self.precision, loadings)
        along = (pulled @ axes.mT) ** 2 / (self.precision.reshape(q, -1) @ row_products(axes).mT)
        best = along.max(axis=-1, keepdims=True)
        across = (pulled * loadings).sum(axis=-1, keepdims=True) - best
        accepted = (across < chdtri(r - 1, LEVEL)) | (r == 1)
        return np.asarray((along == best) & accepted & (best > LEAST_SIGNAL**2))

    def weights(self, rotated: Array, transforms: Array, loadings: Array) -> Array:
        """Weights under which an LQA step draws the axes through the simple rows."""
        own = self.membership(loadings, transforms)
        zeros = own.any(axis=-1, keepdims=True) & ~own
        # Without simple rows on every factor the axes are not determined, and stay.
        determined = own.any(axis=-2, keepdims=True).all(axis=-1, keepdims=True)
        return np.asarray((zeros & determined) / self.variances(transforms))
