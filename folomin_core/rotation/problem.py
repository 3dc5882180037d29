"""What every rotation works on, and how its runs are compared and its stability is measured."""

from dataclasses import dataclass

import numpy as np

from folomin_core.arrays import Array, matrix_power
from folomin_core.models.unrotated import Unrotated
from folomin_core.rotation import transforms
from folomin_core.rotation.replicates import Method, Replicates, rotate_replicates
from folomin_core.rotation.simple_rows import SimpleRows

PERTURBATIONS = 12
ROUGH_TOLERANCE, FINE_TOLERANCE = 1e-3, 1e-8


@dataclass(frozen=True, eq=False)
class RotationProblem:
    """The rows that decide the rotation, in canonical form, with perturbed copies of them.

    rows, row_signs, signs: which rows these are, and how they and the columns were reversed.
    """

    loadings: Array
    simple: SimpleRows
    perturbed: Replicates
    rows: Array
    row_signs: Array
    signs: Array
    independent_rows: bool

    @property
    def median_length(self) -> float:
        return max(float(np.median(np.linalg.norm(self.loadings, axis=1))), 1e-8)

    @property
    def median_error(self) -> float:
        r = self.loadings.shape[1]
        return float(np.sqrt(np.median(np.trace(self.simple.row_covariance, axis1=1, axis2=2)) / r))


def simple_rows(unrotated: Unrotated, rows: Array, signs: Array | None = None) -> SimpleRows:
    loadings = unrotated.loadings[rows]
    # Noise-free data still need a scale on which to call a loading zero.
    floor = (1e-3 * max(np.median(np.linalg.norm(loadings, axis=1)), 1e-8)) ** 2
    row_covariance = unrotated.row_covariance[rows] + floor * np.eye(loadings.shape[1])
    return SimpleRows.of(
        row_covariance if signs is None else row_covariance * np.outer(signs, signs)
    )


def rotation_problem(unrotated: Unrotated) -> RotationProblem:
    rows = np.flatnonzero(unrotated.informative_rows)
    order, row_signs, signs = transforms.canonical_form(unrotated.loadings[rows])
    loadings = unrotated.loadings[rows[order]] * np.outer(row_signs, signs)
    simple = simple_rows(unrotated, rows[order], signs)
    # A fixed stream: the estimate must not depend on the bootstrap's seed.
    draws = np.random.default_rng(0).normal(size=(PERTURBATIONS, *loadings.shape))
    errors = np.einsum("jab,pjb->pja", matrix_power(simple.row_covariance, 0.5), draws)
    return RotationProblem(
        loadings,
        simple,
        Replicates(loadings + errors),
        rows[order],
        row_signs,
        signs,
        unrotated.independent_rows,
    )


def instability_of(problem: RotationProblem, method: Method, transform: Array) -> float:
    tolerance = ROUGH_TOLERANCE * min(1, 10 * problem.median_error / problem.median_length)
    found = rotate_replicates(method, problem.perturbed, problem.loadings, transform, tolerance)[0]
    moved = problem.loadings @ (found - transform)
    return float((moved**2).mean() / problem.simple.variances(transform).mean())


def best_run(found: Array, values: Array) -> int:
    """The lowest criterion among those whose factors have not collapsed; the first of equals."""
    relative = (values - values.min()) / max(np.abs(values).max(), 1e-300)
    return int(np.lexsort((relative.round(7), transforms.collapsed(found)))[0])
