"""Draws the rotations that are about as simple as a given one, by Metropolis chains.

A folded loss is close to minus the log density of "mostly near zero, sometimes large". Here that
density is explicit: each rotated loading is normal about zero, with its own sampling variance plus
one of a few extra variances, whose shares are unknown. All correlation matrices of the factors
are equally likely beforehand.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from folomin_core.arrays import Array, matrix_power
from folomin_core.progress import SILENT, Progress
from folomin_core.rotation.transforms import matching

# The mixture's standard deviations, in median row lengths, and its shares' Dirichlet prior.
SPREADS = np.array([0, 0.045, 0.09, 0.18, 0.36, 0.85])
PRIOR_COUNTS = np.array([1, 0.3, 0.3, 0.3, 0.5, 1])
CHAINS, FEWEST_CHAINS = 24, 4
# A sweep turns each axis once towards each other one. Large tables have sharp posteriors and
# need fewer; `WORK` caps the number of loadings that are evaluated in all.
SWEEPS, FEWEST_SWEEPS = 400, 60
WORK = 2e7
BURN_IN = 0.25
KEPT_SWEEPS = 100
WIDEST_TURN = 0.3
# Axes whose angle has a smaller sine correlate above 0.98, and are one factor.
LEAST_SINE = 0.2


def mean_squared_shifts(
    loadings: Array,
    variances: Array,
    correlations: Array,
    deciding: Array,
    orthogonal: bool,
    general: int = 0,
    progress: Progress = SILENT,
) -> Array:
    """(q, r): each loading's mean squared distance from its value under the sampled rotations.

    loadings, variances: (q, r), rotated, with each one's sampling variance at a fixed rotation.
    deciding: (q,), the rows that have a say in the rotation.
    general: how many leading columns are general factors, which need not be simple.
    """
    permutation = _canonical_columns(loadings, general)
    columns, unsigned = loadings @ permutation, np.abs(permutation)
    rows = np.flatnonzero(deciding)
    rows = rows[np.argsort(-(columns[rows] ** 2).sum(axis=1), kind="stable")]
    length = max(float(np.median(np.linalg.norm(columns[rows, general:], axis=1))), 1e-8)
    turns = _sampled_turns(
        columns[rows] / length,
        variances[rows] @ unsigned / length**2,
        permutation.T @ correlations @ permutation,
        orthogonal,
        general,
        progress,
    )
    # A chain can wander into the same factors in another order.
    root = matrix_power(columns.T @ columns, 0.5)
    moves = turns @ matching(root @ turns, root) - np.eye(len(root))
    moments = np.einsum("sak,sbk->kab", moves, moves) / len(moves)
    return np.asarray(((columns @ moments) * columns).sum(axis=2).T @ unsigned.T)


def _canonical_columns(loadings: Array, general: int) -> Array:
    """A signed permutation, after which the draws cannot depend on how factors were labelled."""
    gram = loadings.T @ loadings
    order = np.r_[:general, general + np.argsort(-np.diag(gram)[general:], kind="stable")]
    return np.asarray(np.eye(len(gram))[:, order] * np.where(gram[order[0], order] < 0, -1, 1))


def _sampled_turns(
    loadings: Array,
    variances: Array,
    correlations: Array,
    orthogonal: bool,
    general: int,
    progress: Progress,
) -> Array:
    """(draws, r, r): matrices H for which `loadings @ H` is another plausible rotation."""
    q, r = loadings.shape
    rounds = _rounds(r, orthogonal)
    per_sweep = len(rounds) * q * r
    count = int(np.clip(WORK / (SWEEPS * per_sweep), FEWEST_CHAINS, CHAINS))
    sweeps = int(np.clip(WORK / (count * per_sweep), FEWEST_SWEEPS, SWEEPS))
    # A fixed stream: the intervals must not depend on the bootstrap's seed.
    rng = np.random.default_rng(0)
    chains = _Chains.starting_at(loadings, variances, correlations, count, general)
    # About the posterior's own width, if the zeros are exact.
    finest = min(2 * np.sqrt(np.median(variances) * r / q), WIDEST_TURN / 2)
    kept = []
    for sweep in range(sweeps):
        progress(sweep / sweeps, "Trying the other rotations that are about as simple")
        chains.draw_shares(rng)
        for first, second in rounds:
            sizes = finest * (WIDEST_TURN / finest) ** rng.random((count, len(first)))
            chains.turn(first, second, sizes * rng.normal(size=sizes.shape), orthogonal, rng)
        if sweep >= BURN_IN * sweeps and sweep % max(1, sweeps // KEPT_SWEEPS) == 0:
            kept.append(chains.turns.mT.copy())
    return np.concatenate(kept)


def _rounds(r: int, orthogonal: bool) -> list[tuple[Array, Array]]:
    """A round-robin of the factors: within a round no two pairs share one, so all move at once."""
    seats, rounds = list(range(r + r % 2)), []
    for _ in range(len(seats) - 1):
        pairs = [(seats[k], seats[-1 - k]) for k in range(len(seats) // 2)]
        first, second = np.array([pair for pair in pairs if r not in pair]).T
        rounds += [(first, second)] if orthogonal else [(first, second), (second, first)]
        seats.insert(1, seats.pop())
    return rounds


@dataclass(eq=False)
class _Chains:
    """The state of c chains. Densities are in single precision, which triples the speed.

    loadings: (r, q), at the start.
    precisions: (parts, 1, r, q), of each loading under each part of the mixture.
    penalised: (r,), 0 for a general factor and 1 for the others.
    turns, axes: (c, r, r), a row per factor, of H′ and of the factors as unit vectors.
    heights: (parts, c, r, q), each part's weighted density at zero.
    scores: (c, r), each column's log density.
    """

    loadings: Array
    precisions: Array
    penalised: Array
    turns: Array
    axes: Array
    heights: Array
    scores: Array

    @classmethod
    def starting_at(
        cls, loadings: Array, variances: Array, correlations: Array, count: int, general: int
    ) -> "_Chains":
        r = len(correlations)
        # Rounding keeps the fit's last digits from ever tipping a chain's decisions.
        variances = np.exp(np.log(np.maximum(variances.T, 1e-6)).round(1))
        precisions = (1 / (variances + SPREADS[:, None, None, None] ** 2)).astype(np.float32)
        return cls(
            loadings.T.round(4).astype(np.float32),
            precisions,
            1.0 * (np.arange(r) >= general),
            np.tile(np.eye(r), (count, 1, 1)),
            np.tile(np.linalg.cholesky(correlations.round(4)), (count, 1, 1)),
            np.sqrt(precisions) * PRIOR_COUNTS.astype(np.float32)[:, None, None, None],
            np.zeros((count, r)),
        )

    def draw_shares(self, rng: Generator) -> None:
        """A Gibbs step: assign each loading to a part, then draw the parts' shares."""
        kernels = self._kernels(self.turns)
        cumulative = (kernels * self.heights).cumsum(axis=0)
        drawn = rng.random(cumulative.shape[1:], np.float32) * cumulative[-1]
        totals = (drawn <= cumulative).sum(axis=3) @ self.penalised
        shares = rng.gamma(np.diff(totals, axis=0, prepend=0) + PRIOR_COUNTS[:, None]) + 1e-9
        shares = (shares / shares.sum(axis=0)).astype(np.float32)
        self.heights = shares[..., None, None] * np.sqrt(self.precisions)
        self.scores = self._scores(kernels)

    def turn(
        self, first: Array, second: Array, angles: Array, orthogonal: bool, rng: Generator
    ) -> None:
        """A Metropolis step for each pair: turn the first axis in its plane with the second.
        Under an orthogonal rotation the second turns with it.
        """
        (r, q), turns, axes = self.loadings.shape, self.turns.copy(), self.axes.copy()
        own, other = turns[:, first], turns[:, second]
        if orthogonal:
            cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
            turns[:, first], turns[:, second] = cos * own + sin * other, cos * other - sin * own
            log_jacobian = np.zeros_like(angles)
        else:
            before = np.arccos((axes[:, first] * axes[:, second]).sum(axis=2))
            after = np.where(np.sin(before + angles) > LEAST_SINE, before + angles, before)
            kept = (np.sin(after) / np.sin(before))[..., None]
            added = np.cos(after)[..., None] - kept * np.cos(before)[..., None]
            axes[:, first] = kept * axes[:, first] + added * axes[:, second]
            turns[:, first], turns[:, second] = own / kept, other - added / kept * own
            log_jacobian = -(q - r + 1) * np.log(kept[..., 0])
        scores = self._scores(self._kernels(turns))
        gains = scores - self.scores
        gain = gains[:, first] + gains[:, second] + log_jacobian
        accepted = np.zeros(scores.shape, bool)
        accepted[:, first] = accepted[:, second] = gain > -rng.standard_exponential(gain.shape)
        np.copyto(self.scores, scores, where=accepted)
        np.copyto(self.turns, turns, where=accepted[..., None])
        np.copyto(self.axes, axes, where=accepted[..., None])

    def _kernels(self, turns: Array) -> Array:
        rotated = turns.astype(np.float32) @ self.loadings
        exponents = (-0.5 * rotated * rotated) * self.precisions
        return np.asarray(np.exp(np.maximum(exponents, -40, out=exponents), out=exponents))

    def _scores(self, kernels: Array) -> Array:
        kernels *= self.heights
        return np.asarray(np.log(kernels.sum(axis=0)).sum(axis=2) * self.penalised)
