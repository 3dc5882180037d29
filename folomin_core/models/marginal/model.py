"""A fit to the correlations, with its errors, resamples and warnings. Scores are random."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from folomin_core.arrays import Array, least_squares
from folomin_core.errors import CodedWarning, FolominError, counted, listing
from folomin_core.models.covariance import Covariance
from folomin_core.models.marginal.common_factors import (
    CommonFactors,
    fit_common_factors,
    loading_changes,
)
from folomin_core.models.marginal.correlations import Correlations, correlations_of
from folomin_core.models.marginal.influence import influence_factor, normal_theory_factor
from folomin_core.models.marginal.moments import Features
from folomin_core.models.marginal.scoring import PosteriorScorer
from folomin_core.models.protocol import Resamples, SolvedRotation, UnrotatedErrors
from folomin_core.models.uncertainty import (
    Uncertainty,
    correlation_variances,
    implied_rotations,
    rotation_errors_of,
    variances_of,
)
from folomin_core.models.unrotated import Unrotated
from folomin_core.preparing.coding import coding_for
from folomin_core.preparing.sample import Sample
from folomin_core.progress import Progress

LEAST_PAIR_COUNT = 3
# Keeps an item whose communality reaches 1 from dictating the scores alone.
LEAST_SCORING_UNIQUENESS = 0.05
RESAMPLE_TOLERANCE = 1e-5
# The weakest factor's loadings are mostly noise beyond this share of their squared size.
WEAK_FACTOR = 0.3
FEW_RESPONDENTS = 150
FEW_PAIRS = 30


@dataclass(frozen=True, eq=False)
class MarginalFit:
    """The cross-products of `covariance_factor` (m, q, r) and `log_unit_factor` (m, q) are the
    covariance of the loadings and log units. A bare correlation matrix gives no features or scores.
    """

    correlations: Array
    factors: CommonFactors
    unrotated: Unrotated
    covariance_factor: Array
    log_unit_factor: Array
    scores: Array
    score_covariances: Array
    least_pair_count: int
    features: Features | None = None
    scorer: PosteriorScorer | None = None
    deviance: ClassVar[None] = None

    @property
    def has_weak_factor(self) -> bool:
        return self.unrotated.error_share > WEAK_FACTOR

    @property
    def errors(self) -> UnrotatedErrors:
        independent = np.zeros_like(self.unrotated.row_covariance)
        return UnrotatedErrors(self.covariance_factor, self.log_unit_factor, independent)

    @property
    def resample_work(self) -> float:
        if self.features is None:
            return np.inf
        (n, q), width = self.features.values.shape, self.features.width
        ordinal = int(self.features.ordinal.sum())
        return float(n * (q * width) ** 2 + 4_000 * (ordinal * width) ** 2 + 100 * q**3)

    @property
    def resample_cells(self) -> int:
        return len(self.scores) + 50 * self.correlations.size

    def uncertainty(self, rotation: SolvedRotation) -> Uncertainty:
        """By the delta method, through the fit and then the rotation."""
        unrotated, transform = self.unrotated, rotation.transform
        rotated, sensitivity = (
            unrotated.loadings @ transform,
            rotation.sensitivity(unrotated.loadings),
        )
        rotations = implied_rotations(self.covariance_factor, sensitivity)
        standardized = self.covariance_factor @ transform + rotated @ rotations
        in_units = standardized + self.log_unit_factor[:, :, None] * rotated
        return Uncertainty(
            variances_of(in_units) * unrotated.unit[:, None] ** 2,
            Covariance(standardized),
            correlation_variances(rotations, rotation.factor_correlations, rotation.orthogonal),
            rotation_errors_of(standardized, rotated),
        )

    def resampled(self, counts: Array) -> Resamples:
        assert self.features is not None
        ordinal, r = self.features.ordinal, self.covariance_factor.shape[2]
        found = [
            correlations_of(self.features.moments(c), ordinal, self.correlations) for c in counts
        ]
        matrices = np.array([each.matrix for each in found])
        fits = fit_common_factors(matrices, r, self.factors.diagonal[0], RESAMPLE_TOLERANCE)
        sds = np.array([np.diag(each.pairs.sd) for each in found])
        units = self.unrotated.unit * np.where(ordinal, 1, sds)
        succeeded = fits.converged & (sds > 0).all(axis=1)
        return Resamples(fits.loadings, units, np.ones_like(units), succeeded)

    def warnings(self, sample: Sample) -> Iterator[CodedWarning]:
        if sample.respondents < FEW_RESPONDENTS:
            yield CodedWarning(
                "few_respondents",
                f"With only {sample.respondents:,} respondents the intervals may not hold.",
            )
        elif self.least_pair_count < FEW_PAIRS:
            yield CodedWarning(
                "few_pairs",
                f"Some pairs of items were answered by only {self.least_pair_count} respondents in "
                "common, so the intervals may not hold. Leave out the items with the most gaps.",
            )
        if items := sample.named(self.factors.heywood[0]):
            yield CodedWarning(
                "heywood_case",
                f"The communality of {listing(items)} reaches 1 (a Heywood case), so the intervals "
                "may not hold. This often means too many factors, or nearly identical items.",
            )

    def remarks(self) -> Iterator[str]:
        if (lowest := np.linalg.eigvalsh(self.correlations)[0]) < 1e-8:
            kind = "not positive definite" if lowest < -1e-8 else "singular"
            yield (
                f"The correlation matrix is {kind}, as happens with gaps, ordinal items or more "
                "items than respondents. The least-squares fit does not need its inverse."
            )


def correlate(sample: Sample, risks: tuple[str, ...]) -> tuple[Features, Array, Correlations]:
    features = Features(sample.values, coding_for(sample, risks))
    moments = features.moments()
    found = correlations_of(moments, features.ordinal)
    rare = np.argwhere(np.triu(found.pairs.count < LEAST_PAIR_COUNT))
    if len(rare):
        (j, k), to_drop = rare[0], sample.named(_items_to_drop(found.pairs.count))
        others = f" (and {counted(len(rare) - 1, 'other pair')})" if len(rare) > 1 else ""
        raise FolominError(
            f"Items “{sample.items[j]}” and “{sample.items[k]}”{others} were answered by "
            f"{counted(int(found.pairs.count[j, k]), 'respondent')} in common, too few for a "
            f"correlation. Leave out {listing(to_drop, 30)}, or choose the joint engine."
        )
    return features, moments, found


def _items_to_drop(pair_counts: Array) -> Array:
    """Few items whose removal leaves every pair with enough respondents."""
    rare, chosen = pair_counts < LEAST_PAIR_COUNT, np.zeros(len(pair_counts), bool)
    while rare.any():
        worst = np.lexsort((np.diag(pair_counts), -rare.sum(axis=0)))[0]
        chosen[worst], rare[worst], rare[:, worst] = True, False, False
    return chosen


def fit_marginal(sample: Sample, risks: tuple[str, ...], r: int, progress: Progress) -> MarginalFit:
    progress(0, "Correlating the items")
    features, moments, found = correlate(sample, risks)
    progress(0.2, "Fitting the factors")
    factors = fit_common_factors(found.matrix[None], r)
    loadings = factors.loadings[0]
    moment_errors = influence_factor(features, moments, found, loadings, progress.part(0.3, 0.9))
    covariance_factor = loading_changes(factors, moment_errors[:, :r])
    progress(0.9, "Scoring respondents")
    uniqueness = np.maximum(1 - (loadings**2).sum(axis=1), LEAST_SCORING_UNIQUENESS)
    scorer = PosteriorScorer(features.coding, loadings, uniqueness, found.thresholds)
    unrotated = _unrotated(factors, covariance_factor, features.coding.unit)
    return MarginalFit(
        found.matrix,
        factors,
        unrotated,
        covariance_factor,
        moment_errors[:, r].copy(),
        *scorer.score(sample.values),
        int(found.pairs.count.min()),
        features,
        scorer,
    )


def fit_matrix(matrix: Array, sample_size: int, r: int) -> MarginalFit:
    factors = fit_common_factors(matrix[None], r)
    moment_errors = normal_theory_factor(matrix, factors.loadings[0], sample_size)
    covariance_factor = loading_changes(factors, moment_errors[:, :r])
    unrotated = _unrotated(factors, covariance_factor, np.ones(len(matrix)))
    no_scores = np.empty((0, r)), np.empty((0, r, r))
    return MarginalFit(
        matrix, factors, unrotated, covariance_factor, moment_errors[:, r], *no_scores, sample_size
    )


def _unrotated(factors: CommonFactors, covariance_factor: Array, unit: Array) -> Unrotated:
    loadings = factors.loadings[0]
    q, r = loadings.shape
    # Noise within the span of the loadings turns all rows together and hides no zero.
    apart = covariance_factor - loadings @ least_squares(covariance_factor, loadings)
    by_item = apart.transpose(1, 0, 2)
    row_covariance = by_item.mT @ by_item * q / (q - r)
    converged = bool(factors.converged[0])
    return Unrotated(loadings, row_covariance, unit, np.ones(q), np.zeros(q, bool), converged)
