"""The `Sample`: the answers offered to a fit, and the rows and items that it can use."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from folomin_core.arrays import Array, blocks
from folomin_core.errors import FolominError, counted, listing
from folomin_core.reading.survey import ROW_INDEX

MIN_ITEMS = 3
MIN_RESPONDENTS = 10
# An item is almost empty below this share of the typical item's answers.
LEAST_SHARE_ANSWERED = 0.02
MAX_CATEGORIES = 12


@dataclass(frozen=True, eq=False)
class Sample:
    """The data of one fit, from the first check to the last comparison.

    table: every row and item that was offered, with NaN for no answer; or a correlation matrix.
    used, kept: masks of the table's rows and items that are in use.
    matrix_size: the number of respondents, if and only if `table` is a correlation matrix.
    notes: what was left out, and why.
    """

    table: pd.DataFrame
    used: Array
    kept: Array
    matrix_size: int | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: pd.DataFrame, matrix_size: int | None = None) -> "Sample":
        return cls(table, np.ones(len(table), bool), np.ones(table.shape[1], bool), matrix_size)

    @property
    def is_matrix(self) -> bool:
        return self.matrix_size is not None

    @property
    def respondents(self) -> int:
        return self.matrix_size or int(self.used.sum())

    @cached_property
    def items(self) -> tuple[str, ...]:
        return tuple(self.table.columns[self.kept])

    @cached_property
    def values(self) -> Array:
        """The respondents × items in use."""
        values = self.table.to_numpy()
        return (
            values if self.used.all() and self.kept.all() else values[np.ix_(self.used, self.kept)]
        )

    def has_same_data(self, other: "Sample") -> bool:
        """Whether both were offered the same data, whatever either then left out."""
        return self.matrix_size == other.matrix_size and self.table.equals(other.table)

    def subset(self, rows: Array) -> "Sample":
        """A sample of its own, from these rows of `values`."""
        index = self.table.index[self.used][rows]
        return Sample.of(pd.DataFrame(self.values[rows], index, list(self.items)))

    @cached_property
    def levels(self) -> list[Array | None]:
        """Each item's distinct answers in order, or None where there are too many to list."""
        found: list[Array | None] = []
        for part in blocks(len(self.items), len(self.values), 1_000_000):
            ordered = np.sort(np.ascontiguousarray(self.values[:, part].T), axis=1)
            first = np.ones(ordered.shape, bool)
            first[:, 1:] = ordered[:, 1:] > ordered[:, :-1]
            found += [
                row[new] if count <= MAX_CATEGORIES else None
                for row, new, count in zip(ordered, first, first.sum(axis=1), strict=True)
            ]
        return found

    @cached_property
    def are_counts(self) -> Array:
        """Which items hold only whole numbers from zero up."""
        counts = np.ones(len(self.items), bool)
        for part in blocks(*self.values.shape):
            block = self.values[part]
            counts &= ~((block < 0) | (block > np.floor(block))).any(axis=0)
        return counts

    def named(self, chosen: Array) -> list[str]:
        return [self.items[j] for j in np.flatnonzero(chosen)]


def screened(sample: Sample, listwise: bool = False, least: int = 1) -> Sample:
    """Leave out items that carry no information, and rows with fewer than `least` answers."""
    table, values = sample.table, sample.table.to_numpy()
    observed = ~np.isnan(values)
    used, kept = np.ones(len(values), bool), np.ones(values.shape[1], bool)
    sparse, constant = ~kept, ~kept
    # Leaving out rows can make an item constant, and the other way round.
    while True:
        inside = observed & used[:, None]
        counts = inside.sum(axis=0)
        enough = max(min(MIN_RESPONDENTS, used.sum()), LEAST_SHARE_ANSWERED * np.median(counts))
        lowest = values.min(axis=0, where=inside, initial=np.inf)
        highest = values.max(axis=0, where=inside, initial=-np.inf)
        sparse = sparse | (kept & (counts < enough))
        constant = constant | (kept & ~sparse & (lowest == highest))
        kept = ~(sparse | constant)
        answered = (observed & kept).sum(axis=1)
        still_used = used & (answered >= (kept.sum() if listwise else least))
        _require_enough(int(still_used.sum()), int(kept.sum()), listwise, len(values))
        if still_used.sum() == used.sum():
            break
        used = still_used

    notes = [
        f"Left out {counted(int(left.sum()), 'item')} {why}: {listing(table.columns[left], 20)}."
        for left, why in [
            (sparse, "with no or almost no answers"),
            (constant, "that everyone answered alike"),
        ]
        if left.any()
    ]
    if not used.all():
        why = "a gap (listwise deletion)" if listwise else f"fewer than {least} answers"
        why = "no answers" if least == 1 and not listwise else why
        rows = ", ".join(map(str, _row_numbers(table.index)[~used][:10]))
        more = " and others" if (~used).sum() > 10 else ""
        notes.append(
            f"Left out {counted(int((~used).sum()), 'respondent')} with {why} "
            f"(row {rows}{more}). Their scores are empty."
        )
    return replace(sample, used=used, kept=kept, notes=tuple(notes))


def _row_numbers(index: pd.Index) -> Array:
    """The reader's own numbers, or else positions from 1: other labels may identify people."""
    read = index.name == ROW_INDEX and index.dtype.kind == "i"
    return np.asarray(index if read else np.arange(1, len(index) + 1))


def _require_enough(respondents: int, items: int, listwise: bool, rows: int) -> None:
    if items < MIN_ITEMS and rows >= MIN_RESPONDENTS:
        raise FolominError(
            f"A factor analysis needs at least {MIN_ITEMS} items whose answers vary, and this "
            f"table has {items}. Choose more items."
        )
    if respondents < MIN_RESPONDENTS:
        remedy = (
            "Use pairwise deletion, or leave out the items with the most gaps."
            if listwise
            else "Check that each row is one respondent, and any filter on them."
        )
        raise FolominError(
            f"A factor analysis needs at least {MIN_RESPONDENTS} respondents with enough "
            f"answers, and this table has {respondents}. {remedy}"
        )
