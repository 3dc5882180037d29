"""The risks ℓ(θ; y), with their derivatives in θ, and their registry. Arrays are rows × items."""

from collections.abc import Callable, Sequence
from typing import ClassVar, Literal

import numpy as np
from scipy.special import xlogy

from folomin_core.arrays import Array

# exp(60) is beyond any count, and its square still fits a float.
LARGEST_LOG = 60.0


class Risk:
    """What an answer y costs when the model predicts θ.

    label: its name in prose.
    answers: the kind of answers that it takes, which decides how they are checked and coded.
    marginal: the risk that stands for it in the marginal engine, or None if none can.
    robust: whether outlying answers must not set an item's unit. Such a risk can use `delta`,
        each item's distance beyond which a residual counts as outlying.
    """

    label: ClassVar[str]
    answers: ClassVar[Literal["continuous", "ordinal", "binary", "counts"]] = "continuous"
    marginal: ClassVar[str | None] = None
    robust: ClassVar[bool] = False
    # True where |ℓ‴| ≤ ℓ″: a likelihood whose Newton steps need damping and can be de-biased.
    is_likelihood = False

    def __init__(self, delta: Array) -> None:
        self.delta = delta

    def value(self, theta: Array, y: Array) -> Array:
        """The risk above its minimum over θ, which is half the deviance."""
        raise NotImplementedError

    def derivatives(self, theta: Array, y: Array) -> tuple[Array, Array]:
        """ℓ′, and the weight of a safe Newton step: ℓ″ or an upper bound on it."""
        raise NotImplementedError

    def curvature(self, weight: Array, y: Array) -> Array:
        """ℓ″, given the weight that `derivatives` returned."""
        return weight

    def third_derivative_ratio(self, slope: Array, y: Array) -> Array:
        """ℓ‴/ℓ″ for a likelihood, given ℓ′; zero otherwise."""
        return np.zeros_like(slope)


class Squared(Risk):
    label = "squared"
    marginal = "squared"

    def value(self, theta: Array, y: Array) -> Array:
        return np.asarray((theta - y) ** 2 / 2)

    def derivatives(self, theta: Array, y: Array) -> tuple[Array, Array]:
        return theta - y, np.ones_like(theta)


class Ordinal(Risk):
    """Categories cut from a normal response. It has no ℓ, as only the marginal engine fits it."""

    label = "ordinal"
    answers = "ordinal"
    marginal = "ordinal"


class Logistic(Risk):
    label = "logistic"
    answers = "binary"
    marginal = "ordinal"
    is_likelihood = True

    def value(self, theta: Array, y: Array) -> Array:
        return np.asarray(np.log1p(np.exp(-np.abs(theta))) + np.maximum(theta, 0) - y * theta)

    def derivatives(self, theta: Array, y: Array) -> tuple[Array, Array]:
        # The exponential dominates a large fit. In single precision it is four times as fast on
        # many processors, and its error of 1e-7 is far below the fit's tolerance.
        odds = np.negative(theta, dtype=np.float32)
        weight = np.exp(np.clip(odds, -LARGEST_LOG, LARGEST_LOG, out=odds), out=odds).astype(float)
        probability = weight + 1
        np.reciprocal(probability, out=probability)
        weight *= probability
        weight *= probability
        probability -= y
        return probability, weight

    def third_derivative_ratio(self, slope: Array, y: Array) -> Array:
        return np.asarray(1 - 2 * (slope + y))


class Poisson(Risk):
    label = "Poisson"
    answers = "counts"
    is_likelihood = True

    def value(self, theta: Array, y: Array) -> Array:
        return np.asarray(np.exp(np.minimum(theta, LARGEST_LOG)) - y * theta + xlogy(y, y) - y)

    def derivatives(self, theta: Array, y: Array) -> tuple[Array, Array]:
        mean = np.exp(np.minimum(theta, LARGEST_LOG))
        return mean - y, mean

    def third_derivative_ratio(self, slope: Array, y: Array) -> Array:
        return np.ones_like(slope)


class Huber(Risk):
    """The smooth (pseudo-)Huber risk: squared within each item's `delta`, absolute beyond it."""

    label = "Huber"
    robust = True

    def value(self, theta: Array, y: Array) -> Array:
        return np.asarray(self.delta**2 * (np.hypot(1, (theta - y) / self.delta) - 1))

    def derivatives(self, theta: Array, y: Array) -> tuple[Array, Array]:
        weight = 1 / np.sqrt(1 + ((theta - y) / self.delta) ** 2)
        return (theta - y) * weight, weight

    def curvature(self, weight: Array, y: Array) -> Array:
        return weight**3


RISKS: dict[str, type[Risk]] = {
    "squared": Squared,
    "ordinal": Ordinal,
    "logistic": Logistic,
    "poisson": Poisson,
    "huber": Huber,
}


class Mixed(Risk):
    """A different risk for each set of columns."""

    def __init__(self, parts: Sequence[tuple[Array, Risk]]) -> None:
        self.parts = parts
        self.is_likelihood = any(risk.is_likelihood for _, risk in parts)

    def value(self, theta: Array, y: Array) -> Array:
        return self._each(lambda risk: risk.value, theta, y)

    def derivatives(self, theta: Array, y: Array) -> tuple[Array, Array]:
        slope, weight = np.empty_like(theta), np.empty_like(theta)
        for items, risk in self.parts:
            slope[:, items], weight[:, items] = risk.derivatives(theta[:, items], y[:, items])
        return slope, weight

    def curvature(self, weight: Array, y: Array) -> Array:
        return self._each(lambda risk: risk.curvature, weight, y)

    def third_derivative_ratio(self, slope: Array, y: Array) -> Array:
        return self._each(lambda risk: risk.third_derivative_ratio, slope, y)

    def _each(
        self, method: Callable[[Risk], Callable[[Array, Array], Array]], first: Array, y: Array
    ) -> Array:
        joined = np.empty_like(first)
        for items, risk in self.parts:
            joined[:, items] = method(risk)(first[:, items], y[:, items])
        return joined


def risk_for(names: Sequence[str], delta: Array) -> Risk:
    """One object for all items. `delta` has an entry per item; only robust risks use theirs."""
    parts = []
    for name in sorted(set(names)):
        items = np.flatnonzero(np.array(names) == name)
        parts.append((items, RISKS[name](delta[items])))
    return parts[0][1] if len(parts) == 1 else Mixed(parts)
