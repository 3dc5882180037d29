"""The folded concave losses ρ. Each rises like γt from zero and is flat beyond its cutoff."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from folomin_core.arrays import Array


@dataclass(frozen=True)
class FoldedLoss:
    """Methods take sizes t = |loading|. `concavity` is the cutoff in units of γ."""

    gamma: float
    concavity: ClassVar[float]

    @classmethod
    def with_cutoff(cls, cutoff: float) -> Self:
        return cls(cutoff / cls.concavity)

    @property
    def cutoff(self) -> float:
        return self.concavity * self.gamma

    def value(self, size: Array) -> Array:
        raise NotImplementedError

    def slope(self, size: Array) -> Array:
        raise NotImplementedError

    def second_derivative(self, size: Array, bandwidth: float) -> Array:
        """ρ″, with any jump in ρ′ spread over ± `bandwidth`."""
        raise NotImplementedError


class MCP(FoldedLoss):
    concavity = 3.0

    def value(self, size: Array) -> Array:
        size = np.minimum(size, self.cutoff)
        return np.asarray(self.gamma * size - size**2 / (2 * self.concavity))

    def slope(self, size: Array) -> Array:
        return np.asarray(np.maximum(self.gamma - size / self.concavity, 0))

    def second_derivative(self, size: Array, bandwidth: float) -> Array:
        return (size < self.cutoff) / -self.concavity


class SCAD(FoldedLoss):
    concavity = 3.7

    def value(self, size: Array) -> Array:
        size = np.minimum(size, self.cutoff)
        beyond = np.maximum(size - self.gamma, 0)
        return np.asarray(self.gamma * size - beyond**2 / (2 * (self.concavity - 1)))

    def slope(self, size: Array) -> Array:
        return np.asarray(np.clip((self.cutoff - size) / (self.concavity - 1), 0, self.gamma))

    def second_derivative(self, size: Array, bandwidth: float) -> Array:
        return ((self.gamma < size) & (size < self.cutoff)) / (1 - self.concavity)


class TruncatedL1(FoldedLoss):
    concavity = 1.0

    def value(self, size: Array) -> Array:
        return np.asarray(self.gamma * np.minimum(size, self.gamma))

    def slope(self, size: Array) -> Array:
        return self.gamma * (size < self.gamma)

    def second_derivative(self, size: Array, bandwidth: float) -> Array:
        return np.asarray((np.abs(size - self.gamma) < bandwidth) * -self.gamma / (2 * bandwidth))
