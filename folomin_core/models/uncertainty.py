"""What analytic and bootstrap inference both deliver."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, compressed, regressed
from folomin_core.models.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """`axes` (m, r, r) is a root of the covariance of E, the error in the factors' axes:
    loadings err by `loadings @ E`, and scores by `-scores @ E.T`.
    """

    loading_variances: Array
    standardized: Covariance
    correlation_variances: Array
    axes: Array
    failed_resamples: int = 0


def summed_squares(root: Array) -> Array:
    return np.asarray(np.einsum("m...,m...->...", root, root))


def axis_errors(root: Array, loadings: Array) -> Array:
    """The part of the loadings' errors (m, q, r) that moves all rows together."""
    return compressed(regressed(root, loadings))
