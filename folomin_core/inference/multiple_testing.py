"""Corrections for testing many loadings at once."""

import numpy as np
from scipy.special import digamma

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.settings import one_of

CORRECTIONS = {
    "bh": "Benjamini–Hochberg, per factor",
    "by": "Benjamini–Yekutieli, per factor",
    "holm": "Holm, over all loadings",
    "bonferroni": "Bonferroni, over all loadings",
    "none": "no correction",
}


def checked_level(level: float) -> float:
    if not (isinstance(level, float | np.floating) and 0 < level < 1):
        raise FolominError(f"The level must lie between 0 and 1, like 0.05 or 0.95, not {level!r}.")
    return float(level)


def adjusted(p_values: Array, correction: str | None) -> Array:
    """Adjust a (q, r) table. The false discovery rate is held within each column, and the
    family-wise error over the whole table. NaN is no test.
    """
    correction = one_of("correction", correction or "none", tuple(CORRECTIONS))
    families = p_values.T if correction in ("bh", "by") else p_values.reshape(1, -1)
    result = np.array(families)
    for family in result:
        tested = np.flatnonzero(~np.isnan(family))
        order = tested[np.argsort(family[tested])]
        family[order] = np.minimum(_ascending(family[order], correction), 1)
    return result.T if correction in ("bh", "by") else result.reshape(p_values.shape)


def _ascending(p: Array, correction: str) -> Array:
    count, rank = len(p), np.arange(1, len(p) + 1)
    if correction == "holm":
        return np.maximum.accumulate(p * rank[::-1])
    if correction in ("bh", "by"):
        dependence = digamma(count + 1) + np.euler_gamma if correction == "by" else 1
        return np.minimum.accumulate((dependence * p * count / rank)[::-1])[::-1]
    return p * count if correction == "bonferroni" else p
