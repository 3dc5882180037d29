"""The joint engine's analytic errors: the paper's sandwich, carried through the rotation."""

import numpy as np

from folomin_core.arrays import Array, compress_rows, matrix_power, row_products
from folomin_core.models.covariance import Covariance, RowErrors
from folomin_core.models.protocol import SolvedRotation
from folomin_core.models.uncertainty import Uncertainty, correlation_variances, implied_rotations
from folomin_core.models.unrotated import Unrotated


def joint_uncertainty(
    unrotated: Unrotated,
    scores: Array,
    residual_sampling_variance: Array,
    shifts: Array,
    rotation: SolvedRotation,
) -> Uncertainty:
    """Loadings get the paper's sandwich, plus the rotation's own variance under a tuned folded
    loss. As in the paper, their scale is set by these respondents' scores. Standardized loadings
    and factor correlations describe the population, so they add the sampling of respondents.

    `shifts` (m, q, r) is a covariance factor of errors that move whole columns of loadings.
    """
    transform = rotation.transform
    loadings, sd = unrotated.loadings, unrotated.sd[:, None]
    (q, r), rotated = loadings.shape, loadings @ transform
    sensitivity = np.zeros((r, r, q, r))
    if rotation.is_tuned_folded:
        rows = unrotated.informative_rows
        sensitivity[:, :, rows] = rotation.sensitivity(loadings[rows])

    row_sd = matrix_power(unrotated.row_covariance, 0.5)
    rotation_error = np.einsum("abjc,jck->abjk", sensitivity, row_sd, optimize=True)
    row_factor = transform.T @ row_sd
    shift_rotations = implied_rotations(shifts, sensitivity)
    conditional = Covariance(
        shifts @ transform + rotated @ shift_rotations,
        RowErrors(row_factor, rotated, rotation_error),
    )
    conditional_rotations = np.concatenate(
        [compress_rows(rotation_error.reshape(r, r, -1).transpose(2, 0, 1)), shift_rotations]
    )

    # A standardized row is a/s with s² = |a|² + residual variance; both parts of s are noisy.
    standardized = rotated / sd
    shrink = standardized[:, :, None] / sd[:, :, None] ** 2
    row_factor = row_factor / sd[:, :, None] - shrink * (loadings[:, None, :] @ row_sd)
    row_factor = np.concatenate(
        [row_factor, -shrink / 2 * np.sqrt(residual_sampling_variance)[:, None, None]], axis=2
    )
    rotation_error = np.concatenate([rotation_error, np.zeros((r, r, q, 1))], axis=3)
    stretches = _score_sampling(scores)
    sampled = np.concatenate([loadings @ stretches, shifts])
    covariance_factor = sampled @ transform / sd - shrink[..., 0] * (sampled * loadings).sum(
        axis=2, keepdims=True
    )
    # Stretching all rows alike leaves the factors where they were; only their scale changes.
    if sensitivity.any():
        rotation_errors = implied_rotations(sampled, sensitivity)
    else:
        rotation_errors = np.concatenate(
            [_compensating_rotation(stretches, rotation), shift_rotations]
        )
    covariance_factor += standardized @ rotation_errors
    return Uncertainty(
        conditional.variances() * unrotated.unit[:, None] ** 2,
        Covariance(covariance_factor, RowErrors(row_factor, standardized, rotation_error)),
        correlation_variances(
            np.concatenate([conditional_rotations, rotation_errors[: len(stretches)]]),
            rotation.factor_correlations,
            rotation.orthogonal,
        ),
        conditional_rotations,
    )


def _compensating_rotation(stretches: Array, rotation: SolvedRotation) -> Array:
    """The E that keeps the pattern of the loadings when the unrotated ones stretch."""
    transform = rotation.transform
    rotation_errors = -np.linalg.inv(transform) @ stretches @ transform
    scale = np.einsum("mlk,kl->ml", rotation_errors, rotation.factor_correlations)
    return np.asarray(rotation_errors - scale[:, :, None] * np.eye(len(transform)))


def _score_sampling(scores: Array) -> Array:
    """A covariance factor (m, r, r) of the scores' standard deviations and correlations."""
    n, r = scores.shape
    products = row_products(scores[:: 1 + n // 20_000])
    covariance_factor = compress_rows(products - products.mean(axis=0)) / np.sqrt(len(products) * n)
    return np.asarray(covariance_factor.reshape(-1, r, r) / 2)
