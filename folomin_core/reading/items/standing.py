"""Judges a doubtful value by who gives it.

A scale's true end comes from people who are extreme on related items; a code comes from anyone.
"""

from collections.abc import Sequence

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.items.coded import Coded

# How far from average an end's respondents lie, in standard deviations and in standard errors.
_CLEAR_SD, _CLEAR_SE = 0.4, 3.0
_FREQUENT = 0.05
_SAMPLE_ROWS, _SAMPLE_ITEMS = 5_000, 300


def acts_as_end(items: Sequence[Coded], value: float, low: float, high: float) -> bool:
    """Whether `value`, outside the scale from `low` to `high`, clearly continues it."""
    cells, expected = _expectations(items, low, high)
    found = expected[cells == value] * (1 if value > high else -1)
    # Those who give a frequent value often have few other answers to be judged by.
    clear = _CLEAR_SD if len(found) < _FREQUENT * cells.size else _CLEAR_SD / 3
    return bool(len(found) and found.mean() > max(clear, _CLEAR_SE / np.sqrt(len(found))))


def acts_as_code(items: Sequence[Coded], value: float, low: float, high: float) -> bool:
    """Whether those who give `value` clearly stand lower than those who give `high`, below it."""
    # With the value counted in, people who give it throughout still look extreme.
    cells, expected = _expectations(items, low, value)
    found, top = expected[cells == value], expected[cells == high]
    if not (len(found) and len(top)) or top.mean() < _CLEAR_SD:
        return False
    return bool(found.mean() < min(top.mean() / 2, top.mean() - _CLEAR_SE / np.sqrt(len(found))))


def _expectations(items: Sequence[Coded], low: float, high: float) -> tuple[Array, Array]:
    """The cells, and for each the standardized answer that the row's other cells suggest."""
    step = len(items[0].column.levels) // _SAMPLE_ROWS + 1
    cells = np.column_stack(
        [item.values[item.column.levels[::step]] for item in items[:_SAMPLE_ITEMS]]
    )
    given = (cells >= low) & (cells <= high)
    answers = np.where(given, cells, 0)
    centred = _unit(np.where(given, answers - answers.sum(0) / given.sum(0).clip(1), 0))
    related = centred.T @ centred
    np.fill_diagonal(related, 0)
    return cells, _unit(centred @ related)


def _unit(columns: Array) -> Array:
    spread = columns.std(axis=0)
    return np.asarray(columns / np.where(spread > 0, spread, 1))
