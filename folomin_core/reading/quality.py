"""Checks that a careful researcher makes before an analysis."""

import hashlib
from collections import defaultdict

import numpy as np
import pandas as pd

from folomin_core.reading.survey import Survey

# With fewer items, or with two-point ones, honest respondents often give one answer throughout.
_MIN_ITEMS = 10
_MIN_POINTS = 4
_MAX_POINTS = 11
_HISTOGRAM_BARS = 10


def duplicated_items(items: pd.DataFrame) -> list[list[str]]:
    """Sets of items with the same answers, also after reversing or shifting one."""
    alike = defaultdict(list)
    for name, answers in items.items():
        values = answers.to_numpy()
        given = values[~np.isnan(values)]
        if len(given) and np.ptp(given):
            steps = (values - given[0]) / np.ptp(given)
            steps *= np.sign(given[np.argmax(given != given[0])] - given[0])
            pattern = np.nan_to_num(steps.round(9), nan=np.inf) + 0.0
            alike[hashlib.sha256(pattern.tobytes()).digest()].append(str(name))
    return [names for names in alike.values() if len(names) > 1]


def straight_liners(survey: Survey) -> list[int]:
    """Respondents who ticked the same point on every rating item that they answered."""
    # A reversed item no longer shows which point was ticked.
    items = survey.items.drop(columns=survey.reversed_items)
    low, high = np.full(len(items), np.inf), np.full(len(items), -np.inf)
    answered = np.zeros(len(items), int)
    for _, answers in items.items():
        if _MIN_POINTS <= answers.nunique() <= _MAX_POINTS:
            values = answers.to_numpy()
            low, high = np.fmin(low, values), np.fmax(high, values)
            answered += ~np.isnan(values)
    return [int(number) for number in items.index[(low == high) & (answered >= _MIN_ITEMS)]]


def item_summary(survey: Survey) -> pd.DataFrame:
    """A row per item: its missing share, range, mean and the counts of a small bar chart."""
    rows = []
    for name, answers in survey.items.items():
        given = answers.dropna().to_numpy()
        low, high, mean = (given.min(), given.max(), given.mean()) if len(given) else [np.nan] * 3
        if high - low < _MAX_POINTS and not (given % 1).any():
            bars = np.bincount((given - low).astype(int))
        else:
            bars = np.histogram((given - low) / (high - low or 1), _HISTOGRAM_BARS, (0, 1))[0]
        rows.append((name, bars.tolist(), answers.isna().mean(), low, high, mean))
    return pd.DataFrame(rows, columns=["item", "answers", "missing", "lowest", "highest", "mean"])
