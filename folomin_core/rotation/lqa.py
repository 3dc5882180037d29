"""Algorithm 2: minimise a folded loss by local quadratic approximation (LQA)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from folomin_core.arrays import Array, blocks, diagonals, row_products, solve, unflatten_square
from folomin_core.losses.folded import FoldedLoss
from folomin_core.rotation.transforms import normalised

# A lengthened step stays short enough not to leap into another minimum's basin. A run that
# has not settled after many of them goes back to plain steps, which cannot overshoot.
MAX_STEP_LENGTH, LONGEST_MOVE, ACCELERATED_STEPS = 10.0, 0.05, 100

# Gives the weights (b, q, r) from the rotated loadings, the transforms and the unrotated loadings.
WeightFunction = Callable[[Array, Array, Array], Array]


@dataclass(frozen=True)
class LqaSolver:
    """Minimises Σ w a² for fixed weights, moving the transform by at most `radius` (R).

    The paper takes each column's smallest eigenvector. One inverse iteration from the present
    axis has the same fixed points, is several times faster, and cannot jump to another factor's
    axis, so it is used unless `exact` is set.
    """

    orthogonal: bool
    radius: float
    exact: bool = False

    def change(self, rotated: Array, weights: Array) -> Array:
        """H − I, for the step `rotated @ H`."""
        count, q, r = rotated.shape
        parts = blocks(count, q * r * r, 500_000)
        grams = unflatten_square(
            np.concatenate([weights[p].mT @ row_products(rotated[p]) for p in parts])
        )
        identity = np.eye(r)
        # The ridge keeps a column without any small loading where it is.
        diagonal = np.einsum("blkk->blk", grams)
        diagonal += 1e-10 * diagonal.sum(axis=-1, keepdims=True) + 1e-100
        if self.orthogonal:
            change = _orthogonal_step(grams)
        elif self.exact:
            columns = np.linalg.eigh(grams)[1][..., 0]
            change = (columns * np.where(diagonals(columns) < 0, -1, 1)[..., None]).mT - identity
        else:
            columns = np.linalg.solve(grams, identity[None, :, :, None])[..., 0]
            change = (columns / diagonals(columns)[..., None]).mT - identity
        # The Frobenius norm bounds the operator norm, which is seldom needed.
        large = np.flatnonzero(np.einsum("bkl,bkl->b", change, change) > self.radius**2)
        if large.size:
            size = np.linalg.norm(change[large], 2, axis=(1, 2))
            change[large] *= np.minimum(self.radius / size, 1)[:, None, None]
        return change

    def moved(self, transforms: Array, change: Array) -> Array:
        identity = np.eye(change.shape[-1])
        if self.orthogonal:
            return np.asarray(
                transforms @ np.linalg.solve(identity - change / 2, identity + change / 2)
            )
        return normalised(transforms @ (identity + change))

    def iterate(
        self,
        loadings: Array,
        starts: Array,
        weigh: WeightFunction,
        steps: int,
        tolerance: float,
        accelerate: bool = False,
    ) -> tuple[Array, Array]:
        """Transforms after at most `steps` steps, and the number that each took to settle.

        One that has not settled counts `steps + 1`. LQA creeps towards its fixed point, and
        `accelerate` lengthens the steps, which reaches the same point several times sooner.
        """
        transforms, taken = starts.copy(), np.full(len(starts), steps + 1)
        active, step_length = np.arange(len(starts)), np.ones(len(starts))
        previous = np.zeros_like(starts)
        loadings = np.broadcast_to(loadings, (len(starts), *loadings.shape[-2:]))
        for done in range(steps):
            now = transforms[active]
            rotated = loadings @ now
            change = self.change(rotated, weigh(rotated, now, loadings))
            size = np.abs(change).max(axis=(1, 2))
            if accelerate and 0 < done < ACCELERATED_STEPS:
                step_length = _step_length(previous, change, step_length)
                step_length = np.minimum(step_length, np.maximum(LONGEST_MOVE / (size + 1e-300), 1))
            else:
                step_length = np.ones(len(active))
            transforms[active] = self.moved(now, step_length[:, None, None] * change)
            previous, going = change, size > tolerance
            if not going.all():
                taken[active[~going]] = done + 1
                active, loadings = active[going], loadings[going]
                previous, step_length = previous[going], step_length[going]
                if not active.size:
                    break
        return transforms, taken


def _step_length(previous: Array, change: Array, step_length: Array) -> Array:
    """The secant (Barzilai–Borwein) estimate of how many plain steps are left, within limits."""
    shrink = previous - change
    along = np.einsum("bkl,bkl->b", previous, shrink)
    secant = step_length * along / (np.einsum("bkl,bkl->b", shrink, shrink) + 1e-300)
    return np.asarray(
        np.minimum(np.where(along > 0, np.maximum(secant, 1), 2 * step_length), MAX_STEP_LENGTH)
    )


def lqa_weights(rotated: Array, loss: FoldedLoss, eta: float) -> Array:
    return np.asarray(loss.slope(np.abs(rotated)) / np.sqrt(rotated * rotated + eta * eta))


@cache
def skew_basis(r: int) -> Array:
    """(r, r, pairs): the skew-symmetric matrices that turn one pair of axes each."""
    first, second = np.triu_indices(r, 1)
    basis = np.zeros((r, r, len(first)))
    basis[first, second, np.arange(len(first))] = 1
    basis -= basis.transpose(1, 0, 2).copy()
    basis.flags.writeable = False
    return basis


def _orthogonal_step(grams: Array) -> Array:
    """The skew matrix S that minimises Σ_l (e_l + S e_l)′ grams[l] (e_l + S e_l)."""
    r = grams.shape[1]
    basis = skew_basis(r)
    hessian = np.zeros((len(grams), basis.shape[2], basis.shape[2]))
    gradient = np.zeros(hessian.shape[:2])
    for factor in range(r):
        pairs = np.flatnonzero(basis[:, factor].any(axis=0))
        own = basis[:, factor, pairs]
        hessian[:, pairs[:, None], pairs] += own.T @ grams[:, factor] @ own
        gradient[:, pairs] += grams[:, factor, factor] @ own
    return np.asarray(-(solve(hessian, gradient) @ basis.reshape(r * r, -1).T).reshape(-1, r, r))
