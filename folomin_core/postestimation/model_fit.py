"""How well the factors reproduce the data. Nothing here depends on the rotation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.postestimation.answers import sample_of
from folomin_core.result import Analysis

MEANINGS = {
    "SRMR": "The typical residual correlation. Below 0.08 is called good.",
    "RMSEA": "Misfit per degree of freedom, if answers are normal. Below 0.06 is called good.",
    "TLI": "Gain over unrelated items, if answers are normal. Above 0.90 is called acceptable.",
    "Deviance": "Twice the minimised risk above a perfect fit, with continuous items standardized.",
}


@dataclass(frozen=True, eq=False)
class FitIndices:
    """How well a model fits.

    Attributes
    ----------
    values : dict
        The indices that are valid for the estimator, by name.
    absent : tuple of str
        Why any others are not given.
    """

    values: dict[str, float]
    absent: tuple[str, ...]

    def table(self) -> pd.DataFrame:
        rows = [(name, value, MEANINGS[name]) for name, value in self.values.items()]
        return pd.DataFrame(rows, columns=["index", "value", "meaning"])


def residual_correlations(result: Analysis) -> pd.DataFrame:
    """What the factors leave unexplained of each pair's correlation.

    Parameters
    ----------
    result : Analysis
        A fitted model, from `fit` or `load_analysis`.

    Returns
    -------
    DataFrame
        Items × items, with zeros on the diagonal. Under the joint engine these are correlations
        of Pearson residuals, for up to 1,000 items.

    Examples
    --------
    >>> from folomin_core import fit, read_survey, residual_correlations
    >>> survey = read_survey("sample_data/bfi.csv")
    >>> result = fit(survey, 5, inference="analytic")
    >>> residual_correlations(result).loc["N1", "N2"].round(1).item()
    0.1
    """

    def scored_answers() -> tuple[Array, Array]:
        sample = sample_of(result, "The residual plot")
        return sample.values, result.scores.estimate.to_numpy()[sample.used] @ details.transform.T

    details = result.details
    residuals = details.engine.residual_correlations(details, scored_answers)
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
    """Measure how well the factors reproduce the data. The rotation plays no part.

    Parameters
    ----------
    result : Analysis
        A fitted model, from `fit` or `load_analysis`.

    Returns
    -------
    FitIndices
        `values` has the indices by name, and `absent` says why any is missing.

    Examples
    --------
    >>> from folomin_core import fit, fit_indices, read_survey
    >>> survey = read_survey("sample_data/bfi.csv")
    >>> result = fit(survey, 5, inference="analytic")
    >>> round(fit_indices(result).values["SRMR"], 2)
    0.03
    """
    return FitIndices(*result.details.engine.fit_indices(result.details))
