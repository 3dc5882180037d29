"""What analytic and bootstrap inference both deliver."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, compress_rows, least_squares
from folomin_core.models.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`rotation_errors` (m, r, r) is a covariance factor of E, the error in the factors' axes.
    Loadings err by `loadings @ E`, and scores by `-scores @ E.T`.
    """

    loading_variances: Array
    standardized: Covariance
    correlation_variances: Array
    rotation_errors: Array
    failed_resamples: int = 0


def variances_of(covariance_factor: Array) -> Array:
    return np.asarray(np.einsum("m...,m...->...", covariance_factor, covariance_factor))


def rotation_errors_of(covariance_factor: Array, loadings: Array) -> Array:
    """The part of the loadings' errors (m, q, r) that moves all rows together."""
    return compress_rows(least_squares(covariance_factor, loadings))


def implied_rotations(changes: Array, sensitivity: Array) -> Array:
    """The E (m, r, r) by which a rotation answers changes (m, q, r) in the unrotated loadings."""
    return np.tensordot(changes, sensitivity, axes=([1, 2], [2, 3]))


def correlation_variances(rotation_errors: Array, correlations: Array, orthogonal: bool) -> Array:
    if orthogonal:
        return np.zeros_like(correlations)
    moved = rotation_errors @ correlations
    return np.asarray(variances_of(moved + moved.mT) * (1 - np.eye(len(correlations))))
