"""How well the factors reproduce the data. Nothing here depends on the rotation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.diagnostics.adequacy import NO_INVERSE, invertible
from folomin_core.errors import FolominError
from folomin_core.models.joint.newton import Table
from folomin_core.models.scoring import RiskScorer
from folomin_core.postestimation.groups import used_answers
from folomin_core.preparing.plan import MAX_MARGINAL_ITEMS
from folomin_core.result import Analysis
from folomin_core.risks import risk_for

MEANINGS = {
    "SRMR": "The typical residual correlation. Below 0.08 is called good.",
    "RMSEA": "Misfit per degree of freedom, if answers are normal. Below 0.06 is called good.",
    "TLI": "Gain over unrelated items, if answers are normal. Above 0.90 is called acceptable.",
    "Deviance": "Twice the minimised risk above a perfect fit, with continuous items standardized.",
}


@dataclass(frozen=True, eq=False)
class FitIndices:
    """The indices that are valid for the estimator; `absent` says why others are not given."""

    values: dict[str, float]
    absent: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        rows = [(name, value, MEANINGS[name]) for name, value in self.values.items()]
        return pd.DataFrame(rows, columns=["index", "value", "meaning"])


def residual_correlations(result: Analysis) -> pd.DataFrame:
    """What the factors leave of each pair's correlation, with zeros on the diagonal."""
    details = result.details
    if details.correlations is None:
        residuals = _joint_residuals(result)
    else:
        residuals = details.correlations - details.unrotated.loadings @ details.unrotated.loadings.T
    np.fill_diagonal(residuals, 0)
    return pd.DataFrame(residuals, result.items, result.items)


def worst_pairs(residuals: pd.DataFrame, most: int = 10) -> pd.DataFrame:
    first, second = np.triu_indices(len(residuals), 1)
    values = residuals.to_numpy()[first, second]
    worst = np.argsort(-np.abs(values), kind="stable")[:most]
    names = residuals.index
    return pd.DataFrame(
        {"item": names[first[worst]], "other_item": names[second[worst]], "residual": values[worst]}
    )


def fit_indices(result: Analysis) -> FitIndices:
    """RMSEA and TLI rest on the normal-theory discrepancy at the least-squares solution."""
    details, matrix = result.details, result.details.correlations
    if matrix is None:
        reason = (
            "SRMR, RMSEA and TLI describe a fit to correlations, which the joint engine is not."
        )
        return FitIndices({"Deviance": details.deviance or 0.0}, (reason,))
    (q, r), n = details.unrotated.loadings.shape, details.respondents
    residuals = residual_correlations(result).to_numpy()
    values = {"SRMR": float(np.sqrt((residuals**2).sum() / (q * (q + 1))))}
    fitted, df = matrix - residuals, ((q - r) ** 2 - q - r) / 2
    obstacles = {
        "their usual chi-square does not hold for polychoric correlations.": "ordinal"
        in details.risks,
        "this model has no degrees of freedom.": df <= 0,
        NO_INVERSE: n <= q or not invertible(matrix),
        "a communality reaches 1.": not invertible(fitted),
    }
    for reason, applies in obstacles.items():
        if applies:
            return FitIndices(values, (f"RMSEA and TLI are absent because {reason}",))
    ratio = np.linalg.solve(fitted, matrix)
    effective = n - 1 - (2 * q + 5) / 6
    misfit = (effective - 2 * r / 3) * (np.trace(ratio) - np.linalg.slogdet(ratio)[1] - q) / df
    baseline = -effective * np.linalg.slogdet(matrix)[1] / (q * (q - 1) / 2)
    values["RMSEA"] = float(np.sqrt(max(misfit - 1, 0) / (n - 1)))
    if baseline <= 1:
        return FitIndices(
            values, ("TLI is absent because the items show no relations to explain.",)
        )
    return FitIndices(values | {"TLI": float((baseline - misfit) / (baseline - 1))}, ())


def _joint_residuals(result: Analysis) -> Array:
    """Correlations of the Pearson residuals."""
    scorer = result.details.scorer
    assert isinstance(scorer, RiskScorer)
    if len(result.items) > MAX_MARGINAL_ITEMS:
        raise FolominError(
            f"Residual correlations are computed for up to {MAX_MARGINAL_ITEMS:,} items. "
            "Fit a subset of the items to see them."
        )
    values, used = used_answers(result, "The joint engine's residual plot")
    table = Table.of(scorer.coding.encode(values), risk_for(scorer.coding.risks, scorer.bends))
    scores = result.scores.estimate.to_numpy()[used] @ result.details.transform.T / scorer.gain
    people = np.column_stack([scores, np.zeros(len(scores)), np.ones(len(scores))])
    if scorer.person_intercept:
        people = scorer.refined(table, people)[0]
    gram = np.zeros((len(result.items),) * 2)
    for rows in table.parts():
        slope, weight = table.risk.derivatives(people[rows] @ scorer.items.T, table.values[rows])
        pearson = table.masked(rows, slope / np.sqrt(np.maximum(weight, 1e-6)))
        gram += pearson.T @ pearson
    spread = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    return np.asarray(gram / np.outer(spread, spread))
