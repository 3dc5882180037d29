"""Scores that minimise each respondent's risk."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from folomin_core.arrays import Array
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
    huber_delta: Array
    person_intercept: bool
    bound: float
    adjusted: bool
    inflation: Array
    gain: float = 1.0
    shrinks: ClassVar[bool] = False

    @property
    def centred(self) -> bool:
        """Item intercepts put the scores' zero at the sample's mean."""
        return bool(
            self.items[:, -1].any() or self.coding.centre[self.coding.having("continuous")].any()
        )

    def score(self, values: Array) -> tuple[Array, Array]:
        """Scores (n, r) and covariances (n, r, r); NaN where there are too few answers."""
        r = self.items.shape[1] - 2
        table = newton.MaskedTable.of(
            self.coding.encode(values), risk_for(self.coding.risks, self.huber_delta)
        )
        start = np.zeros((len(values), r + 2))
        start[:, -1] = 1
        people, covariances = self.refined(table, start)
        too_few = (~np.isnan(values)).sum(axis=1) < least_answers(r)
        covariances[too_few | newton.on_bound(people[:, :r], self.bound)] = np.nan
        people[too_few] = np.nan
        return self.gain * people[:, :r], self.gain**2 * covariances

    def refined(self, table: newton.MaskedTable, people: Array) -> tuple[Array, Array]:
        r, is_likelihood = self.items.shape[1] - 2, table.risk.is_likelihood
        k = r + self.person_intercept
        design, people, variance = self.items[:, :k], people.copy(), None
        for done in range(MAX_STEPS):
            found = newton.sums(table, people, self.items, design, False, variance)
            if self.adjusted and is_likelihood:
                variance = newton.fitted_variance((found.inverse(), design, False))
                if done == 0:
                    continue
            before = people[:, :k].copy()
            people[:, :k] = newton.step(before, found, design, r, self.bound, is_likelihood)
            if np.abs(people[:, :k] - before).max() < TOLERANCE:
                break
        found = newton.sums(table, people, self.items, design, False, meat=True)
        likelihood = bool(self.coding.likelihood.all())
        sandwich = found.sandwich(likelihood)[:, :r, :r]
        return people, self.inflation @ sandwich @ self.inflation.T


def least_answers(r: int) -> int:
    """The joint engine needs more answers from a respondent than it has parameters for them."""
    return r + 2
