"""The folded concave losses ρ. Each rises like γt from zero and is flat beyond its cutoff."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from folomin_core.arrays import Array


@dataclass(frozen=True)
class FoldedLoss:
    """Methods take sizes t = |loading|."""

    gamma: float
    reach: ClassVar[float]

    @classmethod
    def with_cutoff(cls, cutoff: float) -> Self:
        return cls(cutoff / cls.reach)

    @property
    def cutoff(self) -> float:
        return self.reach * self.gamma

    def value(self, size: Array) -> Array:
        raise NotImplementedError

    def slope(self, size: Array) -> Array:
        raise NotImplementedError

    def bend(self, size: Array, blur: float) -> Array:
        """ρ″, with any jump in ρ′ spread over ± `blur`."""
        raise NotImplementedError


class MCP(FoldedLoss):
    reach = 3.0

    def value(self, size: Array) -> Array:
        size = np.minimum(size, self.cutoff)
        return np.asarray(self.gamma * size - size**2 / (2 * self.reach))

    def slope(self, size: Array) -> Array:
        return np.asarray(np.maximum(self.gamma - size / self.reach, 0))

    def bend(self, size: Array, blur: float) -> Array:
        return (size < self.cutoff) / -self.reach


class SCAD(FoldedLoss):
    reach = 3.7

    def value(self, size: Array) -> Array:
        size = np.minimum(size, self.cutoff)
        beyond = np.maximum(size - self.gamma, 0)
        return np.asarray(self.gamma * size - beyond**2 / (2 * (self.reach - 1)))

    def slope(self, size: Array) -> Array:
        return np.asarray(np.clip((self.cutoff - size) / (self.reach - 1), 0, self.gamma))

    def bend(self, size: Array, blur: float) -> Array:
        return ((self.gamma < size) & (size < self.cutoff)) / (1 - self.reach)


class TruncatedL1(FoldedLoss):
    reach = 1.0

    def value(self, size: Array) -> Array:
        return np.asarray(self.gamma * np.minimum(size, self.gamma))

    def slope(self, size: Array) -> Array:
        return self.gamma * (size < self.gamma)

    def bend(self, size: Array, blur: float) -> Array:
        return np.asarray((np.abs(size - self.gamma) < blur) * -self.gamma / (2 * blur))


FOLDED: dict[str, type[FoldedLoss]] = {"mcp": MCP, "scad": SCAD, "truncated_l1": TruncatedL1}
