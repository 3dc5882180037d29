"""Searches for the rotation with exact zeros, and weighs the evidence that there is one.

A narrow folded loss has a local minimum wherever a few small loadings happen to line up. Here an
item's cross-loadings are a mixture of zero, small and large ones, whose shares are learnt from all
factors together. Each factor's zeros depend on its own column of the transform alone, so each
column is a regression on the others with errors from that mixture, and can be searched by itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from folomin_core.arrays import Array, add_ridge, blocks, row_products, unflatten_square
from folomin_core.rotation.transforms import factor_correlations, matching, normalised

# Means and standard deviations of the mixture's parts, in median row lengths. A cross-loading
# counts as positive if it agrees with the item's main loading and the two factors' correlation.
# Small ones often lean one way, so each side has its own share.
_NONZERO = [(0.25, 0.12), (-0.25, 0.12), (0.0, 0.6)]
WITH_ZEROS = np.array([(0.0, 0.0), *_NONZERO])
WITHOUT_ZEROS = np.array([(0.0, 0.06), (0.0, 0.12), *_NONZERO])
FIRST_SHARE, PRIOR_COUNT = 0.6, 0.5
# The multiples of one column that are tried on another, and the blur, in median row lengths, under
# which each trial then settles. The first blur spans half the gap between two trials.
SHIFTS = np.linspace(-0.42, 0.42, 15)
BLURS = (0.03, 0.015, 0.005, 0.0)
MOST_ROUNDS = 6
SMOOTH_STEPS = 15


class Zeros(NamedTuple):
    """What the search found.

    transform: (r, r), oblique.
    evidence: the log Bayes factor of exact zeros against loadings that are merely near zero.
    ambiguity: the variance that rival rotations add to the loadings, over their own noise.
    """

    transform: Array
    evidence: float
    ambiguity: float


@dataclass(frozen=True, eq=False)
class ZeroSearch:
    """Works in the frame of a rough `start`. Candidates are coefficients (r, b, r): b versions
    of each column, as combinations of the start's columns with a 1 in their own place.

    rotated: (q, r), the start's loadings in median row lengths.
    variances, signs: (r, 1, q), of each loading; the sign is 0 at an item's main loading.
    """

    start: Array
    rotated: Array
    variances: Array
    signs: Array

    @classmethod
    def around(cls, start: Array, loadings: Array, variances: Array, length: float) -> "ZeroSearch":
        """`variances` (q, r) are those of `loadings @ start`; `length` is the median row's."""
        rotated = loadings @ start / length
        items, main = np.arange(len(rotated)), np.abs(rotated).argmax(axis=1)
        agreement = factor_correlations(start)[main] * rotated[items, main, None]
        signs = np.where(agreement < 0, -1.0, 1.0)
        signs[items, main] = 0
        return cls(start, rotated, variances.T[:, None] / length**2, signs.T[:, None])

    def run(self) -> Zeros:
        r = len(self.start)
        smooth, shares = np.eye(r)[:, None], _first_shares(WITHOUT_ZEROS)
        for _ in range(SMOOTH_STEPS):
            smooth = self._step(smooth, WITHOUT_ZEROS, shares)
            shares = self._shares(smooth, WITHOUT_ZEROS, shares)
        without_zeros = self._log_evidence(smooth, WITHOUT_ZEROS, shares)

        best, shares = smooth, _first_shares(WITH_ZEROS)
        for _ in range(MOST_ROUNDS):
            rivals, scores = self._neighbours(best, shares)
            before, best = best, self._best_of(best, rivals, scores, shares)
            shares = self._shares(best, WITH_ZEROS, shares)
            if self._distances(best, before).max() < 1:
                break
        # Each rival is weighed against the best alone, and each pair of factors counts once.
        odds = np.exp(np.minimum(scores - self._scores(best, WITH_ZEROS, shares), 0))
        distances = self._distances(rivals, best)
        added = (odds / (1 + odds) * distances * (distances > 2 * r)).reshape(r, r - 1, -1)
        return Zeros(
            normalised(self.start @ best[:, 0].T),
            self._log_evidence(best, WITH_ZEROS, shares) - without_zeros,
            float(added.max(axis=2).sum() / self.rotated.size),
        )

    def log_likelihood(self, transform: Array) -> float:
        """How well a rotation suits the mixture with exact zeros, at its own best shares."""
        columns = np.linalg.solve(self.start, transform)
        columns = columns @ matching(self.rotated @ columns, self.rotated)
        own = np.maximum(np.diag(columns), 1e-6)
        columns, shares = (columns / own).T[:, None], _first_shares(WITH_ZEROS)
        for _ in range(3):
            shares = self._shares(columns, WITH_ZEROS, shares)
        return float(self._scores(columns, WITH_ZEROS, shares).sum())

    def _neighbours(self, best: Array, shares: Array) -> tuple[Array, Array]:
        """The local maxima reached by shifting each column along each other one, with scores."""
        q, r = self.rotated.shape
        others = np.array([np.delete(np.eye(r), factor, axis=0) for factor in range(r)])
        trials = best + (others[:, :, None] * SHIFTS[:, None]).reshape(r, -1, r)
        scores = np.empty(trials.shape[:2])
        for part in blocks(trials.shape[1], q * r):
            trials[:, part] = self._settled(trials[:, part], shares)
            scores[:, part] = self._scores(trials[:, part], WITH_ZEROS, shares)
        return trials, scores

    def _best_of(self, best: Array, rivals: Array, scores: Array, shares: Array) -> Array:
        """The best neighbour, or the best shift along every other column at once."""
        r = len(best)
        tops = scores.reshape(r, r - 1, -1).argmax(axis=2) + len(SHIFTS) * np.arange(r - 1)
        leaders = np.take_along_axis(rivals, tops[..., None], axis=1)
        combined = best.copy()
        for factor in range(r):
            others = np.delete(np.arange(r), factor)
            combined[factor, 0, others] = leaders[factor, np.arange(r - 1), others]
        finalists = np.concatenate([leaders, self._settled(combined, shares)], axis=1)
        winners = self._scores(finalists, WITH_ZEROS, shares).argmax(axis=1)
        return np.asarray(finalists[np.arange(r), winners, None])

    def _settled(self, columns: Array, shares: Array) -> Array:
        for blur in BLURS:
            columns = self._step(columns, np.vstack([(0, blur), _NONZERO]), shares)
        return columns

    def _distances(self, first: Array, second: Array) -> Array:
        """(r, b): the sum of squared differences between two columns, in standard errors."""
        moved = (first - second) @ self.rotated.T
        return np.asarray((moved**2).sum(axis=2) / self.variances.mean(axis=2))

    def _densities(self, columns: Array, parts: Array, shares: Array) -> tuple[Array, Array]:
        """Each part's weighted density (parts, r, b, q), and its precision (parts, r, 1, q)."""
        means, sds = parts.T[..., None, None, None]
        precisions = 1 / (self.variances + sds**2)
        densities = self.signs * (columns @ self.rotated.T) - means
        densities *= densities
        densities *= -precisions / 2
        np.exp(np.maximum(densities, -50, out=densities), out=densities)
        densities *= shares[:, None, None, None] * np.sqrt(precisions)
        return densities, precisions

    def _scores(self, columns: Array, parts: Array, shares: Array) -> Array:
        densities = self._densities(columns, parts, shares)[0].sum(axis=0)
        return np.asarray((np.log(densities) * np.abs(self.signs)).sum(axis=2))

    def _shares(self, columns: Array, parts: Array, shares: Array) -> Array:
        for _ in range(3):
            densities = self._densities(columns, parts, shares)[0]
            counts = (densities * np.abs(self.signs) / densities.sum(axis=0)).sum(axis=(1, 2, 3))
            shares = (counts + PRIOR_COUNT) / (counts + PRIOR_COUNT).sum()
        return shares

    def _normal_equations(self, columns: Array, parts: Array, shares: Array) -> tuple[Array, Array]:
        """Those of an EM step, with each column's own coefficient held at 1."""
        densities, precisions = self._densities(columns, parts, shares)
        scale = self.signs / densities.sum(axis=0)
        densities *= precisions
        weights = densities.sum(axis=0) * scale * self.signs
        grams = add_ridge(unflatten_square(weights @ row_products(self.rotated)))
        pulls = (np.tensordot(parts[:, 0], densities, axes=1) * scale) @ self.rotated
        factors = np.arange(len(columns))
        grams[factors, :, factors] = np.eye(len(columns))[:, None]
        pulls[factors, :, factors] = 1
        return grams, pulls

    def _step(self, columns: Array, parts: Array, shares: Array) -> Array:
        grams, pulls = self._normal_equations(columns, parts, shares)
        return np.asarray(np.linalg.solve(grams, pulls[..., None])[..., 0])

    def _log_evidence(self, columns: Array, parts: Array, shares: Array) -> float:
        """Laplace's approximation, which charges a sharp maximum for its small volume."""
        grams = self._normal_equations(columns, parts, shares)[0]
        volume = -np.linalg.slogdet(grams)[1].sum() / 2
        return float(self._scores(columns, parts, shares).sum() + volume)


def _first_shares(parts: Array) -> Array:
    return np.array([FIRST_SHARE, *[(1 - FIRST_SHARE) / (len(parts) - 1)] * (len(parts) - 1)])
