"""Scores on the unrotated factors, with their covariances, for any respondents."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtr

from folomin_core.arrays import Array, blocks, row_products, squares
from folomin_core.models.joint import newton
from folomin_core.preparing.coding import Coding
from folomin_core.risks import risk_for

TOLERANCE = 1e-4
MAX_STEPS = 100


@dataclass(frozen=True, eq=False)
class RiskScorer:
    """Minimises each respondent's risk, given the joint engine's `items` (see `newton`).

    Taking corrected loadings as known makes scores about a percent too large. `gain` brings
    them back to the scale of the fit's own, and `inflation` widens their plug-in sandwich.
    """

    coding: Coding
    items: Array
    bends: Array
    person_intercept: bool
    bound: float
    adjusted: bool
    inflation: Array
    gain: float = 1.0

    @property
    def centred(self) -> bool:
        """Item intercepts put the scores' zero at the sample's mean."""
        return bool(
            self.items[:, -1].any()
            or self.coding.centre[self.coding.having("squared", "huber")].any()
        )

    def score(self, values: Array) -> tuple[Array, Array]:
        """Scores (n, r) and covariances (n, r, r); NaN where there are too few answers."""
        r = self.items.shape[1] - 2
        table = newton.Table.of(self.coding.encode(values), risk_for(self.coding.risks, self.bends))
        start = np.zeros((len(values), r + 2))
        start[:, -1] = 1
        people, covariances = self.refined(table, start)
        too_few = (~np.isnan(values)).sum(axis=1) < least_answers(r)
        covariances[too_few | newton.on_bound(people[:, :r], self.bound)] = np.nan
        people[too_few] = np.nan
        return self.gain * people[:, :r], self.gain**2 * covariances

    def refined(self, table: newton.Table, people: Array) -> tuple[Array, Array]:
        r, curved = self.items.shape[1] - 2, table.risk.curved
        k = r + self.person_intercept
        design, people, variance = self.items[:, :k], people.copy(), None
        for done in range(MAX_STEPS):
            found = newton.sums(table, people, self.items, design, False, variance)
            if self.adjusted and curved:
                variance = newton.fitted_variance((found.inverse(), design, False))
                if done == 0:
                    continue
            before = people[:, :k].copy()
            people[:, :k] = newton.step(before, found, design, r, self.bound, curved)
            if np.abs(people[:, :k] - before).max() < TOLERANCE:
                break
        found = newton.sums(table, people, self.items, design, False, meat=True)
        likelihood = bool(self.coding.having("logistic", "poisson").all())
        sandwich = found.sandwich(likelihood)[:, :r, :r]
        return people, self.inflation @ sandwich @ self.inflation.T


def least_answers(r: int) -> int:
    """The joint engine needs more answers from a respondent than it has parameters for them."""
    return r + 2


@dataclass(frozen=True, eq=False)
class PosteriorScorer:
    """The posterior mode under the common-factor model, which is the regression score for
    continuous items. `thresholds` is (q, categories + 1), from far below to far above.
    """

    coding: Coding
    loadings: Array
    uniqueness: Array
    thresholds: Array
    centred: ClassVar[bool] = True

    def score(self, values: Array) -> tuple[Array, Array]:
        """Scores (n, r) and posterior covariances (n, r, r); NaN for a row with no answers."""
        n, (q, r) = len(values), self.loadings.shape
        scores, covariances = np.empty((n, r)), np.empty((n, r, r))
        for rows in blocks(n, max(q, r * r), 250_000):
            scores[rows], covariances[rows] = self._modes(self.coding.encode(values[rows]))
        empty = np.isnan(values).all(axis=1)
        scores[empty], covariances[empty] = np.nan, np.nan
        return scores, covariances

    def _modes(self, coded: Array) -> tuple[Array, Array]:
        given, ordinal = ~np.isnan(coded), np.flatnonzero(self.coding.having("ordinal"))
        coded = np.where(given, coded, 0)
        spread = np.sqrt(self.uniqueness)
        slopes, identity = self.loadings / spread[:, None], np.eye(self.loadings.shape[1])
        categories = coded[:, ordinal].astype(int)
        lower, upper = (self.thresholds[ordinal, categories + k] / spread[ordinal] for k in (0, 1))
        scores = np.zeros((len(coded), len(identity)))
        for _ in range(MAX_STEPS if ordinal.size else 1):
            expected = scores @ slopes.T
            pull, weight = coded / spread - expected, np.ones_like(coded)
            pull[:, ordinal], weight[:, ordinal] = _between(
                lower - expected[:, ordinal], upper - expected[:, ordinal]
            )
            covariances = np.linalg.inv(identity + squares((weight * given) @ row_products(slopes)))
            change = np.einsum("nab,nb->na", covariances, (pull * given) @ slopes - scores)
            scores += change
            if np.abs(change).max() < TOLERANCE:
                break
        return scores, covariances


def _between(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The mean, and one minus the variance, of a standard normal between two limits."""
    # Work in the lower tail, where differences of probabilities keep their precision.
    sign = np.where(lower + upper > 0, -1.0, 1.0)
    low, high = np.minimum(sign * lower, sign * upper), np.maximum(sign * lower, sign * upper)
    shift = np.minimum(high + 30, 0)
    low, high = low - shift, high - shift
    chance = np.maximum(ndtr(high) - ndtr(low), 1e-300) * np.sqrt(2 * np.pi)
    at_low, at_high = np.exp(-(low**2) / 2) / chance, np.exp(-(high**2) / 2) / chance
    mean = at_low - at_high
    return sign * (mean + shift), np.clip(mean**2 - low * at_low + high * at_high, 0, 1)


Scorer = RiskScorer | PosteriorScorer
