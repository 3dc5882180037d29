"""Rules for the number of factors. Each returns its whole curve, so that it can be shown."""

import numpy as np

from folomin_core.arrays import Array

# Three standard deviations let noise through about once in 200 tables; the 95th percentile
# would do so once in 20.
NOISE_DEVIATIONS = 3.0


def noise_eigenvalues(pair_counts: Array) -> tuple[Array, Array]:
    """Parallel analysis: the mean and upper limit of each eigenvalue if no items were related."""
    q, n = len(pair_counts), int(pair_counts.max())
    rng, draws = np.random.default_rng(0), []
    # Correlations from fewer respondents are noisier. Sorting makes item order irrelevant.
    order = np.argsort(pair_counts.sum(axis=0), kind="stable")
    widen = np.sqrt(n / np.maximum(pair_counts[np.ix_(order, order)], 3))
    for _ in range(200 if q <= 60 else 40 if q <= 400 else 15):
        if n > q:
            # Bartlett's decomposition gives a Wishart matrix without simulating n rows.
            root = np.tril(rng.normal(size=(q, q)), -1)
            root += np.diag(np.sqrt(rng.chisquare(n - 1 - np.arange(q))))
        else:
            root = rng.normal(size=(q, n - 1))
        root /= np.linalg.norm(root, axis=1, keepdims=True)
        draws.append(np.linalg.eigvalsh((root @ root.T - np.eye(q)) * widen)[::-1] + 1)
    mean = np.mean(draws, axis=0)
    return mean, mean + NOISE_DEVIATIONS * np.std(draws, axis=0, ddof=1)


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
