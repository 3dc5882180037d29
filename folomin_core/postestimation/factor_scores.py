"""Factor scores of either kind, in a table that says which kind it holds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.inference.estimates import Estimates
from folomin_core.inference.scores import rotated_scores
from folomin_core.postestimation.answers import sample_of
from folomin_core.result import Analysis
from folomin_core.settings import one_of

KINDS = {
    "regression": (
        "Regression scores are each respondent's best guess. They shrink towards the mean, the "
        "more so the less the answers say."
    ),
    "bartlett": (
        "Bartlett (maximum likelihood) scores do not shrink towards the mean, and are noisier for "
        "it. They are empty for a respondent whose answers say next to nothing about a factor."
    ),
}
LABELS = {"regression": "regression", "bartlett": "Bartlett"}
ORDINAL = " With ordinal items they are approximate, and too moderate for extreme answers."
# The share of a factor's variance that a respondent's answers must account for.
LEAST_INFORMATION = 0.05


@dataclass(frozen=True, eq=False)
class FactorScores:
    """Each respondent's scores on the factors.

    Attributes
    ----------
    scores : Estimates
        Respondents × factors, with the data's index.
    kind : {"regression", "bartlett"}
        How they were computed.
    description : str
        What that kind is, in a sentence or two.
    """

    scores: Estimates
    kind: str
    description: str

    def table(self) -> pd.DataFrame:
        """The scores, then their standard errors, in columns that name their kind."""
        label, estimate, se = LABELS[self.kind], self.scores.estimate, self.scores.se
        return pd.concat([estimate.add_suffix(f" {label} score"), se.add_suffix(" se")], axis=1)


def factor_scores(result: Analysis, kind: str | None = None) -> FactorScores:
    """Give the respondents' factor scores, as regression or Bartlett scores.

    Parameters
    ----------
    result : Analysis
        A fitted model, from `fit` or `load_analysis`.
    kind : {"regression", "bartlett"}, optional
        By default, the kind that `result.scores` holds.

    Returns
    -------
    FactorScores
        `scores` with standard errors, their `kind` and `description`, and a `table()` of both.

    Examples
    --------
    >>> from folomin_core import factor_scores, fit, read_survey
    >>> result = fit(read_survey("sample_data/bfi.csv"), 5, inference="analytic")
    >>> factor_scores(result).kind
    'regression'
    >>> factor_scores(result, "bartlett").table().columns[0]
    'F1 Bartlett score'
    """
    sample, details = sample_of(result, "Scoring"), result.details
    assert details.scorer is not None
    own = own_kind(result)
    kind = own if kind is None else one_of("kind of score", kind, tuple(KINDS))
    if kind == own:
        return FactorScores(result.scores, kind, KINDS[kind])
    convert = _unshrunk if kind == "bartlett" else _shrunk
    tables = np.full((2, *result.scores.estimate.shape), np.nan)
    tables[:, sample.used] = rotated_scores(
        *convert(*details.scorer.score(sample.values)),
        details.scorer,
        details.transform,
        details.rotation_errors,
        details.effective_size,
    )
    estimate, se = (pd.DataFrame(t, result.scores.estimate.index, result.factors) for t in tables)
    description = KINDS[kind] + ORDINAL * ("ordinal" in details.risks)
    return FactorScores(Estimates(estimate, se, "respondent"), kind, description)


def own_kind(result: Analysis) -> str:
    """The kind that `result.scores` holds, and that `result.score` gives."""
    scorer = result.details.scorer
    return "regression" if scorer is None or scorer.shrinks else "bartlett"


def _unshrunk(scores: Array, covariances: Array) -> tuple[Array, Array]:
    """Take the standard normal prior out of a posterior."""
    shares, axes = np.linalg.eigh(np.eye(scores.shape[1]) - np.nan_to_num(covariances))
    shares[shares[:, 0] < LEAST_INFORMATION] = np.nan
    gain = (axes / shares[:, None]) @ axes.mT
    return np.einsum("nab,nb->na", gain, scores), gain @ covariances


def _shrunk(scores: Array, covariances: Array) -> tuple[Array, Array]:
    gain = np.linalg.inv(np.eye(scores.shape[1]) + np.nan_to_num(covariances))
    return np.einsum("nab,nb->na", gain, scores), gain @ covariances
