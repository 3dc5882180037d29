"""The vintage criteria. Each maps loadings (..., q, r) to a value (...) and its gradient."""

from collections.abc import Callable

import numpy as np

from folomin_core.arrays import Array

Criterion = Callable[[Array], tuple[Array, Array]]

# GPArotation's and Mplus's usual value.
GEOMIN_EPSILON = 0.01
# Rounds the corner of |a| over a width below any standard error that a survey reaches.
L1_SMOOTHING = 0.01
ENTRIES = (-2, -1)


def varimax(loadings: Array) -> tuple[Array, Array]:
    squared = loadings * loadings
    centred = squared - squared.mean(axis=-2, keepdims=True)
    return -(centred * centred).sum(axis=ENTRIES) / 4, -loadings * centred


def oblimin(loadings: Array) -> tuple[Array, Array]:
    """Direct quartimin, which is oblimin at its usual setting."""
    squared = loadings * loadings
    others = squared.sum(axis=-1, keepdims=True) - squared
    return (squared * others).sum(axis=ENTRIES) / 4, loadings * others


def geomin(loadings: Array) -> tuple[Array, Array]:
    squared = loadings * loadings + GEOMIN_EPSILON
    means = np.exp(np.log(squared).mean(axis=-1, keepdims=True))
    return means.sum(axis=ENTRIES), 2 / loadings.shape[-1] * loadings / squared * means


def l1(loadings: Array) -> tuple[Array, Array]:
    sizes = np.sqrt(loadings * loadings + L1_SMOOTHING**2)
    return sizes.sum(axis=ENTRIES), loadings / sizes


# Promax starts with varimax.
CRITERIA: dict[str, Criterion] = {
    "varimax": varimax,
    "promax": varimax,
    "oblimin": oblimin,
    "geomin": geomin,
    "l1": l1,
}
