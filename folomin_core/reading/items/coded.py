"""A column whose answers have been given numbers."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.columns import Column


@dataclass(frozen=True, eq=False)
class Coded:
    """Every dict is keyed by level, except `points`, which holds the labels of the scale's values.

    `values` is NaN for levels that are empty or not understood; the latter are in `unread`.
    `declined` gives the reason why the file itself marks a level as no answer.
    """

    column: Column
    values: Array
    points: dict[float, str] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)
    declined: dict[int, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def answered(self) -> Array:
        """Which levels are answers, as far as the column alone can tell."""
        answered = np.isfinite(self.values)
        answered[list(self.declined)] = False
        return answered

    @property
    def unread_cells(self) -> int:
        return int(self.column.counts[list(self.unread)].sum())


@dataclass(frozen=True)
class Tally:
    """Distinct values in ascending order, and how often each occurs."""

    values: Array
    counts: Array

    @property
    def total(self) -> int:
        return int(self.counts.sum())

    def count(self, value: float) -> int:
        return int(self.counts[self.values == value].sum())

    def share(self, which: Array) -> float:
        return float(self.counts[which].sum() / max(1, self.total))

    def without(self, values: Iterable[float]) -> "Tally":
        keep = ~np.isin(self.values, list(values))
        return Tally(self.values[keep], self.counts[keep])


def tally(items: Iterable[Coded]) -> Tally:
    parts = [(item.values[item.answered], item.column.counts[item.answered]) for item in items]
    values, at = np.unique(np.concatenate([part[0] for part in parts]), return_inverse=True)
    counts = np.bincount(at, np.concatenate([part[1] for part in parts]), len(values))
    return Tally(values, counts)
