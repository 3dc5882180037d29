"""The classic rules for the number of factors. Each gives its whole curve, so it can be shown."""

from itertools import pairwise

import numpy as np
import pandas as pd

from folomin_core.arrays import Array

# Three standard deviations let noise through about once in 200 tables; the 95th percentile
# would do so once in 20.
NOISE_DEVIATIONS = 3.0


def noise_draws(items: int) -> int:
    return 200 if items <= 60 else 40 if items <= 400 else 15


def parallel_analysis(matrix: Array, sizes: Array, n: int, of_factors: bool) -> pd.DataFrame:
    """The observed eigenvalues, and their mean and upper limit if no items were related.

    `sizes` (q, q) is the effective number of respondents behind each correlation, of `n` in all.
    Factors differ from components in having squared multiple correlations on the diagonal.
    """
    q, rng, draws = len(matrix), np.random.default_rng(0), []
    # Correlations from fewer respondents are noisier. Sorting makes item order irrelevant.
    order = np.lexsort([(sizes**power).mean(axis=0).round(6) for power in (0.5, 1)])
    widen = np.sqrt(n / np.maximum(sizes[np.ix_(order, order)], 3))
    for _ in range(noise_draws(q)):
        if n > q:
            # Bartlett's decomposition gives a Wishart matrix without simulating n rows.
            root = np.tril(rng.normal(size=(q, q)), -1)
            root += np.diag(np.sqrt(rng.chisquare(n - 1 - np.arange(q))))
        else:
            root = rng.normal(size=(q, n - 1))
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        draws.append(_eigenvalues((root @ root.T - np.eye(q)) * widen + np.eye(q), of_factors))
    mean = np.mean(draws, axis=0)
    return pd.DataFrame(
        {
            "observed": _eigenvalues(matrix, of_factors),
            "noise_mean": mean,
            "noise_limit": mean + NOISE_DEVIATIONS * np.std(draws, axis=0, ddof=1),
        },
        pd.RangeIndex(1, q + 1, name="component"),
    )


def _eigenvalues(matrix: Array, of_factors: bool) -> Array:
    if of_factors:
        matrix = matrix - np.diag(np.clip(1 / np.diag(np.linalg.inv(matrix)), 0, 1))
    return np.asarray(np.linalg.eigvalsh(matrix)[::-1])


def leading_above(observed: Array, limits: Array) -> int:
    """How many eigenvalues come before the first that does not pass its limit."""
    return int(np.cumprod(observed > limits).sum())


def empirical_kaiser_limits(eigenvalues: Array, n: float) -> Array:
    """The largest eigenvalue of noise, in the variance that the earlier components leave."""
    q = len(eigenvalues)
    left = (q - eigenvalues.cumsum() + eigenvalues) / (q - np.arange(q))
    return np.asarray(np.maximum(left * (1 + np.sqrt(q / n)) ** 2, 1))


def average_partials(matrix: Array, most: int) -> Array:
    """Velicer's MAP: the mean squared correlation left after 0, 1, … principal components."""
    values, vectors = np.linalg.eigh(matrix)
    left, q, curve = matrix.copy(), len(matrix), []
    for k in range(1, min(most, q - 2) + 2):
        variances = np.diag(left)
        if variances.min() < 1e-8:
            break
        curve.append(((left**2 / np.outer(variances, variances)).sum() - q) / (q * (q - 1)))
        left = left - values[-k] * np.outer(vectors[:, -k], vectors[:, -k])
    return np.array(curve)


def hull_ratios(misfit: Array, q: int) -> Array:
    """The Hull method: for 0, 1, … factors, the gain in fit per parameter over the next gain.

    Solutions that lie off the convex hull of fit and parameters, and its two ends, get zero.
    """
    numbers = np.arange(len(misfit))
    parameters = q * numbers - numbers * (numbers - 1) / 2

    def gain(fewer: int, more: int) -> float:
        return float((misfit[fewer] - misfit[more]) / (parameters[more] - parameters[fewer]))

    hull = [0]
    for k in range(1, len(misfit)):
        if misfit[k] < misfit[hull[-1]]:
            while len(hull) > 1 and gain(hull[-2], hull[-1]) <= gain(hull[-1], k):
                hull.pop()
            hull.append(k)
    gains, ratios = np.array([gain(*step) for step in pairwise(hull)]), np.zeros(len(misfit))
    ratios[hull[1:-1]] = gains[:-1] / gains[1:]
    return ratios
