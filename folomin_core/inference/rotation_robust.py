"""Standard errors that also allow for the other rotations that are about as simple."""

import numpy as np

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.models.unrotated import Unrotated
from folomin_core.progress import SILENT, Progress
from folomin_core.rotation import transforms
from folomin_core.rotation.sampler import mean_squared_shifts
from folomin_core.settings import Settings
from folomin_core.threads import one_thread

# The key under which a result keeps them.
ROBUST_ERRORS = "rotation_robust_errors"


def why_not_robust(transform: Array, settings: Settings) -> str | None:
    """Why a solution has no rotation-robust intervals, or None if it has them."""
    if len(transform) > 1 and settings.target is not None:
        return (
            "A target rotation has no rotation-robust intervals: they allow for the rotations that "
            "are about as simple, but here the target decides. Use a folded loss to get them."
        )
    if transforms.collapsed(transform):
        return (
            "These factors have no rotation-robust intervals: they correlate so strongly that one "
            "of them repeats the others. Fit one factor fewer."
        )
    return None


@one_thread()
def robust_errors(
    plain: Array,
    unrotated: Unrotated,
    transform: Array,
    settings: Settings,
    progress: Progress = SILENT,
) -> Array:
    """A loading's variance is the one that it would have under a known rotation, plus its mean
    squared distance from the sampled rotations, and never less than its plain variance.
    """
    if len(transform) == 1:
        return plain
    if reason := why_not_robust(transform, settings):
        raise FolominError(reason)
    sd = unrotated.sd[:, None]
    variances = ((unrotated.row_covariance @ transform) * transform).sum(axis=1) / sd**2
    shifts = mean_squared_shifts(
        unrotated.loadings @ transform / sd,
        variances,
        transforms.factor_correlations(transform),
        unrotated.informative_rows,
        settings.orthogonal,
        general=int(settings.bifactor),
        progress=progress,
    )
    # A loading without an interval keeps its NaN.
    return np.asarray(np.maximum(plain, np.sqrt(variances + shifts)))
