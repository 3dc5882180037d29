"""What `fit` returns."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing
from folomin_core.inference.estimates import Estimates
from folomin_core.inference.scores import new_scores
from folomin_core.models.covariance import Covariance
from folomin_core.models.engines import Fitted
from folomin_core.models.scoring import Scorer
from folomin_core.models.unrotated import Unrotated
from folomin_core.preparing.response_map import AnswerKey, answer_key, keyed_answers
from folomin_core.reading import Survey
from folomin_core.settings import Settings


@dataclass(frozen=True, eq=False)
class Details:
    """What diagnostics, tests and scoring need beyond the tables. Not public.

    transform: (r, r), from `unrotated` to the factors as they are now ordered and signed.
    covariance: of the standardized loadings.
    axes: see `Uncertainty`.
    correlations: (q, q), the matrix that the marginal engine fitted.
    deviance: of the joint fit.
    redundant: for each item that repeats others, a phrase that says how.
    saved_key: the answer key of a reopened analysis, whose survey may be absent.
    exact_zeros: whether the cutoff treats each loading as zero or clearly not.
    """

    respondents: int
    risks: tuple[str, ...]
    unrotated: Unrotated
    transform: Array
    covariance: Covariance
    axes: Array
    scorer: Scorer | None
    correlations: Array | None
    deviance: float | None
    converged: bool
    exact_zeros: bool
    failed_resamples: int
    redundant: Mapping[str, str]
    saved_key: AnswerKey | None = None


@dataclass(frozen=True)
class Testing:
    """`level` is the intervals'; `alpha`, `correction` and `smallest` are the tests'."""

    level: float
    alpha: float
    correction: str
    smallest: float


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """A fitted and rotated factor model. docs/library.md describes each attribute."""

    loadings: Estimates
    standardized_loadings: Estimates
    scores: Estimates
    factor_correlations: Estimates
    settings: Settings
    # The settings before any was resolved, so that the app can show them again. Not public.
    asked: Settings
    explanation: str
    stability: str
    instability: float
    warnings: tuple[str, ...]
    remarks: tuple[str, ...]
    wording: Mapping[str, str]
    scales: Mapping[str, str]
    versions: Mapping[str, str]
    survey: Survey | None
    details: Details
    # The unrotated fit, for `fit(reuse=...)`. It is not saved.
    fitted: Fitted | None = field(default=None)
    # The levels and correction that it was saved with, for the app to show again. Not public.
    testing: Testing | None = None

    def __repr__(self) -> str:
        return (
            f"<Analysis of {len(self.items)} items: {len(self.factors)} factors, "
            f"{self.settings.engine} engine, {self.settings.loss}, {len(self.warnings)} warnings>"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Every reason to be careful, then everything that was chosen or left out."""
        return (*self.warnings, self.explanation, *self.remarks)

    @property
    def items(self) -> list[str]:
        return list(self.loadings.estimate.index)

    @property
    def factors(self) -> list[str]:
        return list(self.loadings.estimate.columns)

    @property
    def communalities(self) -> "pd.Series[float]":
        index = self.loadings.estimate.index
        return pd.Series(self.details.unrotated.communalities, index, name="communality")

    def relabel(
        self, names: Mapping[str, str] | None = None, flip: Iterable[str] = ()
    ) -> "Analysis":
        """A copy with factors renamed or reversed, both given by their present names."""
        names, flip = dict(names or {}), [flip] if isinstance(flip, str) else list(flip)
        if unknown := [name for name in [*names, *flip] if name not in self.factors]:
            raise FolominError(
                f"There is no factor {listing(unknown)}. Choose from {listing(self.factors, 40)}."
            )
        labels = [str(names.get(factor, factor)).strip() for factor in self.factors]
        if not all(labels) or len(set(labels)) < len(labels):
            raise FolominError(
                "Each factor needs a name of its own. Change the empty or repeated one."
            )
        signs = np.where(np.isin(self.factors, flip), -1.0, 1.0)

        def turned(table: Estimates) -> Estimates:
            estimate, se = (
                each.set_axis(labels, axis=1) for each in (table.estimate * signs, table.se)
            )
            if table.kind == "factor":
                estimate, se = (each.set_axis(labels) for each in (estimate * signs[:, None], se))
            return Estimates(estimate + 0.0, se, table.kind)

        details = replace(
            self.details,
            transform=self.details.transform * signs,
            covariance=self.details.covariance.flipped(signs),
            axes=self.details.axes * np.outer(signs, signs),
        )
        return replace(
            self,
            loadings=turned(self.loadings),
            standardized_loadings=turned(self.standardized_loadings),
            scores=turned(self.scores),
            factor_correlations=turned(self.factor_correlations),
            details=details,
        )

    def score(self, data: Survey | pd.DataFrame | Array) -> Estimates:
        """Scores of new respondents, whose columns are matched to the items by name.

        The cells of a `Survey` are numbered as those of the analysed survey were.
        """
        details = self.details
        table = data.items if isinstance(data, Survey) else data
        if isinstance(data, Survey) and (key := key_of(self)):
            table = keyed_answers(data, key)
        return new_scores(
            table,
            self.items,
            self.factors,
            details.scorer,
            details.transform,
            details.axes,
            details.respondents,
        )

    def save(self, path: str | os.PathLike[str], answers: bool = True) -> None:
        """Write the analysis to a file. Without `answers`, nothing about any respondent is kept."""
        # Reporting builds on this module, so it can only be imported here.
        from folomin_core.storage.saved import save_analysis

        save_analysis(self, path, answers=answers)


def key_of(result: Analysis) -> AnswerKey:
    if result.details.saved_key is not None or result.survey is None:
        return result.details.saved_key or {}
    return {} if result.survey.is_correlation else answer_key(result.survey, result.items)
