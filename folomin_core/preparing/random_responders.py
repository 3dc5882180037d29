"""Finds respondents whose answers are unrelated to the items, as random ticks are.

Distance from the others cannot tell, since an honest extreme is far away too. So the answers are
fitted as a mixture. Attentive ones follow the items' means and correlations, with tails as heavy
as the data ask for (a multivariate t). Random ones scatter independently about the scale's middle.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaln, logit, ndtri

from folomin_core.arrays import Array, blocks, row_products, solve, unflatten_square
from folomin_core.preparing.sample import Sample

LEAST_ANSWERS = 8
# The mixture must beat a single class by this much log-likelihood.
LEAST_EVIDENCE = 5.0
MOST_RANDOM = 0.4
TAIL_DF = np.array([3.0, 5, 8, 13, 25, 60, 1000])
ROUNDS = 8
MOST_COMPONENTS = 30
LEAST_UNIQUENESS = 0.03


def random_responders(sample: Sample, candidates: Array) -> tuple[Array, float]:
    """Which candidates are more likely random than not, and what leaving them out multiplies the
    standard errors by: a chance error in the correlations also decides the doubtful cases.
    """
    observed, offsets = ~np.isnan(sample.values), _from_midpoint(sample)
    answered = observed.sum(axis=1)
    judged = np.flatnonzero(candidates & (answered >= LEAST_ANSWERS))
    random = np.zeros(len(offsets), bool)
    if len(judged) < 5 * LEAST_ANSWERS:
        return random, 1.0
    observed, offsets, answered = observed[judged], offsets[judged], answered[judged]
    as_random = -((offsets**2).sum(axis=1) + answered * np.log(2 * np.pi)) / 2
    attentive = _Attentive.fitted(offsets, observed, np.ones(len(judged)))
    alone, share, tails = attentive.log_densities.sum(axis=1).max(), 0.1, -1
    # EM starts from light tails, since heavy ones would take the random responders in.
    for _ in range(ROUNDS):
        for _ in range(5):
            probability = expit(as_random - attentive.log_densities[tails] + logit(share))
            share = float(np.clip(probability.mean(), 1e-6, MOST_RANDOM))
        attentive = _Attentive.fitted(offsets, observed, 1 - probability)
        mixed = np.logaddexp(np.log(share) + as_random, np.log1p(-share) + attentive.log_densities)
        tails = mixed.sum(axis=1).argmax()
    # On a skewed scale, someone with a moderate level of the trait also scatters about the middle.
    # But they differ from the average person in a way that the correlations explain.
    suspect = attentive.coherence < 1
    found = suspect & (probability > 0.5)
    if mixed[tails].sum() - alone < LEAST_EVIDENCE or not found.any():
        return random, 1.0
    random[judged[found]] = True
    doubt = (probability * (1 - probability) * attentive.distance**2)[suspect].sum()
    return random, float(1 / (1 - min(doubt / (attentive.distance[~found] ** 2).sum(), 0.3)))


def mean_products(values: Array, observed: Array) -> tuple[Array, Array]:
    """Of each pair of columns, which have zeros in their gaps; and how many rows each rests on."""
    counts = observed.T.astype(float) @ observed
    return values.T @ values / np.maximum(counts, 1), counts


@dataclass(frozen=True, eq=False)
class _Attentive:
    """How each respondent's answers fit those of the attentive.

    distance: the squared Mahalanobis distance, per answer.
    coherence: the plain squared distance over the Mahalanobis one. It is about 1 for answers that
        follow the correlations, however extreme, and less for others.
    log_densities: a row for each of `TAIL_DF`.
    """

    distance: Array
    coherence: Array
    log_densities: Array

    @classmethod
    def fitted(cls, values: Array, observed: Array, weights: Array) -> "_Attentive":
        """The correlations are smoothed by a few factors, which gives an inverse for any gaps, and
        with more items than respondents.
        """
        centred = (values - weights @ values / np.maximum(weights @ observed, 1)) * observed
        root = np.sqrt(weights)[:, None]
        covariance = mean_products(centred * root, observed * root)[0]
        sd = np.sqrt(np.maximum(np.diag(covariance), 1e-6))
        loadings, uniqueness = _factors(covariance / np.outer(sd, sd), weights.sum())
        (q, r), slopes = loadings.shape, loadings / np.sqrt(uniqueness)[:, None]
        scaled, products = centred / (sd * np.sqrt(uniqueness)), row_products(slopes)
        squared, log_determinant = (scaled**2).sum(axis=1), observed @ np.log(sd**2 * uniqueness)
        along, whole = scaled @ slopes, np.eye(r) + slopes.T @ slopes
        explained = (along * np.linalg.solve(whole, along.T).T).sum(axis=1)
        shared, gappy = np.full(len(values), np.linalg.slogdet(whole)[1]), ~observed.all(axis=1)
        for part in blocks(int(gappy.sum()), max(q, r * r), 500_000):
            rows = np.flatnonzero(gappy)[part]
            precision = np.eye(r) + unflatten_square(observed[rows] @ products)
            explained[rows] = (along[rows] * solve(precision, along[rows])).sum(axis=1)
            shared[rows] = np.linalg.slogdet(precision)[1]
        squared, count, df = squared - explained + 1e-12, observed.sum(axis=1), TAIL_DF[:, None]
        log_densities = (
            gammaln((df + count) / 2)
            - gammaln(df / 2)
            - (count * np.log((df - 2) * np.pi) + log_determinant + shared) / 2
            - (df + count) / 2 * np.log1p(squared / (df - 2))
        )
        return cls(squared / count, ((centred / sd) ** 2).sum(axis=1) / squared, log_densities)


def _factors(correlations: Array, n: float) -> tuple[Array, Array]:
    """Principal axes, as many as stand out from the noise of the items' unique parts."""
    q = len(correlations)
    noise_edge, most = (1 + np.sqrt(q / n)) ** 2, min(MOST_COMPONENTS, q // 3)
    uniqueness = np.full(q, max(np.median(np.linalg.eigvalsh(correlations)), LEAST_UNIQUENESS))
    for _ in range(6):
        sd = np.sqrt(uniqueness)
        values, vectors = np.linalg.eigh(correlations / np.outer(sd, sd))
        r = int(np.clip((values > 1.1 * noise_edge).sum(), 1, max(most, 1)))
        loadings = sd[:, None] * vectors[:, -r:] * np.sqrt(np.maximum(values[-r:] - 1, 0))
        uniqueness = np.maximum(1 - (loadings**2).sum(axis=1), LEAST_UNIQUENESS)
    return loadings, uniqueness


def _from_midpoint(sample: Sample) -> Array:
    """Ratings from the middle of their scale, in the standard deviation of random ticks, with
    zeros in the gaps. On no short scale, an answer counts as the normal quantile of its rank.
    """
    offsets = np.zeros_like(sample.values)
    for column, offset, levels in zip(sample.values.T, offsets.T, sample.levels, strict=True):
        given = ~np.isnan(column)
        if levels is not None:
            offset[given] = (column[given] - levels.mean()) / levels.std()
        else:
            _, places, counts = np.unique(column[given], return_inverse=True, return_counts=True)
            offset[given] = ndtri((counts.cumsum() - counts / 2) / counts.sum())[places]
    return offsets
