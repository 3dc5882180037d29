"""How a rotation follows its loadings, by the implicit function theorem.

When the unrotated loadings move by d, the transform T moves to T(I + E). A *sensitivity* is the
(r, r, q, r) array that gives E from d. Here E and the r × r matrix of estimating equations are
flattened by rows.
"""

import numpy as np

from folomin_core.arrays import Array
from folomin_core.rotation.lqa import skew_basis
from folomin_core.rotation.transforms import factor_correlations


def free_changes(transform: Array, orthogonal: bool) -> tuple[Array, Array]:
    """A basis of the changes E that keep the factors standardized, and of the equations that
    a rotation sets to zero. Both are (r², free parameters).
    """
    r = len(transform)
    if orthogonal:
        basis = skew_basis(r).reshape(r * r, -1)
        return basis, basis
    rows, columns = np.nonzero(~np.eye(r, dtype=bool))
    equations = np.eye(r * r)[:, rows * r + columns]
    changes = equations.copy()
    changes[rows * (r + 1), np.arange(len(rows))] = -factor_correlations(transform)[rows, columns]
    return changes, equations


def implicit_derivative(
    by_rotation: Array, by_loading: Array, changes: Array, equations: Array
) -> Array:
    """The E that cancels each column of `by_loading`, given the equations' derivative in E."""
    inverse = np.linalg.pinv(equations.T @ by_rotation @ changes, rcond=1e-12)
    return np.asarray(-(changes @ inverse @ equations.T) @ by_loading)
