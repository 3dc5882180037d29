"""The smooth rotation criteria, which one gradient-projection optimiser serves."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from folomin_core.arrays import Array

ENTRIES = (-2, -1)


class Criterion(Protocol):
    def __call__(self, loadings: Array) -> tuple[Array, Array]:
        """Loadings (..., q, r) to the value (...) to be minimised, and its gradient."""


@dataclass(frozen=True)
class Varimax:
    def __call__(self, loadings: Array) -> tuple[Array, Array]:
        squared = loadings * loadings
        centred = squared - squared.mean(axis=-2, keepdims=True)
        return -(centred * centred).sum(axis=ENTRIES) / 4, -loadings * centred


@dataclass(frozen=True)
class Quartimin:
    """Direct oblimin at its usual setting."""

    def __call__(self, loadings: Array) -> tuple[Array, Array]:
        squared = loadings * loadings
        others = squared.sum(axis=-1, keepdims=True) - squared
        return (squared * others).sum(axis=ENTRIES) / 4, loadings * others


@dataclass(frozen=True)
class Geomin:
    # GPArotation's and Mplus's usual value.
    epsilon: float = 0.01

    def __call__(self, loadings: Array) -> tuple[Array, Array]:
        squared = loadings * loadings + self.epsilon
        means = np.exp(np.log(squared).mean(axis=-1, keepdims=True))
        return means.sum(axis=ENTRIES), 2 / loadings.shape[-1] * loadings / squared * means


@dataclass(frozen=True)
class L1:
    # Rounds the corner of |a| over a width below any standard error that a survey reaches.
    smoothing: float = 0.01

    def __call__(self, loadings: Array) -> tuple[Array, Array]:
        sizes = np.sqrt(loadings * loadings + self.smoothing**2)
        return sizes.sum(axis=ENTRIES), loadings / sizes


@dataclass(frozen=True, eq=False)
class TargetDistance:
    """The weighted squared distance from `values` (q, r). A free loading has the weight 0."""

    values: Array
    weights: Array

    def __call__(self, loadings: Array) -> tuple[Array, Array]:
        gaps = loadings - self.values
        return (self.weights * gaps * gaps).sum(axis=ENTRIES), 2 * self.weights * gaps


varimax = Varimax()
