"""What a report holds, gathered once for the HTML, Word and Excel files."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
import plotly.graph_objects as go

from folomin_core.documents import tables
from folomin_core.documents.methods_text import methods_paragraphs
from folomin_core.errors import FolominError
from folomin_core.figures.forests import factor_forest
from folomin_core.figures.heatmaps import correlation_heatmap, loading_heatmap, significance_map
from folomin_core.figures.ordering import item_order
from folomin_core.figures.postestimation import residual_heatmap
from folomin_core.inference.multiple_testing import CORRECTIONS, checked_level
from folomin_core.postestimation.conditions import sparsity
from folomin_core.postestimation.model_fit import fit_indices, residual_correlations, worst_pairs
from folomin_core.postestimation.reliability import factor_summary
from folomin_core.result import Analysis
from folomin_core.settings import one_of


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A table or a figure. One that could not be computed has neither, and its note says why."""

    title: str
    note: str
    table: pd.DataFrame | None = None
    figure: go.Figure | None = None


@dataclass(frozen=True, eq=False)
class Report:
    """`level` is the intervals'; `alpha`, `correction` and `smallest` are the tests'."""

    result: Analysis
    level: float = 0.95
    alpha: float = 0.05
    correction: str = "bh"
    smallest: float = 0.0
    order_by: str | None = None

    def __post_init__(self) -> None:
        checked_level(self.level)
        one_of("correction", self.correction, tuple(CORRECTIONS))

    @property
    def title(self) -> str:
        name = "" if self.result.survey is None else self.result.survey.name
        return f"Factor analysis of {name}" if name else "Factor analysis"

    @cached_property
    def methods(self) -> list[str]:
        return methods_paragraphs(self.result, self.level, self.correction, self.smallest)

    @cached_property
    def signs(self) -> pd.DataFrame:
        return self.result.standardized_loadings.significance(
            self.alpha, self.correction, self.smallest
        )

    @property
    def test_note(self) -> str:
        beyond = (
            f"larger than {self.smallest:g} in size" if self.smallest else "different from zero"
        )
        return (
            f"significantly {beyond} at the {self.alpha:g} level ({CORRECTIONS[self.correction]})"
        )

    def tidy(self, name: str) -> pd.DataFrame:
        """ "loadings", "standardized_loadings" or "factor_correlations", one row per entry."""
        smallest = self.smallest if name == "standardized_loadings" else 0.0
        table: pd.DataFrame = getattr(self.result, name).tidy(self.level, self.correction, smallest)
        return table

    def scores(self) -> pd.DataFrame:
        result = self.result
        rows = (
            None if result.survey is None or result.scores.estimate.empty else result.survey.table
        )
        return tables.joined_scores(result, result.scores, rows, self.level)

    @cached_property
    def summaries(self) -> list[Exhibit]:
        """The small tables."""
        result, percent = self.result, f"{100 * self.level:g}%"
        limits = f"Lower and Upper are the limits of the {percent} interval."
        makers: dict[str, Callable[[], tuple[str, pd.DataFrame]] | None] = {
            "Factor correlations": (
                (lambda: (limits, tables.factor_pairs(result, self.level)))
                if tables.has_factor_correlations(result)
                else None
            ),
            "Variance and reliability": lambda: (tables.RELIABILITY_NOTE, factor_summary(result)),
            "Model fit": lambda: (" ".join((fit := fit_indices(result)).absent), fit.table()),
            "Strongest cross-loadings": (
                (lambda: (limits, tables.cross_loadings(result, self.level, 10)))
                if len(result.factors) > 1
                else None
            ),
            "Largest residuals": lambda: (tables.RESIDUAL_NOTE, worst_pairs(self._residuals)),
            "Conditions of the method": lambda: (
                tables.CONDITIONS_NOTE,
                tables.conditions_table(result, sparsity(result)),
            ),
            "Settings": lambda: (
                "Every automatic choice is given as it was resolved.",
                tables.settings_table(result),
            ),
        }
        return [_attempt(title, make) for title, make in makers.items() if make is not None]

    def figures(self) -> list[Exhibit]:
        result, order = self.result, item_order(self.result, self.order_by)
        loadings, wording = result.standardized_loadings, tables.marked_wording(result)
        found = [
            Exhibit(
                "Standardized loadings",
                "Red is positive and blue negative. Hover over a cell for its interval.",
                figure=loading_heatmap(loadings, order, wording, self.level),
            ),
            Exhibit(
                "Significance map",
                f"Coloured loadings are {self.test_note}.",
                figure=significance_map(loadings, self.signs, order, wording, self.level),
            ),
        ]
        if tables.has_factor_correlations(result):
            drawing = correlation_heatmap(result.factor_correlations, self.level)
            found.append(
                Exhibit(
                    "Factor correlations",
                    "Those of the model, not of estimated scores.",
                    figure=drawing,
                )
            )
        limits = loadings.interval(self.level)
        found += [
            Exhibit(
                f"Intervals for {factor}",
                f"Standardized loadings with {100 * self.level:g}% intervals.",
                figure=factor_forest(loadings, limits, factor, order, wording),
            )
            for factor in result.factors
        ]
        residuals = _attempt(
            "Residual correlations",
            lambda: (tables.RESIDUAL_NOTE, residual_heatmap(self._residuals, order)),
        )
        return [*found, residuals]

    def residual_matrix(self) -> Exhibit:
        return _attempt(
            "Residual correlations",
            lambda: (tables.RESIDUAL_NOTE, tables.with_labels(self._residuals, "item")),
        )

    @cached_property
    def _residuals(self) -> pd.DataFrame:
        return residual_correlations(self.result)


def _attempt(title: str, make: Callable[[], tuple[str, pd.DataFrame | go.Figure]]) -> Exhibit:
    """One statistic that fails must not cost the others."""
    try:
        note, made = make()
    except (ValueError, ArithmeticError) as failure:
        known = isinstance(failure, FolominError)
        return Exhibit(
            title, str(failure) if known else "This could not be computed for these data."
        )
    return (
        Exhibit(title, note, table=made)
        if isinstance(made, pd.DataFrame)
        else Exhibit(title, note, figure=made)
    )
