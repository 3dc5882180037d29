"""Reads the small tables that come with a survey: a codebook or an answer key."""

from collections.abc import Callable, Sequence

import pandas as pd

from folomin_core.errors import FolominError
from folomin_core.reading.choices import Choices
from folomin_core.reading.formats.detect import read_grid
from folomin_core.reading.limits import MAX_COLUMNS
from folomin_core.reading.source import Source, load
from folomin_core.reading.text import compact_name

MAX_TITLE_ROWS = 30


def read_rows(
    table: Source | pd.DataFrame, noun: str, find_header: Callable[[list[list[str]]], int]
) -> list[list[str]]:
    """The rows that are not empty. `noun` names the table in refusals."""
    if isinstance(table, pd.DataFrame):
        content = table.to_csv(index=table.index.name is not None).encode()
    else:
        content = load(table)[0]
    try:
        grid = read_grid(content, Choices())
    except FolominError as error:
        raise FolominError(f"The {noun} could not be read. {error}") from None
    filled = grid.filled_rows()
    if len(filled) > MAX_COLUMNS + MAX_TITLE_ROWS:
        raise FolominError(
            f"The {noun} has more rows than a file can have columns. Choose another."
        )
    # Checked first, so that a data file given by mistake is refused quickly.
    start = find_header([grid.row(at) for at in filled[:MAX_TITLE_ROWS]])
    if grid.widths is not None:
        for at in filled[start:]:
            if grid.cells[at, grid.widths[filled[start]] :].any():
                raise FolominError(
                    f"Row {at + 1} of the {noun} has more cells than its header. Put wording "
                    f"that contains “{grid.layout.separator}” in quotation marks."
                )
    return [grid.row(at) for at in filled]


def find_column(header: Sequence[str], known: Sequence[str]) -> int | None:
    """The column that has the earliest of the `known` headers, in the singular or the plural."""
    cells = [compact_name(cell).removesuffix("s") for cell in header]
    names = (compact_name(name).removesuffix("s") for name in known)
    return next((cells.index(name) for name in names if name in cells), None)
