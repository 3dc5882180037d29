"""The reading pipeline: bytes, grid, header, columns, items."""

from collections.abc import Mapping, Sequence
from dataclasses import replace as changed
from typing import Any, TypeVar

import pandas as pd

from folomin_core.reading.building import from_answers, from_matrix
from folomin_core.reading.choices import Choices, checked
from folomin_core.reading.codebook import Codebook, read_codebook
from folomin_core.reading.formats.detect import read_grid
from folomin_core.reading.matrix import find_matrix
from folomin_core.reading.numerals import read_numbers
from folomin_core.reading.source import Source, load
from folomin_core.reading.survey import Survey

Codes = Sequence[float | str] | Mapping[str, Sequence[float | str]]
Value = TypeVar("Value")


def read_survey(
    source: Source,
    *,
    name: str | None = None,
    codebook: Source | pd.DataFrame | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    items: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    missing_codes: Codes | None = None,
    keep_codes: Codes | None = None,
    label_orders: Sequence[Sequence[str]] | Mapping[str, Sequence[str]] | None = None,
    replace: Mapping[str, float | str | None] | None = None,
    reverse: Sequence[str] | None = None,
    where: Mapping[str, Sequence[float | str] | Mapping[str, float]] | None = None,
    drop_respondents: Sequence[int] | None = None,
    keep_previews: bool | None = None,
    sample_size: int | None = None,
) -> Survey:
    """Read a survey file. Whatever is left as None is guessed, and `Survey.notes` says how.

    Columns are named as in the file, in any letter case; "Q1:Q20" names a range.

    Args:
        source: A path or an open file: delimited text, Excel, .ods, SPSS, Stata or Parquet.
        name: The name to show for the file.
        codebook: A table with the columns item, and any of text, scale and reverse.
        sheet: A sheet's name, or its position from 1.
        header_row: The row of column names, from 1; 0 if there is none.
        encoding: The text encoding, such as "cp1252".
        separator: The character between cells.
        decimal: "." or ",".
        items: The items, instead of those that would be offered.
        exclude: Columns that are not to be items.
        missing_codes: Further values that mean no answer: a list, or lists by item.
        keep_codes: Values that are answers although they look like codes, in the same form.
        label_orders: Labels from lowest to highest: a list of orders, or an order by item.
        replace: Corrections to whole cells, such as {"Agre": "Agree"}; None empties a cell.
        reverse: Items to turn round within their scale.
        where: Keeps respondents with given values, {"sex": [1]}, or in a range,
            {"age": {"min": 18, "max": 65}}.
        drop_respondents: Respondents to leave out, by their number in the index.
        keep_previews: Whether Qualtrics previews and test responses count as respondents.
        sample_size: The number of respondents behind a correlation matrix.

    Raises:
        FolominError: If the file or a choice cannot be used. The message gives the remedy.
    """
    given: dict[str, Any] = checked(
        sheet=sheet,
        header_row=header_row,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        items=items,
        exclude=exclude,
        missing_codes=missing_codes,
        keep_codes=keep_codes,
        label_orders=label_orders,
        replace=replace,
        reverse=reverse,
        where=where,
        drop_respondents=drop_respondents,
        keep_previews=keep_previews,
        sample_size=sample_size,
    )
    choices = Choices(**given)
    content, file_name = load(source)
    grid = read_grid(content, choices)
    del content  # The grid holds all that is needed, and the bytes may be large.
    numbers, number_notes = read_numbers(grid, decimal)
    if matrix := find_matrix(grid, numbers):
        survey, names = from_matrix(matrix, grid, choices)
    else:
        survey, names = from_answers(grid, numbers, choices)

    notes = (*grid.notes, *number_notes, *survey.notes)
    wording = _for_items(survey, survey.wording)
    survey = changed(survey, notes=notes, wording=wording, name=name or file_name, choices=given)
    # Header cells are not kept, so an item that was named by one is recorded by its name.
    if set(reverse := names.resolve_all(choices.reverse)) != set(survey.reversed_items):
        survey = changed(survey, choices=given | {"reverse": reverse})
    if codebook is None:
        return survey
    return _with_codebook(survey, read_codebook(codebook, names, list(survey.items.columns)))


def _with_codebook(survey: Survey, codebook: Codebook) -> Survey:
    flipped = set(survey.reversed_items)
    keying = {item: -sign if item in flipped else sign for item, sign in codebook.keying.items()}
    return changed(
        survey,
        notes=(*survey.notes, *codebook.notes),
        wording=_for_items(survey, survey.wording | codebook.wording),
        scales=_for_items(survey, codebook.scales),
        keying=_for_items(survey, keying),
    )


def _for_items(survey: Survey, by_column: Mapping[str, Value]) -> dict[str, Value]:
    return {item: by_column[item] for item in survey.items.columns if item in by_column}
