"""Variance explained and reliability, by factor."""

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.postestimation.answers import has_answers, sample_of
from folomin_core.result import Analysis
from folomin_core.rotation.transforms import explained


def main_factors(result: Analysis) -> Array:
    """The column of each item's largest standardized loading."""
    return np.asarray(np.abs(result.standardized_loadings.estimate.to_numpy()).argmax(axis=1))


def factor_summary(result: Analysis) -> pd.DataFrame:
    """Variance explained and reliability, by factor.

    Omega and alpha describe the sum of the items that load most on a factor, with negative
    items reversed. Omega is the share of the standardized sum's variance that is common.

    Parameters
    ----------
    result : Analysis
        A fitted model, from `fit` or `load_analysis`.

    Returns
    -------
    DataFrame
        A row per factor, with factor, items, variance, share_of_variance, cumulative_share,
        omega and alpha.

    Examples
    --------
    >>> from folomin_core import factor_summary, fit, read_survey
    >>> survey = read_survey("sample_data/bfi.csv")
    >>> result = fit(survey, 5, inference="analytic")
    >>> factor_summary(result)["alpha"].max().round(2).item()
    0.81
    """
    loadings = result.standardized_loadings.estimate.to_numpy()
    correlations, own = result.factor_correlations.estimate.to_numpy(), main_factors(result)
    uniqueness = np.maximum(1 - result.details.unrotated.communalities, 0)
    variance = explained(loadings, correlations)
    answers = sample_of(result, "Alpha").values if has_answers(result) else None
    omega, alpha = np.full((2, len(variance)), np.nan)
    for factor in range(len(variance)):
        if len(items := np.flatnonzero(own == factor)) < 2:
            continue
        signs = np.sign(loadings[items, factor])
        total = signs @ loadings[items]
        common = total @ correlations @ total
        omega[factor] = common / (common + uniqueness[items].sum())
        if (covariance := _covariance(result, answers, items)) is not None:
            share = np.trace(covariance) / max(signs @ covariance @ signs, 1e-300)
            alpha[factor] = len(items) / (len(items) - 1) * (1 - share)
    return pd.DataFrame(
        {
            "factor": result.factors,
            "items": np.bincount(own, minlength=len(variance)),
            "variance": variance,
            "share_of_variance": variance / len(loadings),
            "cumulative_share": variance.cumsum() / len(loadings),
            "omega": omega,
            "alpha": alpha,
        }
    )


def _covariance(result: Analysis, answers: Array | None, items: Array) -> Array | None:
    """Pairwise covariances of the answers; without answers, from the Pearson matrix if any."""
    if answers is not None:
        given = ~np.isnan(answers[:, items])
        centred = np.where(given, answers[:, items] - np.nanmean(answers[:, items], axis=0), 0)
        counts, sums = given.T @ given.astype(float), centred.T @ given
        products = centred.T @ centred - sums * sums.T / np.maximum(counts, 1)
        return np.asarray(products / np.maximum(counts - 1, 1))
    details = result.details
    if details.correlations is None or "ordinal" in details.risks:
        return None
    units = details.unrotated.unit[items]
    return np.asarray(details.correlations[np.ix_(items, items)] * np.outer(units, units))
