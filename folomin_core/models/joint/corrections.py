"""From the risk's minimiser to the scale of the true scores, and each item's residual variance."""

import numpy as np

from folomin_core.arrays import Array, add_ridge, matrix_power
from folomin_core.models.joint import newton
from folomin_core.models.joint.problem import JointProblem
from folomin_core.preparing.coding import Coding

LOGISTIC_VARIANCE = np.pi**2 / 3
# The correction for noisy scores is a first-order one, so it is not trusted beyond this share.
MAX_ERROR_SHARE = 0.5


def model_unit(coding: Coding) -> Array:
    return np.where(coding.having("continuous"), coding.unit, 1.0)


def bias_corrected(
    problem: JointProblem, people: Array, items: Array
) -> tuple[Array, Array, Array]:
    """Remove the scale bias, and return the scores' second moments too.

    Fitted scores vary more than true ones, by their own noise. Giving the true scores unit
    variance in place of the fitted ones shrinks the loadings to their right size.
    """
    r = problem.r
    people, items = problem.adjusted(people, items)
    at_bound = newton.on_bound(people[:, :r], min(problem.bound, problem.score_bound))
    row_covariance = problem.sums(people, items, False, meat=True).sandwich(False)[:, :r, :r]
    share, axes = error_shares(people[:, :r], row_covariance, at_bound)
    signal = (axes * (1 - np.minimum(share, MAX_ERROR_SHARE))) @ axes.T
    people, items = people.copy(), items.copy()
    people[:, :r] = people[:, :r] @ matrix_power(signal, -0.5)
    items[:, :r] = items[:, :r] @ matrix_power(signal, 0.5)
    return people, items, np.linalg.inv(signal)


def error_shares(rows: Array, row_covariance: Array, at_bound: Array) -> tuple[Array, Array]:
    """Eigenvalues and axes of the rows' mean noise, relative to their second moments."""
    usable = ~at_bound if not at_bound.all() else at_bound
    whiten = matrix_power(rows.T @ rows / len(rows), -0.5, 1e-12)
    relative = whiten @ row_covariance[usable] @ whiten
    # A row with almost no information must not swamp the mean.
    size = np.trace(relative, axis1=1, axis2=2) / rows.shape[1]
    share, axes = np.linalg.eigh((relative / np.maximum(size, 1)[:, None, None]).mean(axis=0))
    return share, axes


def score_inflation_of(loadings: Array, row_covariance: Array, at_bound: Array) -> Array:
    """How much noise in the loadings makes a score's plug-in sandwich too small."""
    share, axes = error_shares(loadings, row_covariance, at_bound)
    root = matrix_power(add_ridge(loadings.T @ loadings), 0.5)
    inflate = (axes / (1 - np.minimum(share, MAX_ERROR_SHARE))) @ axes.T
    return np.asarray(np.linalg.solve(root, inflate @ root))


def residual_variance(
    problem: JointProblem, coding: Coding, people: Array, items: Array
) -> tuple[Array, Array, float]:
    """What the factors leave of each item's variance on the scale of θ, its noise, the deviance."""
    table, r = problem.table, problem.r
    count = len(people) if table.observed is None else np.maximum(table.observed.sum(axis=0), 1)
    first, second = problem.deviances(people, items)
    continuous = coding.having("continuous")
    freedom = len(items) / max(len(items) - r, 1)
    variance = np.select(
        [continuous, coding.having("binary")],
        [first / count * freedom, LOGISTIC_VARIANCE],
        # The log-normal approximation to a count's variance on the log scale.
        np.log1p(count / np.maximum(np.abs(table.values.sum(axis=0)), 0.5)),
    )
    variance = variance + items[:, r] ** 2 * people[:, r].var()
    sampling_variance = continuous * np.maximum(second / count - (first / count) ** 2, 0) / count
    return np.maximum(variance, 1e-12), sampling_variance, float(first.sum())
