"""What a numeric column looks like by itself: its series of names and its range."""

import re
from dataclasses import dataclass

import numpy as np

from folomin_core.reading.columns import Column
from folomin_core.reading.items.coded import Coded, Tally, tally
from folomin_core.reading.items.codes import HIGHEST_POINT, is_whole, off_scale
from folomin_core.reading.items.numeric import labelled_range

SLIDER = 100
_NEAR_SLIDER_END = 90
_SERIES = re.compile(r"(.*?)\d+(?:[a-z]|[_.]?r(?:ev)?)?( \(\d+\))?(\D*)")
# Platforms number unrelated questions in this way, so such a series says little.
_GENERIC = re.compile(r"(q|v|x|f|var|column |question ?|g\d+q)?#")


@dataclass(frozen=True, eq=False)
class Shape:
    """`answers` leaves out likely codes. `top` ends a rating scale or slider, if this is one."""

    item: Coded
    series: str
    answers: Tally
    top: float | None

    @property
    def position(self) -> int:
        return self.item.column.position

    @property
    def is_rating(self) -> bool:
        return self.top is not None and self.top != SLIDER

    @property
    def has_own_series(self) -> bool:
        return bool(self.series) and not _GENERIC.fullmatch(self.series)


def series_of(column: Column) -> str:
    """What the names of sibling items share: "anx_#" for anx_3, or the question of their grid."""
    if column.title.question:
        return column.title.question
    name = column.name.casefold()
    if code := re.match(r"(\w+)\[", name):
        return code[1]
    found = _SERIES.fullmatch(re.sub(r"\s\(\d+\)$", "", name)) if len(name) < 100 else None
    if not found:
        return ""
    # An interleaved export has Q1A, Q1E, Q2A, Q2E: an answer and a time for each question.
    suffix = re.search(r"(?<=\d)[A-QS-Z]$", column.name)
    return f"{found[1]}#{suffix[0] if suffix else ''}{'' if ' ' in found[3] else found[3]}"


def grid_of(column: Column) -> str:
    """The series, if it is more than a running question number."""
    series = series_of(column)
    return "" if _GENERIC.fullmatch(series) else series


def shape_of(item: Coded) -> Shape:
    answers = tally([item])
    answers = answers.without(off_scale(answers))
    return Shape(item, series_of(item.column), answers, _top(item, answers))


def _top(item: Coded, answers: Tally) -> float | None:
    if len(answers.values) < 2 or not is_whole(answers):
        return None
    low, high = answers.values[0], answers.values[-1]
    if item.column.variable.value_labels and (ends := labelled_range(item.points)):
        high = max(high, ends[1]) if ends[1] <= HIGHEST_POINT else high
    if low >= -HIGHEST_POINT and high <= HIGHEST_POINT:
        return float(np.ceil(high))
    return SLIDER if low >= -SLIDER and _NEAR_SLIDER_END <= high <= SLIDER else None
