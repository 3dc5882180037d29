"""How the answers in some columns relate, judged from a sample of the rows."""

from collections.abc import Sequence

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.items.coded_column import CodedColumn

_SAMPLE_ROWS = 2_000
MOST_COMPARED = 60
_MIN_ALPHA = 0.6
_MOST_MEMBERS = 300
_NEARLY = 0.8


def sampled(item: CodedColumn, by_level: Array) -> Array:
    """A value for each level, spread over the sampled rows."""
    levels = item.column.row_levels
    return np.asarray(by_level[levels[:: len(levels) // _SAMPLE_ROWS + 1]])


def sample_answers(items: Sequence[CodedColumn]) -> Array:
    """Rows by items, with NaN for no answer."""
    return np.column_stack([sampled(i, np.where(i.is_answer, i.values, np.nan)) for i in items])


def standardized(answers: Array) -> Array:
    """Columns of mean 0 and variance 1, with 0 for no answer."""
    given = np.isfinite(answers)
    means = np.where(given, answers, 0).sum(axis=0) / given.sum(axis=0).clip(1)
    centred = np.where(given, answers - means, 0)
    sd = centred.std(axis=0)
    return np.asarray(centred / np.where(sd > 1e-12, sd, np.inf))


def first_eigenvalue(answers: Array) -> float:
    """The largest eigenvalue of the correlations, among the first columns."""
    scores = standardized(answers[:, :MOST_COMPARED])
    return float(np.linalg.eigvalsh(scores.T @ scores / len(scores))[-1])


def hang_together(answers: Array) -> bool:
    """Whether the columns correlate beyond chance, and enough to make a reliable scale."""
    rows, columns = answers[:, :MOST_COMPARED].shape
    largest = first_eigenvalue(answers)
    by_chance = (1 + np.sqrt(columns / rows)) ** 2
    if columns < 2 or largest <= by_chance:
        return False
    return bool(columns / (columns - 1) * (1 - 1 / largest) >= _MIN_ALPHA)


def relate_like_members(others: Sequence[CodedColumn], members: Sequence[CodedColumn]) -> Array:
    """Which of `others` correlate with some member about as closely as the weaker members do."""
    if not others:
        return np.zeros(0, bool)
    members = members[:: len(members) // _MOST_MEMBERS + 1]
    scores = standardized(sample_answers([*members, *others]))
    sizes = np.abs(scores[:, : len(members)].T @ scores) / len(scores)
    np.fill_diagonal(sizes, 0)
    among, beside = np.split(sizes.max(axis=0), [len(members)])
    return np.asarray(beside >= _NEARLY * np.quantile(among, 0.25))
