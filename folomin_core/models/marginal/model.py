"""The marginal engine: scores are random, and the loadings are fitted to the correlations."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, regressed
from folomin_core.errors import FolominError, counted, listing
from folomin_core.models.marginal.common_factors import (
    CommonFactors,
    fit_common_factors,
    loading_changes,
)
from folomin_core.models.marginal.correlations import Correlations, correlations_of
from folomin_core.models.marginal.influence import normal_root, respondent_root
from folomin_core.models.marginal.moments import Features
from folomin_core.models.scoring import PosteriorScorer
from folomin_core.models.unrotated import Unrotated
from folomin_core.preparing.coding import coding_for
from folomin_core.preparing.sample import Answers
from folomin_core.progress import Progress

LEAST_PAIR_COUNT = 3
# Keeps an item whose communality reaches 1 from dictating the scores alone.
LEAST_SCORING_UNIQUENESS = 0.05
RESAMPLE_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class MarginalFit:
    """`root` (m, q, r) and `unit_root` (m, q) have the loadings' and log units' covariance as
    their cross-products. A fit to a bare correlation matrix has no features and no scores.
    """

    matrix: Array
    factors: CommonFactors
    unrotated: Unrotated
    root: Array
    unit_root: Array
    scores: Array
    score_covariances: Array
    least_pair_count: int
    features: Features | None = None
    scorer: PosteriorScorer | None = None

    def resampled(self, counts: Array) -> tuple[Array, Array, Array, Array]:
        """Refit with each row of `counts` as respondent weights.

        Returns loadings (b, q, r), units and spreads (b, q), and which fits succeeded.
        """
        assert self.features is not None
        ordinal, r = self.features.ordinal, self.root.shape[2]
        found = [correlations_of(self.features.moments(c), ordinal, self.matrix) for c in counts]
        matrices = np.array([each.matrix for each in found])
        fits = fit_common_factors(matrices, r, self.factors.diagonal[0], RESAMPLE_TOLERANCE)
        spreads = np.array([np.diag(each.pairs.spread) for each in found])
        units = self.unrotated.unit * np.where(ordinal, 1, spreads)
        return fits.loadings, units, np.ones_like(units), fits.converged & (spreads > 0).all(axis=1)


def correlate(answers: Answers, risks: tuple[str, ...]) -> tuple[Features, Array, Correlations]:
    features = Features(answers.values, coding_for(answers, risks))
    moments = features.moments()
    found = correlations_of(moments, features.ordinal)
    rare = np.argwhere(np.triu(found.pairs.count < LEAST_PAIR_COUNT))
    if len(rare):
        j, k = rare[0]
        others = f" (and {counted(len(rare) - 1, 'other pair')})" if len(rare) > 1 else ""
        raise FolominError(
            f"Items “{answers.items[j]}” and “{answers.items[k]}”{others} were answered by "
            f"{counted(int(found.pairs.count[j, k]), 'respondent')} in common, too few for a "
            f"correlation. Leave out {listing(answers.named(_culprits(found.pairs.count)), 30)}, "
            "or choose the joint engine."
        )
    return features, moments, found


def _culprits(pair_counts: Array) -> Array:
    """Few items whose removal leaves every pair with enough respondents."""
    rare, chosen = pair_counts < LEAST_PAIR_COUNT, np.zeros(len(pair_counts), bool)
    while rare.any():
        worst = np.lexsort((np.diag(pair_counts), -rare.sum(axis=0)))[0]
        chosen[worst], rare[worst], rare[:, worst] = True, False, False
    return chosen


def fit_marginal(
    answers: Answers, risks: tuple[str, ...], r: int, progress: Progress
) -> MarginalFit:
    progress(0, "Correlating the items")
    features, moments, found = correlate(answers, risks)
    progress(0.2, "Fitting the factors")
    factors = fit_common_factors(found.matrix[None], r)
    loadings = factors.loadings[0]
    noise = respondent_root(features, moments, found, loadings, progress.part(0.3, 0.9))
    root = loading_changes(factors, noise[:, :r])
    progress(0.9, "Scoring respondents")
    uniqueness = np.maximum(1 - (loadings**2).sum(axis=1), LEAST_SCORING_UNIQUENESS)
    scorer = PosteriorScorer(features.coding, loadings, uniqueness, found.thresholds)
    unrotated = _unrotated(factors, root, features.coding.unit)
    return MarginalFit(
        found.matrix,
        factors,
        unrotated,
        root,
        noise[:, r].copy(),
        *scorer.score(answers.values),
        int(found.pairs.count.min()),
        features,
        scorer,
    )


def fit_matrix(matrix: Array, sample_size: int, r: int) -> MarginalFit:
    factors = fit_common_factors(matrix[None], r)
    noise = normal_root(matrix, factors.loadings[0], sample_size)
    root = loading_changes(factors, noise[:, :r])
    unrotated = _unrotated(factors, root, np.ones(len(matrix)))
    no_scores = np.empty((0, r)), np.empty((0, r, r))
    return MarginalFit(matrix, factors, unrotated, root, noise[:, r], *no_scores, sample_size)


def _unrotated(factors: CommonFactors, root: Array, unit: Array) -> Unrotated:
    loadings = factors.loadings[0]
    q, r = loadings.shape
    # Noise within the span of the loadings turns all rows together and hides no zero.
    apart = root - loadings @ regressed(root, loadings)
    by_item = apart.transpose(1, 0, 2)
    noise = by_item.mT @ by_item * q / (q - r)
    converged = bool(factors.converged[0])
    return Unrotated(loadings, noise, unit, np.ones(q), np.zeros(q, bool), converged)
