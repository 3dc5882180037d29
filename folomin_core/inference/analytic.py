"""Standard errors by the delta method, through the fit and then the rotation."""

import numpy as np

from folomin_core.arrays import Array, compressed, power, row_products
from folomin_core.models.covariance import Covariance, RowNoise
from folomin_core.models.joint.model import JointFit
from folomin_core.models.marginal.model import MarginalFit
from folomin_core.models.uncertainty import Uncertainty, axis_errors, summed_squares
from folomin_core.rotation.transforms import factor_correlations
from folomin_core.rotation.tuning import Rotation, deciding_rows


def marginal_uncertainty(model: MarginalFit, rotation: Rotation) -> Uncertainty:
    unrotated, transform = model.unrotated, rotation.transform
    rotated = unrotated.loadings @ transform
    turns = _turns(model.root, rotation.method.sensitivity(unrotated.loadings, transform))
    root = model.root @ transform + rotated @ turns
    in_units = root + model.unit_root[:, :, None] * rotated
    return Uncertainty(
        summed_squares(in_units) * unrotated.unit[:, None] ** 2,
        Covariance(root),
        _correlation_variances(turns, rotation),
        axis_errors(root, rotated),
    )


def joint_uncertainty(model: JointFit, rotation: Rotation) -> Uncertainty:
    """Loadings get the paper's sandwich, plus the rotation's own variance under a tuned folded
    loss. As in the paper, their scale is set by these respondents' scores. Standardized loadings
    and factor correlations describe the population, so they add the sampling of respondents.
    """
    unrotated, transform = model.unrotated, rotation.transform
    loadings, spread = unrotated.loadings, unrotated.spread[:, None]
    (q, r), rotated = loadings.shape, loadings @ transform
    sensitivity = np.zeros((r, r, q, r))
    if rotation.settings.folded and rotation.settings.procedure != "paper":
        rows = deciding_rows(unrotated)
        sensitivity[:, :, rows] = rotation.method.sensitivity(loadings[rows], transform)

    noise = power(unrotated.noise, 0.5)
    turn = np.einsum("abjc,jck->abjk", sensitivity, noise, optimize=True)
    own = transform.T @ noise
    shifts = _intercept_shifts(model)
    shift_turns = _turns(shifts, sensitivity)
    conditional = Covariance(
        shifts @ transform + rotated @ shift_turns, RowNoise(own, rotated, turn)
    )
    axes = np.concatenate([compressed(turn.reshape(r, r, -1).transpose(2, 0, 1)), shift_turns])

    # A standardized row is a/s with s² = |a|² + residual variance; both parts of s are noisy.
    standardized = rotated / spread
    shrink = standardized[:, :, None] / spread[:, :, None] ** 2
    own = own / spread[:, :, None] - shrink * (loadings[:, None, :] @ noise)
    own = np.concatenate([own, -shrink / 2 * np.sqrt(model.residual_noise)[:, None, None]], axis=2)
    turn = np.concatenate([turn, np.zeros((r, r, q, 1))], axis=3)
    stretches = _score_sampling(model.scores)
    sampled = np.concatenate([loadings @ stretches, shifts])
    root = sampled @ transform / spread - shrink[..., 0] * (sampled * loadings).sum(
        axis=2, keepdims=True
    )
    # Stretching all rows alike leaves the factors where they were; only their scale changes.
    if sensitivity.any():
        turns = _turns(sampled, sensitivity)
    else:
        turns = np.concatenate([_undoing(stretches, transform), shift_turns])
    root += standardized @ turns
    return Uncertainty(
        conditional.variances() * unrotated.unit[:, None] ** 2,
        Covariance(root, RowNoise(own, standardized, turn)),
        _correlation_variances(np.concatenate([axes, turns[: len(stretches)]]), rotation),
        axes,
    )


def _turns(changes: Array, sensitivity: Array) -> Array:
    return np.tensordot(changes, sensitivity, axes=([1, 2], [2, 3]))


def _undoing(stretches: Array, transform: Array) -> Array:
    """The E that keeps the pattern of the loadings when the unrotated ones stretch."""
    turns = -np.linalg.inv(transform) @ stretches @ transform
    scale = np.einsum("mlk,kl->ml", turns, factor_correlations(transform))
    return np.asarray(turns - scale[:, :, None] * np.eye(len(transform)))


def _score_sampling(scores: Array) -> Array:
    """A root (m, r, r) for the error in the scores' standard deviations and correlations."""
    n, r = scores.shape
    products = row_products(scores[:: 1 + n // 20_000])
    root = compressed(products - products.mean(axis=0)) / np.sqrt(len(products) * n)
    return np.asarray(root.reshape(-1, r, r) / 2)


def _intercept_shifts(model: JointFit) -> Array:
    """Person intercepts that correlate with a factor by chance shift its whole column."""
    (n, r), unrotated = model.scores.shape, model.unrotated
    if not model.scorer.person_intercept:
        return np.zeros((0, *unrotated.loadings.shape))
    column = model.items[:, r] * model.rotated_scale * model.person_intercepts.std() / n**0.5
    return np.asarray(np.eye(r)[:, None, :] * column[:, None])


def _correlation_variances(turns: Array, rotation: Rotation) -> Array:
    r = len(rotation.transform)
    if rotation.settings.orthogonal:
        return np.zeros((r, r))
    moved = turns @ factor_correlations(rotation.transform)
    return np.asarray(summed_squares(moved + moved.mT) * (1 - np.eye(r)))
