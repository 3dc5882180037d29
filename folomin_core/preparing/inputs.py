"""Accepts a survey, a table of answers or a correlation matrix."""

import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing
from folomin_core.preparing.matrix import (
    checked_correlations,
    looks_like_correlations,
    refuse_covariances,
)
from folomin_core.preparing.numbers import numeric_table
from folomin_core.preparing.sample import Sample
from folomin_core.reading import Survey
from folomin_core.settings import Settings

Data = Survey | pd.DataFrame | Array


def as_sample(data: Data, settings: Settings) -> Sample:
    """Every row and item is still in use; `screened` narrows them."""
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
        return Sample.of(table)
    matrix = checked_correlations(table)
    if size is None:
        raise FolominError(
            "This is a correlation matrix, and its standard errors depend on how many people it "
            "was computed from. Give the sample size."
        )
    return Sample.of(pd.DataFrame(matrix, table.columns, table.columns), size)


def as_survey(data: Data, sample: Sample) -> Survey:
    """A bare table is wrapped, so that every result keeps its data in the same form."""
    if isinstance(data, Survey):
        return data
    table = sample.table
    return Survey(table, table, is_correlation=sample.is_matrix, sample_size=sample.matrix_size)
