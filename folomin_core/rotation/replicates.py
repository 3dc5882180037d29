"""Repeats a rotation on perturbed or resampled loadings."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from folomin_core.arrays import Array
from folomin_core.rotation import transforms
from folomin_core.rotation.folded import Folded
from folomin_core.rotation.vintage import Vintage, promax_from, quick_varimax, unit_rows

Method = Folded | Vintage

# A copy that is still creeping after this many steps is close enough to measure a spread.
MOST_STEPS = 200


def standard_starts(loadings: Array) -> dict[str, Array]:
    varimax = quick_varimax(loadings)
    return {"promax": promax_from(unit_rows(loadings), varimax), "varimax": varimax}


@dataclass(frozen=True, eq=False)
class Replicates:
    """Noisy versions (b, q, r) of some loadings, in the original's orientation."""

    loadings: Array

    @cached_property
    def starts(self) -> dict[str, Array]:
        return standard_starts(self.loadings)


def rotate_replicates(
    method: Method, noisy: Replicates, original: Array, transform: Array, tolerance: float
) -> tuple[Array, Array]:
    """Transforms for the copies, matched to the original's factors, and which are sound.

    Each copy is rotated from the solution and from a fresh start, and keeps the better. From the
    solution alone, a shallow local minimum would look steadier than it is.
    """
    copies, count = noisy.loadings, len(noisy.loadings)
    starts = np.broadcast_to(transform, (count, *transform.shape))
    # No usual start comes near axes that were redrawn or searched for.
    if isinstance(method, Vintage) or (method.simple is None and not method.searched):
        fresh = noisy.starts["varimax" if method.orthogonal else "promax"]
        starts = np.concatenate([starts, fresh])
    if isinstance(method, Folded):
        # Copies carry the sampling noise twice.
        simple = None if method.simple is None else method.simple.scaled(2)
        method = replace(method, steps=min(method.steps, MOST_STEPS), simple=simple)
    found, values, _ = method.run(np.tile(copies, (len(starts) // count, 1, 1)), starts, tolerance)
    values = np.where(transforms.collapsed(found), np.inf, values)
    best = np.arange(count) + count * values.reshape(-1, count).argmin(axis=0)
    order = transforms.matching(copies @ found[best], original @ transform)
    return found[best] @ order, np.isfinite(values[best])
