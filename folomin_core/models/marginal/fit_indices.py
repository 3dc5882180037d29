"""How well a common-factor model reproduces the correlations."""

import numpy as np

from folomin_core.arrays import Array
from folomin_core.models.marginal.correlations import NO_INVERSE, invertible
from folomin_core.models.protocol import ModelSummary


def residuals_of(model: ModelSummary) -> Array:
    assert model.correlations is not None
    residuals: Array = model.correlations - model.unrotated.loadings @ model.unrotated.loadings.T
    if (effects := model.method_effects) is not None:
        residuals = (residuals - effects.covariance(model.unrotated.loadings)) * effects.fitted
    np.fill_diagonal(residuals, 0)
    return residuals


def fit_indices(model: ModelSummary) -> tuple[dict[str, float], tuple[str, ...]]:
    """RMSEA and TLI rest on the normal-theory discrepancy at the least-squares solution."""
    matrix, residuals = model.correlations, residuals_of(model)
    assert matrix is not None
    (q, r), n = model.unrotated.loadings.shape, model.effective_size
    values = {"SRMR": float(np.sqrt((residuals**2).sum() / (q * (q + 1))))}
    fitted, df = matrix - residuals, ((q - r) ** 2 - q - r) / 2
    if (effects := model.method_effects) is not None:
        df -= (q * (q - 1) - effects.fitted.sum()) / 2 + effects.signs.any()
    obstacles = {
        "their usual chi-square does not hold for polychoric correlations.": "ordinal"
        in model.risks,
        "this model has no degrees of freedom.": df <= 0,
        NO_INVERSE: n <= q or not invertible(matrix),
        "a communality reaches 1.": not invertible(fitted),
    }
    for reason, applies in obstacles.items():
        if applies:
            return (values, (f"RMSEA and TLI are absent because {reason}",))
    ratio = np.linalg.solve(fitted, matrix)
    effective = n - 1 - (2 * q + 5) / 6
    misfit = (effective - 2 * r / 3) * (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - q) / df
    baseline = -effective * np.linalg.slogdet(matrix)[1] / (q * (q - 1) / 2)
    values["RMSEA"] = float(np.sqrt(max(misfit - 1, 0) / (n - 1)))
    if baseline <= 1:
        return (values, ("TLI is absent because the items show no relations to explain.",))
    return (values | {"TLI": float((baseline - misfit) / (baseline - 1))}, ())
