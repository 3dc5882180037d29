"""Least squares for a factor model that leaves some cells out, or has a random intercept.

The model is R ≈ ΛΛ′ + φss′ on the `fitted` cells. A cell is left out where two items' residuals
may correlate, or where the items never meet. φ is the variance of acquiescence, and s holds +1 for
an item as it was worded and −1 for a reversed one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.lapack import dpocon

from folomin_core.arrays import Array
from folomin_core.errors import FolominError
from folomin_core.models.marginal.common_factors import (
    LEAST_UNIQUENESS,
    TOLERANCE,
    fit_common_factors,
)
from folomin_core.progress import SILENT, Progress

MAX_STEPS = 200
STARTING_VARIANCES = (0.0, 0.03, 0.08, 0.2)
FILL_ROUNDS = 3
LEAST_DAMPING = 1e-9
# Below this reciprocal condition number, some combination of the loadings is not determined.
LEAST_CONDITION = 1e-7


@dataclass(frozen=True, eq=False)
class MaskedFit:
    """`loadings` (q, r) are on their principal axes, and `acquiescence` is φ."""

    loadings: Array
    acquiescence: float
    converged: bool


@dataclass(frozen=True, eq=False)
class MaskedModel:
    """`fitted` (q, q) is false on the diagonal. `signs` are all zero if there is no intercept."""

    fitted: Array
    signs: Array

    def fit(self, matrix: Array, r: int, progress: Progress = SILENT) -> MaskedFit:
        variances = np.array(STARTING_VARIANCES if self.signs.any() else [0.0])
        stack = matrix - variances[:, None, None] * np.outer(self.signs, self.signs)
        free = ~self.fitted & ~np.eye(len(matrix), dtype=bool)
        # Halved, a pair of near-synonyms cannot pass for a factor.
        stack = np.where(free, stack / 2, stack)
        np.einsum("bjj->bj", stack)[:] = 1
        for _ in range(FILL_ROUNDS if free.any() else 1):
            loadings = fit_common_factors(stack, r, tolerance=1e-2).loadings
            stack = np.where(free, loadings @ loadings.mT, stack)
        starts = [MaskedFit(*each, False) for each in zip(loadings, variances, strict=True)]
        best = min(starts, key=lambda start: (self._misfit(matrix, start)[1] ** 2).sum())
        return self.refit(matrix, best, TOLERANCE, progress)

    def refit(
        self, matrix: Array, start: MaskedFit, tolerance: float, progress: Progress = SILENT
    ) -> MaskedFit:
        """Newton's method with Levenberg's damping."""
        now, damping, converged = start, LEAST_DAMPING, False
        counted, residuals = self._misfit(matrix, now)
        for done in range(MAX_STEPS):
            progress(done / (done + 10), "Fitting the factors")
            descent = np.append(residuals @ now.loadings, self.signs @ residuals @ self.signs / 2)
            if converged := bool(np.abs(descent).max() < tolerance):
                break
            hessian = self._hessian(now.loadings, counted, residuals)
            hessian[np.diag_indices_from(hessian)] += damping
            try:
                step = cho_solve(cho_factor(hessian, overwrite_a=True), descent)
            except np.linalg.LinAlgError:
                damping = max(10 * damping, 1e-3)
                continue
            loadings = now.loadings + step[:-1].reshape(now.loadings.shape)
            trial = MaskedFit(loadings, now.acquiescence + step[-1], False)
            misfit = self._misfit(matrix, trial)
            if (misfit[1] ** 2).sum() <= (residuals**2).sum() * (1 + 1e-12) + 1e-20:
                now, (counted, residuals), damping = trial, misfit, max(damping / 10, LEAST_DAMPING)
            else:
                damping = max(10 * damping, 1e-3)
        axes = np.linalg.eigh(now.loadings.T @ now.loadings)[1][:, ::-1]
        return MaskedFit(now.loadings @ axes, float(now.acquiescence), converged)

    def implied(self, fit: MaskedFit) -> Array:
        common = fit.loadings @ fit.loadings.T
        return np.asarray(common + fit.acquiescence * np.outer(self.signs, self.signs))

    def changes(self, matrix: Array, fit: MaskedFit, moved: Array) -> tuple[Array, Array]:
        """Changes (m, r + 1, q) in the fitted cells of R times [Λ, s], to those in Λ and φ."""
        (q, r), hessian = (
            fit.loadings.shape,
            self._hessian(fit.loadings, *self._misfit(matrix, fit)),
        )
        try:
            factor = cho_factor(hessian)
            condition = dpocon(factor[0], np.abs(hessian).sum(axis=0).max())[0]
        except np.linalg.LinAlgError:
            condition = 0.0
        if condition < LEAST_CONDITION:
            raise FolominError(
                "The correlations that are left do not determine these factors. Try fewer factors, "
                "or free fewer residual correlations. Test booklets need to share several items of "
                "every factor."
            )
        pushed = np.column_stack(
            [moved[:, :r].mT.reshape(len(moved), -1), moved[:, r] @ self.signs / 2]
        )
        solved = cho_solve(factor, pushed.T).T
        return np.ascontiguousarray(solved[:, :-1]).reshape(-1, q, r), solved[:, -1]

    def _misfit(self, matrix: Array, fit: MaskedFit) -> tuple[Array, Array]:
        """The cells that count, and their residuals. A communality counts once it reaches 1."""
        residuals = matrix - LEAST_UNIQUENESS * np.eye(len(matrix)) - self.implied(fit)
        counted = self.fitted | np.diag(np.diag(residuals) < 0)
        return counted, residuals * counted

    def _hessian(self, loadings: Array, counted: Array, residuals: Array) -> Array:
        """Of a quarter of the summed squared residuals, in Λ by rows and then φ."""
        (q, r), items = loadings.shape, np.arange(len(loadings))
        # A rotation changes nothing. A curvature in those directions makes the matrix invertible.
        length = np.linalg.norm(loadings) / np.sqrt(r)
        along = loadings @ loadings.T / length
        block = np.einsum("jk,ka,jb->jakb", counted - 1 / length, loadings, loadings)
        np.einsum("jaka->jka", block)[:] += (along - residuals)[..., None]
        block[items, :, items] += np.einsum(
            "jm,ma,mb->jab", counted, loadings, loadings, optimize=True
        )
        hessian = np.empty((q * r + 1,) * 2)
        hessian[:-1, :-1] = block.reshape(q * r, -1)
        hessian[-1, :-1] = hessian[:-1, -1] = (
            (counted * np.outer(self.signs, self.signs)) @ loadings
        ).ravel()
        hessian[-1, -1] = counted.sum() / 2 if self.signs.any() else 1
        return hessian
