"""The sampling noise of RΛ, the only function of the correlations R that the fit depends on.

Both functions return a covariance factor, whose rows' cross-products are the covariance. A row is
(r + 1, q): the change in each column of RΛ, then the change in each item's log spread. Nothing
of size q² × q² is ever formed.
"""

import numpy as np

from folomin_core.arrays import Array, blocks, matrix_power, pivoted_cholesky
from folomin_core.models.marginal.correlations import (
    Correlations,
    category_covariance,
    mixed_pairs,
    ordinal_pairs,
    powers,
)
from folomin_core.models.marginal.moments import Features
from folomin_core.models.marginal.polychoric import density, polychoric_influence
from folomin_core.progress import Progress


def influence_factor(
    features: Features, moments: Array, found: Correlations, loadings: Array, progress: Progress
) -> Array:
    """From each respondent's influence on the correlations. It assumes no distribution."""
    (q, r), n, width = loadings.shape, len(features.values), features.width
    paired, alone = _coefficients(features.ordinal, moments, found)
    # Laid out as (feature, item k) by (feature, item j), to be summed over k.
    paired = paired.transpose(3, 1, 2, 0).reshape(width * q, width * q)
    own_terms = np.einsum("jka,kl->laj", alone, loadings)
    other_terms = alone.transpose(2, 0, 1).reshape(width * q, q)
    answered, side = np.diag(found.pairs.count), (r + 1) * q
    kept, gram, total = [], np.zeros((side, side) if n > side else ()), np.zeros(side)
    for rows, block in features.parts():
        progress(rows.start / n, "Measuring the noise")
        influence = np.zeros((len(block), r + 1, q))
        for factor in range(r):
            weighted = (block * loadings[:, factor]).reshape(len(block), -1)
            partners = (weighted @ paired).reshape(block.shape)
            if features.ordinal.any():
                partners += own_terms[factor]
                influence[:, factor] = weighted @ other_terms
            influence[:, factor] += np.einsum("iaj,iaj->ij", block, partners)
        if not features.ordinal.all():
            influence[:, r] = ~features.ordinal * (block[:, 2] - block[:, 0]) / (2 * answered)
        flat = influence.reshape(len(block), side)
        total += flat.sum(axis=0)
        if n > side:
            gram += flat.T @ flat
        else:
            kept.append(flat)
    covariance_factor = (
        pivoted_cholesky(gram - np.outer(total, total) / n)
        if n > side
        else np.vstack(kept) - total / n
    )
    # Residuals are too small by the parameters that each item spends, as in a regression.
    return np.asarray(covariance_factor.reshape(-1, r + 1, q) * np.sqrt(n / max(n - r - 1, 1)))


def normal_theory_factor(matrix: Array, loadings: Array, n: int) -> Array:
    """For a correlation matrix without its answers, which are taken to be normal."""
    (q, r), matrix = loadings.shape, matrix_power(matrix, 1)
    pushed = matrix @ loadings
    # The Wishart covariance of (SΛ, diag S), for the sample covariance S.
    gram = np.empty((r + 1, q, r + 1, q))
    gram[:r, :, :r] = np.einsum("jk,lm->ljmk", matrix, loadings.T @ pushed)
    gram[:r, :, :r] += np.einsum("jm,kl->ljmk", pushed, pushed)
    gram[:r, :, r] = 2 * np.einsum("jk,kl->ljk", matrix, pushed)
    gram[r, :, :r] = gram[:r, :, r].transpose(2, 0, 1)
    gram[r, :, r] = 2 * matrix**2
    covariance_factor = pivoted_cholesky(gram.reshape((r + 1) * q, -1) / (n - 1)).reshape(
        -1, r + 1, q
    )
    variances = covariance_factor[:, r:]
    covariance_factor[:, :r] -= (variances * pushed.T + (variances * loadings.T) @ matrix) / 2
    covariance_factor[:, r] = 0
    return covariance_factor


def _coefficients(ordinal: Array, moments: Array, found: Correlations) -> tuple[Array, Array]:
    """A respondent with features f moves R[j, k] by

    f_j · paired[j, k] · f_k + alone[j, k] · f_j + alone[k, j] · f_k.
    """
    pairs, width = found.pairs, moments.shape[-1]
    # Rows of `basis[j, k]` give 1, u and u² for item j, standardized within the pair.
    one, x, x2 = (powers(ordinal, width)[:, None, p] for p in range(3))
    mean, sd = (
        pairs.mean[..., None],
        np.where(pairs.sd > 0, pairs.sd, np.inf)[..., None],
    )
    u, u2 = (x - mean * one) / sd, (x2 - 2 * mean * x + mean**2 * one) / sd**2
    one = np.broadcast_to(one, u.shape)

    def outer(own: Array, other: Array) -> Array:
        return np.asarray(np.einsum("jka,kjb->jkab", own, other))

    half = (pairs.pearson / 2)[..., None]
    paired = outer(u, u)
    paired -= outer(half * u2, one)
    paired -= outer(one, half * u2)
    paired /= np.maximum(pairs.count, 1)[..., None, None]
    alone = np.zeros(u.shape)
    if ordinal.any():
        cuts = found.thresholds[:, 1:-1]
        by_category = _threshold_influence(moments, cuts)
        # Polyserial: the covariance of category and standardized partner, rescaled.
        j, k = mixed_pairs(ordinal)
        steps = np.maximum(category_covariance(found.thresholds), 1e-12)[j, None]
        covariance = (pairs.pearson * pairs.sd)[j, k, None, None]
        term = np.einsum("pa,pb->pab", u[j, k] * pairs.sd[j, k, None], u[k, j])
        term -= covariance / 2 * np.einsum("pa,pb->pab", one[j, k], one[k, j] + u2[k, j])
        paired[j, k] = term / (steps * np.maximum(pairs.count[j, k, None], 1))[..., None]
        paired[k, j] = paired[j, k].mT
        by_cut = found.matrix[j, k, None] / steps * (cuts * density(cuts))[j]
        alone[j, k] = np.einsum("pt,pta->pa", by_cut, by_category[j])

        first, second = ordinal_pairs(ordinal)
        for part in blocks(len(first), width**2):
            j, k = first[part], second[part]
            paired[j, k], by_row, by_column = polychoric_influence(
                moments[j, k], found.thresholds[j], found.thresholds[k], found.matrix[j, k]
            )
            paired[k, j] = paired[j, k].mT
            alone[j, k] = np.einsum("pt,pta->pa", by_row, by_category[j])
            alone[k, j] = np.einsum("pt,pta->pa", by_column, by_category[k])
    paired[np.diag_indices(len(ordinal))] = 0
    return paired, alone


def _threshold_influence(moments: Array, cuts: Array) -> Array:
    """(q, C − 1, C): how each threshold moves with one answer in each category."""
    counts = np.einsum("jjaa->ja", moments)
    people = counts.sum(axis=1)[:, None, None]
    below = np.tri(cuts.shape[1], counts.shape[1]) - counts.cumsum(axis=1)[:, :-1, None] / people
    height = density(cuts)[..., None]
    return np.asarray(below / np.where(height > 1e-12, height, np.inf) / people)
