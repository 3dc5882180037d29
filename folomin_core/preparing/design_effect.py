"""How much a survey design adds to the sampling variance of the correlations."""

from collections.abc import Iterator

import numpy as np

from folomin_core.arrays import Array, blocks
from folomin_core.preparing.design import SurveyDesign

MOST_PAIRS = 1_000
MOST_ITEMS = 1_000


def standardized(values: Array, weights: Array) -> tuple[Array, Array]:
    """Weighted z-scores with zeros in the gaps, and the mask of the answers."""
    observed = ~np.isnan(values)
    totals = np.maximum(weights @ observed, 1e-300)
    centred = np.where(observed, values - weights @ np.nan_to_num(values) / totals, 0)
    return centred / np.sqrt(np.maximum(weights @ centred**2 / totals, 1e-300)), observed


def design_effect(values: Array, design: SurveyDesign) -> float:
    """The correlations' summed variance, over that in a simple random sample of the same size."""
    if design.is_simple:
        return 1.0
    weights = design.row_weights
    z, observed = standardized(values[:, :: 1 + (values.shape[1] - 1) // MOST_ITEMS], weights)
    shared = np.maximum((observed.T * weights) @ observed, 1e-300)
    correlations = (z.T * weights) @ z / shared
    # Pairs are picked by the size of their correlation, so that the items' order cannot matter.
    first, second = np.triu_indices(z.shape[1], 1)
    picked = np.argsort(np.abs(correlations[first, second]))[:: 1 + (len(first) - 1) // MOST_PAIRS]
    j, k = first[picked], second[picked]

    def influence() -> Iterator[tuple[slice, Array]]:
        for rows in blocks(len(z), len(j), 500_000):
            x, y = z[rows][:, j], z[rows][:, k]
            both = observed[rows][:, j] & observed[rows][:, k]
            yield rows, both * (x * y - correlations[j, k] * (x * x + y * y) / 2)

    simple = sum(float((weights[rows] @ block**2).sum()) for rows, block in influence())
    return float(design.variances(influence(), len(j)).sum() / max(simple, 1e-300))
