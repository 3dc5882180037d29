"""Standard errors from resampling respondents, with every resample rotated afresh."""

import numpy as np

from folomin_core.arrays import Array, blocks, compressed
from folomin_core.errors import FolominError
from folomin_core.models.covariance import Covariance
from folomin_core.models.joint.model import JointFit
from folomin_core.models.marginal.model import MarginalFit
from folomin_core.models.uncertainty import Uncertainty, axis_errors, summed_squares
from folomin_core.progress import Progress
from folomin_core.rotation import transforms
from folomin_core.rotation.replicates import Copies, rotate_again
from folomin_core.rotation.tuning import ROUGH, Rotation, deciding_rows

# A standard error from 300 resamples is itself accurate to about 4%.
DEFAULT_RESAMPLES = 300
LEAST_SUCCESSES = 15
MOST_PER_BATCH = 100
# Multiplications per resample up to which the default run takes a few seconds.
QUICK_WORK = 2e8


def is_quick(model: JointFit | MarginalFit) -> bool:
    """A rule on size alone, so that the same data always get the same kind of inference."""
    (q, r), n = model.unrotated.loadings.shape, len(model.scores)
    rotating = 300 * (q + 10 * r) * r**3
    if isinstance(model, JointFit):
        # A cell costs as much as 300 products per round. Small binary or count tables separate,
        # and then take a hundred rounds in place of ten.
        rounds = 100 if model.problem.table.risk.curved else 10
        return bool(300 * rounds * (n * q + 10_000) + rotating < QUICK_WORK)
    if model.features is None:
        return False
    width, ordinal = model.features.width, int(model.features.ordinal.sum())
    correlating = n * (q * width) ** 2 + 4_000 * (ordinal * width) ** 2
    return bool(correlating + 100 * q**3 + rotating < QUICK_WORK)


def bootstrap_uncertainty(
    model: JointFit | MarginalFit, rotation: Rotation, resamples: int, seed: int, progress: Progress
) -> Uncertainty:
    (q, r), n = model.unrotated.loadings.shape, len(model.scores)
    rng, batches = np.random.default_rng(seed), []
    # One joint refit is already a large array operation, and slow enough to report on.
    size = (
        max(n + 50 * q * q, 4_000_000 // MOST_PER_BATCH)
        if isinstance(model, MarginalFit)
        else 20 * n * q
    )
    for part in blocks(resamples, size, 4_000_000):
        progress(part.start / resamples, f"Resample {part.start + 1:,} of {resamples:,}")
        draws = (rng.integers(n, size=n) for _ in range(part.start, part.stop))
        counts = np.array([np.bincount(draw, minlength=n) for draw in draws])
        loadings, units, spreads, fitted = model.resampled(counts)
        found, rotated = _rotate_like(rotation, model, loadings)
        kept, estimates = fitted & rotated, loadings @ found
        batches.append(
            (
                (estimates * units[..., None])[kept],
                (estimates / spreads[..., None])[kept],
                transforms.factor_correlations(found[kept]),
            )
        )
    in_units, standardized, correlations = (
        np.concatenate(part) for part in zip(*batches, strict=True)
    )
    if len(standardized) < LEAST_SUCCESSES:
        raise FolominError(
            f"Only {len(standardized)} of {resamples} resamples could be fitted: the solution is "
            "too unstable for a bootstrap. Try fewer factors, or analytic standard errors."
        )
    root = _root(standardized)
    free = (1 - np.eye(r)) * (not rotation.settings.orthogonal)
    estimate = model.unrotated.loadings @ rotation.transform / model.unrotated.spread[:, None]
    return Uncertainty(
        summed_squares(_root(in_units)),
        Covariance(compressed(root)),
        summed_squares(_root(correlations)) * free,
        axis_errors(root, estimate),
        resamples - len(standardized),
    )


def _root(draws: Array) -> Array:
    return np.asarray((draws - draws.mean(axis=0)) / np.sqrt(len(draws) - 1))


def _rotate_like(
    rotation: Rotation, model: JointFit | MarginalFit, loadings: Array
) -> tuple[Array, Array]:
    rows = deciding_rows(model.unrotated)
    original, copies = model.unrotated.loadings[rows], loadings[:, rows]
    # In the original's orientation, its transform and its rows' noise apply to a resample too.
    orientation = transforms.procrustes(copies, original)
    found, sound = rotate_again(
        rotation.method, Copies(copies @ orientation), original, rotation.transform, ROUGH / 5
    )
    return orientation @ found, sound
