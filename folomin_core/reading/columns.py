"""A column as its distinct cells, called levels, and the level of each respondent."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from folomin_core.arrays import Array
from folomin_core.reading.grid import EMPTY, Grid, Variable
from folomin_core.reading.naming import Title
from folomin_core.reading.numerals import show
from folomin_core.reading.words.text import key


@dataclass(frozen=True, eq=False)
class Column:
    """`levels` has an entry per respondent; `texts`, `numbers` and `is_word` one per level."""

    title: Title
    position: int
    variable: Variable
    rows: Array
    levels: Array
    texts: pa.Array
    numbers: Array
    is_word: Array

    @property
    def name(self) -> str:
        return self.title.name

    @cached_property
    def counts(self) -> Array:
        return np.bincount(self.levels, minlength=len(self.numbers))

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
        return int(self.rows[np.argmax(self.levels == level)]) + 1


def build_column(grid: Grid, numbers: Array, rows: Array, position: int, title: Title) -> Column:
    levels, cells = pd.factorize(grid.cells[:, position][rows])
    return Column(
        title,
        position,
        grid.variables[position] if grid.variables else Variable(),
        rows,
        levels.astype(np.min_scalar_type(len(cells))),
        grid.texts.take(cells),
        numbers[cells],
        np.isnan(numbers[cells]) & (cells != EMPTY),
    )


def replaced(grid: Grid, first_row: int, changes: Mapping[str, float | str | None]) -> Grid:
    """The grid with the user's corrections made to whole cells below the header."""
    wanted = {key(old): at for at, old in enumerate(changes)}
    new = [
        value if isinstance(value, str) else "" if value is None else show(value)
        for value in changes.values()
    ]
    targets = np.arange(len(grid.texts), dtype=np.int32)
    for at, text in enumerate(grid.texts.to_pylist()):
        if (change := wanted.get(key(text))) is not None:
            known = grid.texts.index(new[change]).as_py()
            targets[at] = known if known >= 0 else len(grid.texts) + new.index(new[change])
    cells = grid.cells.copy(order="F")
    cells[first_row:] = targets[cells[first_row:]]
    texts = pa.concat_arrays([grid.texts, pa.array(new, grid.texts.type)])
    return Grid(cells, texts, grid.layout, grid.notes, grid.widths, grid.variables)
