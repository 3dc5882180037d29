"""Minimises the summed risk over scores and loadings, by alternating Newton steps."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, matrix_power
from folomin_core.models.joint import newton
from folomin_core.models.joint.newton import MaskedTable
from folomin_core.progress import SILENT, Progress

# Root mean square change in θ per round; a standard error of θ is above 0.01 at any allowed size.
TOLERANCE = 2e-5
MAX_ROUNDS = 300
# Two rounds bring the bias adjustment within a few percent of its limit.
ADJUSTED_ROUNDS = 2
# Scores that had run off to the bound take longer to come back, and until then they dominate
# the scores' variance and inflate every loading.
MAX_ADJUSTMENTS, SETTLED_SCORES = 25, 0.02


@dataclass(frozen=True, eq=False)
class JointProblem:
    table: MaskedTable
    r: int
    intercept: bool
    person_intercept: bool
    bound: float
    score_bound: float = np.inf

    @property
    def person_columns(self) -> list[int]:
        return [*range(self.r + self.person_intercept)]

    @property
    def item_columns(self) -> list[int]:
        return [*range(self.r), *([self.r + 1] if self.intercept else [])]

    def minimise(
        self,
        people: Array,
        items: Array,
        tolerance: float = TOLERANCE,
        progress: Progress = SILENT,
        rounds: int = MAX_ROUNDS,
    ) -> tuple[Array, Array, bool]:
        people, items = self.normalised(people, items)
        for done in range(rounds):
            progress(done / (done + 10), "Fitting scores and loadings")
            before = people, items
            people, items = self.normalised(*self._round(people, items))
            if _distance(before, (people, items)) < tolerance:
                return people, items, True
        return people, items, False

    def adjusted(self, people: Array, items: Array) -> tuple[Array, Array]:
        """Remove the outward bias that a likelihood gets from fitting both sides."""
        if not self.table.risk.is_likelihood:
            return people, items
        for _ in range(MAX_ADJUSTMENTS if self.score_bound < np.inf else 1):
            inverses = [self.sums(people, items, by_item).inverse() for by_item in (False, True)]
            variance = newton.fitted_variance(
                (inverses[0], items[:, self.person_columns], False),
                (inverses[1], people[:, self.item_columns], True),
            )
            for _ in range(ADJUSTED_ROUNDS):
                before = people
                people, items = self._round(people, items, variance)
            moved = np.abs(people - before).max()
            people, items = self.normalised(people, items)
            if moved < SETTLED_SCORES:
                break
        return people, items

    def sums(
        self,
        people: Array,
        items: Array,
        by_item: bool,
        variance: newton.Variance | None = None,
        meat: bool = False,
    ) -> newton.Derivatives:
        design = people[:, self.item_columns] if by_item else items[:, self.person_columns]
        return newton.sums(self.table, people, items, design, by_item, variance, meat)

    def deviances(self, people: Array, items: Array) -> tuple[Array, Array]:
        """Each item's summed deviance, and the sum of its terms' squares."""
        table, first, second = self.table, np.zeros(len(items)), np.zeros(len(items))
        for rows in table.parts():
            terms = table.masked(rows, table.risk.value(people[rows] @ items.T, table.values[rows]))
            first += 2 * terms.sum(axis=0)
            second += 4 * np.einsum("ij,ij->j", terms, terms)
        return first, second

    def normalised(self, people: Array, items: Array) -> tuple[Array, Array]:
        """The same θ with Z′Z/n = I and intercepts uncorrelated with Z, then within the bound."""
        r, people, items = self.r, people.copy(), items.copy()
        if self.intercept:
            means = people[:, :-1].mean(axis=0)
            people[:, :-1] -= means
            items[:, -1] += items[:, :-1] @ means
        gram = people[:, :r].T @ people[:, :r] / len(people)
        people[:, :r] = people[:, :r] @ matrix_power(gram, -0.5, 1e-12)
        items[:, :r] = items[:, :r] @ matrix_power(gram, 0.5, 1e-12)
        shared = people[:, :r].T @ people[:, r] / len(people)
        people[:, r] -= people[:, :r] @ shared
        items[:, :r] += np.outer(items[:, r], shared)
        people[:, :r] = newton.within(people[:, :r], min(self.bound, self.score_bound))
        items[:, :r] = newton.within(items[:, :r], self.bound)
        return people, items

    def _round(
        self, people: Array, items: Array, variance: newton.Variance | None = None
    ) -> tuple[Array, Array]:
        people, items = people.copy(), items.copy()
        for by_item, side, other, free in (
            (True, items, people, self.item_columns),
            (False, people, items, self.person_columns),
        ):
            found = self.sums(people, items, by_item, variance)
            bound = self.bound if by_item else min(self.bound, self.score_bound)
            side[:, free] = newton.step(
                side[:, free], found, other[:, free], self.r, bound, self.table.risk.is_likelihood
            )
        return people, items


def _distance(first: tuple[Array, Array], second: tuple[Array, Array]) -> float:
    """The root mean square difference of two θ matrices, without forming either."""
    left = np.hstack([second[0] - first[0], first[0]])
    right = np.hstack([second[1], second[1] - first[1]])
    total = float(((left.T @ left) * (right.T @ right)).sum())
    return float(np.sqrt(max(total, 0) / (len(left) * len(right))))
