"""What a transform implies, and how to match two solutions."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from folomin_core.arrays import Array, diagonals, nearest_orthogonal

# Two factors that correlate at 0.98 give this eigenvalue; beyond it they are one factor.
COLLAPSED = 0.02


def factor_correlations(transforms: Array) -> Array:
    gram = transforms.mT @ transforms
    # Collapsed factors must come out as such, not as an error.
    np.einsum("...kk->...k", gram)[:] *= 1 + 1e-14
    return np.linalg.inv(gram)


def normalised(transforms: Array) -> Array:
    """Rescale the columns so that every factor has unit variance."""
    return np.asarray(
        transforms * np.sqrt(diagonals(factor_correlations(transforms)))[..., None, :]
    )


def collapsed(transforms: Array) -> Array:
    return np.asarray(np.linalg.eigvalsh(factor_correlations(transforms))[..., 0] < COLLAPSED)


def procrustes(loadings: Array, target: Array) -> Array:
    """The orthogonal transform that brings `loadings` closest to `target`."""
    return nearest_orthogonal(loadings.mT @ target)


def congruence(first: Array, second: Array) -> Array:
    """Tucker's coefficient for each column of `first` with each column of `second`."""
    lengths = [np.maximum(np.linalg.norm(each, axis=-2), 1e-300) for each in (first, second)]
    return np.asarray(first.mT @ second / (lengths[0][..., :, None] * lengths[1][..., None, :]))


def matching(loadings: Array, target: Array) -> Array:
    """Signed permutations P for which `loadings @ P` has the target's factor order and signs."""
    similar = congruence(loadings, target)
    stack = similar.reshape(-1, *similar.shape[-2:])
    permutations = np.zeros_like(stack)
    for each, permutation in zip(stack, permutations, strict=True):
        pairs = linear_sum_assignment(-np.abs(each))
        permutation[pairs] = np.where(each[pairs] < 0, -1, 1)
    return permutations.reshape(similar.shape)


def permuted(estimate: Array, se: Array, permutation: Array) -> tuple[Array, Array]:
    """Apply one of `matching`'s permutations. A matrix product would spread NaN along its row."""
    order = np.abs(permutation).argmax(axis=0)
    return estimate[:, order] * permutation.sum(axis=0), se[:, order]


def explained(standardized: Array, correlations: Array) -> Array:
    """Each factor's part of the summed communalities."""
    return np.asarray(((standardized @ correlations) * standardized).sum(axis=0))


def standard_signs(rotated: Array) -> Array:
    """(r,): the signs under which each factor's positive loadings outweigh its negative ones."""
    return np.where((rotated * np.abs(rotated)).sum(axis=0).round(7) < 0, -1, 1)


def in_standard_order(standardized: Array, transform: Array, fixed: int = 0) -> Array:
    """The first `fixed` factors, then the others from the largest, all with standard signs."""
    rotated = standardized @ transform
    sizes = explained(rotated, factor_correlations(transform)).round(7)
    order = np.r_[:fixed, fixed + np.argsort(-sizes[fixed:], kind="stable")]
    return np.asarray((transform * standard_signs(rotated))[:, order])


def canonical_form(loadings: Array) -> tuple[Array, Array, Array]:
    """Row order, row signs and column signs that item order and reverse keying cannot change.

    Random starts and perturbations are laid over this form, so they cannot either.
    """
    order = np.argsort(-np.linalg.norm(loadings, axis=1), kind="stable")
    rows = np.where(loadings[order, 0] < 0, -1.0, 1.0)
    columns = np.where(((loadings[order] * rows[:, None]) ** 3).sum(axis=0) < 0, -1.0, 1.0)
    return order, rows, columns
