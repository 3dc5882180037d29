"""Accepts a survey, a table of answers or a correlation matrix."""

from dataclasses import dataclass

import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing
from folomin_core.preparing.matrix import (
    checked_correlations,
    looks_like_correlations,
    refuse_covariances,
)
from folomin_core.preparing.numbers import numeric_table
from folomin_core.reading import Survey
from folomin_core.settings import Settings

Data = Survey | pd.DataFrame | Array


@dataclass(frozen=True, eq=False)
class Input:
    """`sample_size` is set if, and only if, `table` is a correlation matrix."""

    survey: Survey
    table: pd.DataFrame
    sample_size: int | None = None

    def same_as(self, other: "Input") -> bool:
        return self.sample_size == other.sample_size and self.table.equals(other.table)


def accept(data: Data, settings: Settings) -> Input:
    table = numeric_table(data.items if isinstance(data, Survey) else data)
    if not isinstance(settings.risk, str):
        unknown = [item for item in settings.risk if item not in table.columns]
        if unknown:
            raise FolominError(
                f"A risk is given for {listing(unknown)}, which is not among the items. "
                "Use the columns' names."
            )
    size = settings.sample_size
    is_matrix = size is not None or looks_like_correlations(table)
    if isinstance(data, Survey):
        size, is_matrix = size or data.sample_size, is_matrix or data.is_correlation
    if not is_matrix:
        refuse_covariances(table)
        return Input(data if isinstance(data, Survey) else Survey(table, table), table)
    matrix = checked_correlations(table)
    if size is None:
        raise FolominError(
            "This is a correlation matrix, and its standard errors depend on how many people it "
            "was computed from. Give the sample size."
        )
    table = pd.DataFrame(matrix, table.columns, table.columns)
    survey = Survey(table, table, is_correlation=True, sample_size=size)
    return Input(data if isinstance(data, Survey) else survey, table, size)
