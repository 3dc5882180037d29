"""A folded-loss rotation with every tuning value fixed."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, nearest_orthogonal
from folomin_core.losses.folded import FoldedLoss
from folomin_core.rotation.constraints import free_changes, implicit_derivative
from folomin_core.rotation.lqa import LqaSolver, lqa_weights
from folomin_core.rotation.simple_rows import SimpleRows

# The set of simple rows settles in three or four rounds.
REDRAW_ROUNDS = 8
# More steps than this are meant as "until it settles".
MOST_COUNTED_STEPS = 20


@dataclass(frozen=True, eq=False)
class Folded:
    """Redraw the axes through the simple rows if `simple` is given, then take LQA steps.

    searched: whether it starts from a search for exact zeros, which no usual start would find.
    bifactor: whether the first factor is a general one, whose loadings cost nothing.
    """

    loss: FoldedLoss
    eta: float
    steps: int
    solver: LqaSolver
    simple: SimpleRows | None = None
    searched: bool = False
    bifactor: bool = False

    @property
    def orthogonal(self) -> bool:
        return self.solver.orthogonal

    @property
    def has_fixed_steps(self) -> bool:
        """Whether it stops after its steps by design, not for want of convergence."""
        return self.steps <= MOST_COUNTED_STEPS

    def run(self, loadings: Array, starts: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """Transforms, their criterion values and which of them converged."""
        if self.orthogonal:
            starts = nearest_orthogonal(starts)
        if self.simple is not None:
            starts, _ = self.solver.iterate(
                loadings, starts, self.simple.weights, REDRAW_ROUNDS, 1e-4
            )
        transforms, taken = self.solver.iterate(
            loadings,
            starts,
            self.weights,
            self.steps,
            tolerance,
            accelerate=not self.has_fixed_steps,
        )
        values = self.loss.value(np.abs(loadings @ transforms[..., self.bifactor :])).sum(
            axis=(1, 2)
        )
        return transforms, values, (taken <= self.steps) | self.has_fixed_steps

    def weights(self, rotated: Array, *_: Array) -> Array:
        weights = lqa_weights(rotated, self.loss, self.eta)
        weights[..., : self.bifactor] = 0
        return weights

    def sensitivity(self, loadings: Array, transform: Array) -> Array:
        """See `constraints`. LQA solves Σ_j a_jk ψ(a_jl) = 0 for k ≠ l, with ψ(a) = w(a) a."""
        (q, r), rotated = loadings.shape, loadings @ transform
        free = free_changes(transform, self.orthogonal)
        size, weights = np.abs(rotated), self.weights(rotated)
        softened = size**2 + self.eta**2
        second_derivative = self.loss.second_derivative(size, self.loss.cutoff / 4)
        rates = weights * self.eta**2 / softened + second_derivative * size / np.sqrt(softened)
        rates[:, : self.bifactor] = 0
        by_rotation, by_loading = _derivatives(rotated, weights, rates)
        fixed = None if self.simple is None else self.simple.weights(rotated, transform, loadings)
        if fixed is None or not fixed.any() or not self.has_fixed_steps:
            derivative = implicit_derivative(by_rotation, by_loading, *free)
        else:
            # A few steps only go part of the way from the redrawn axes to the minimum.
            derivative = implicit_derivative(*_derivatives(rotated, fixed, fixed), *free)
            surrogate = _derivatives(rotated, weights, weights)[0]
            for _ in range(self.steps):
                derivative += implicit_derivative(
                    surrogate, by_loading + by_rotation @ derivative, *free
                )
        return np.asarray(derivative.reshape(r, r, q, r) @ transform.T)


def _derivatives(rotated: Array, weights: Array, rates: Array) -> tuple[Array, Array]:
    """Of the equations A′ψ(A), in E (r², r²) and in A (r², qr). `rates` is ψ′."""
    q, r = rotated.shape
    by_loading, factors = np.zeros((r, r, q, r)), np.arange(r)
    by_loading[factors, :, :, factors] = (weights * rotated).T
    by_loading[:, factors, :, factors] += rates.T[:, None, :] * rotated.T
    by_rotation = rotated.T @ by_loading
    return by_rotation.reshape(r * r, -1), by_loading.reshape(r * r, -1)
