"""A column as its distinct cells, called levels, and the level of each respondent."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from folomin_core.arrays import Array
from folomin_core.reading.formats.grid import EMPTY, Grid, VariableMetadata
from folomin_core.reading.layout.column_titles import ColumnTitle
from folomin_core.reading.layout.number_parsing import format_number
from folomin_core.reading.text import text_key


@dataclass(frozen=True, eq=False)
class Column:
    """One column of the respondents' rows, stored like a categorical.

    Attributes
    ----------
    title, variable
        Its name and wording, and what an SPSS or Stata file says about it.
    position
        Its place in the grid, from 0.
    rows, row_levels
        For each respondent, the row in the grid and the level of the cell.
    texts, numbers, is_word
        For each level, its text, its number or NaN, and whether it is text that is no number.
    """

    title: ColumnTitle
    position: int
    variable: VariableMetadata
    rows: Array
    row_levels: Array
    texts: pa.Array
    numbers: Array
    is_word: Array

    @property
    def name(self) -> str:
        return self.title.name

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.row_levels, minlength=len(self.numbers))

    @cached_property
    def words(self) -> dict[int, str]:
        """The levels that are neither empty nor a number, each on a single line."""
        at = np.flatnonzero(self.is_word)
        texts = (" ".join(text.split()) for text in self.texts.take(at).to_pylist())
        return dict(zip(at.tolist(), texts, strict=True))

    @cached_property
    def declared_missing(self) -> Array:
        if not self.variable.missing:
            return np.zeros(len(self.numbers), bool)
        return np.isin(np.array(self.texts, dtype=object), list(self.variable.missing))

    def first_row(self, level: int) -> int:
        """Where a level first occurs, as a spreadsheet numbers its rows."""
        return int(self.rows[np.argmax(self.row_levels == level)]) + 1


def build_column(
    grid: Grid, numbers: Array, rows: Array, position: int, title: ColumnTitle
) -> Column:
    levels, cells = pd.factorize(grid.cells[:, position][rows])
    return Column(
        title,
        position,
        grid.variables[position] if grid.variables else VariableMetadata(),
        rows,
        levels.astype(np.min_scalar_type(len(cells))),
        grid.texts.take(cells),
        numbers[cells],
        np.isnan(numbers[cells]) & (cells != EMPTY),
    )


def replace_cells(grid: Grid, first_row: int, changes: Mapping[str, float | str | None]) -> Grid:
    """The grid with the user's corrections made to whole cells below the header."""
    wanted = {text_key(old): at for at, old in enumerate(changes)}
    new = [
        value if isinstance(value, str) else "" if value is None else format_number(value)
        for value in changes.values()
    ]
    targets = np.arange(len(grid.texts), dtype=np.int32)
    for at, text in enumerate(grid.texts.to_pylist()):
        if (change := wanted.get(text_key(text))) is not None:
            known = grid.texts.index(new[change]).as_py()
            targets[at] = known if known >= 0 else len(grid.texts) + new.index(new[change])
    cells = grid.cells.copy(order="F")
    cells[first_row:] = targets[cells[first_row:]]
    texts = pa.concat_arrays([grid.texts, pa.array(new, grid.texts.type)])
    return Grid(cells, texts, grid.layout, grid.notes, grid.widths, grid.variables)
