"""Two uncorrelated factors, where a rotation is one angle and a criterion is a curve."""

import numpy as np

from folomin_core.arrays import Array
from folomin_core.losses import FOLDED
from folomin_core.losses.criteria import varimax
from folomin_core.losses.folded import MCP, FoldedLoss

TRUE_ANGLE = 25.0
# A quarter turn only swaps the two factors, so every criterion repeats after it.
QUARTER = 90.0
ANGLES = np.arange(0, 900) / 10
# Below every non-zero loading in the examples, as the theory asks.
CUTOFF = 0.09
NOISE = 0.015
# About a degree, for the longest items.
ON_AN_AXIS = 0.02
# Enough noisy copies for a smooth curve of errors; a coarser grid of angles keeps them quick.
COPIES = 60
COARSE_ANGLES = ANGLES[::5]


def many_mixed_items() -> Array:
    """Eight simple items on each factor, and 44 that load on both and lean the same way."""
    directions = np.concatenate([np.zeros(16), np.linspace(12, 42, 44)])
    # Items take turns between the two factors, and every third pair is reverse-keyed.
    number = np.arange(len(directions))
    directions += QUARTER * (number % 2) + 2 * QUARTER * (number // 2 % 3 == 2)
    lengths = 0.6 + 0.4 * (number * 7 % 11) / 10
    return np.asarray((lengths[:, None] * axes_at(directions)[:, :, 0]).round(12))


def one_mixed_item() -> Array:
    """The paper's counterexample to varimax: equal simple items, and a single other one."""
    return np.vstack([np.eye(2).repeat(3, axis=0), [12 / 13, 5 / 13]])


def axes_at(angles: Array | float) -> Array:
    """(..., 2, 2): the columns are a pair of axes, turned anticlockwise by so many degrees."""
    cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
    return np.stack([np.stack([cos, -sin], axis=-1), np.stack([sin, cos], axis=-1)], axis=-2)


def unrotated(truth: Array, noise: float = 0.0, seed: int = 0) -> Array:
    """The loadings as a fit would give them: right only when read along axes at `TRUE_ANGLE`."""
    errors = noise * np.random.default_rng(seed).standard_normal(truth.shape)
    return np.asarray(truth @ axes_at(TRUE_ANGLE).T + errors)


def smaller_loadings(loadings: Array, angle: float) -> Array:
    """The size of each item's smaller loading, with the axes at this angle."""
    return np.asarray(np.abs(loadings @ axes_at(angle)).min(axis=1))


def criterion_curves(loadings: Array) -> dict[str, Array]:
    """Each criterion at `ANGLES`, rescaled to run from 0 at its best to 1 at its worst."""
    turned = loadings @ axes_at(ANGLES)
    return {
        "mcp": folded_curve(loadings, MCP.with_cutoff(CUTOFF)),
        "varimax": _rescaled(varimax(turned)[0]),
        "l1": _rescaled(np.abs(turned).sum(axis=(1, 2))),
    }


def folded_curve(loadings: Array, loss: FoldedLoss) -> Array:
    return _rescaled(loss.value(np.abs(loadings @ axes_at(ANGLES))).sum(axis=(1, 2)))


def best_angle(curve: Array) -> float:
    return float(ANGLES[curve.argmin()])


def miss(angles: Array | float) -> Array:
    """Degrees from the nearest axes that equal the true ones, up to order and sign."""
    return np.asarray(np.abs((angles - TRUE_ANGLE + QUARTER / 2) % QUARTER - QUARTER / 2))


def typical_misses(loss: str, gammas: Array) -> Array:
    """For each γ, the mean miss of the loss's lowest point over noisy copies of the example."""
    copies = np.array([unrotated(many_mixed_items(), NOISE, seed) for seed in range(COPIES)])
    sizes = np.abs(copies[:, None] @ axes_at(COARSE_ANGLES)).astype(np.float32)
    totals = (FOLDED[loss](float(gamma)).value(sizes).sum(axis=(2, 3)) for gamma in gammas)
    return np.array([miss(COARSE_ANGLES[each.argmin(axis=1)]).mean() for each in totals])


def _rescaled(curve: Array) -> Array:
    return np.asarray((curve - curve.min()) / max(np.ptp(curve), 1e-300))
