"""What a numeric column shows by itself: the stem of its name, and the range of its answers."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from folomin_core.reading.items.coded_column import CodedColumn, ValueCounts, value_counts
from folomin_core.reading.items.numeric_answers import labelled_range
from folomin_core.reading.items.off_scale_values import (
    MAX_SCALE_POINT,
    is_integer_valued,
    off_scale_values,
)
from folomin_core.reading.layout.columns import Column

SLIDER_MAX = 100
_NEAR_SLIDER_END = 90
_NUMBERED_NAME = re.compile(r"(.*?)\d+(?:[a-z]|[_.]?r(?:ev)?)?( \(\d+\))?(\D*)")
# Platforms number unrelated questions in this way, so such a series says little.
_GENERIC_STEM = re.compile(r"(q|v|x|f|var|column |question ?|g\d+q)?#")


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """What is needed to place a column in a block.

    `answers` leaves out the likely missing codes. `scale_max` is the highest point of a rating
    scale or slider, and None for counts and measurements.
    """

    item: CodedColumn
    stem: str
    answers: ValueCounts
    scale_max: float | None

    @property
    def position(self) -> int:
        return self.item.column.position

    @property
    def is_rating(self) -> bool:
        return self.scale_max is not None and self.scale_max != SLIDER_MAX

    @property
    def has_distinct_stem(self) -> bool:
        return bool(self.stem) and not _GENERIC_STEM.fullmatch(self.stem)


Profiles = list[ColumnProfile]


def items_of(block: Profiles) -> list[CodedColumn]:
    return [each.item for each in block]


def has_scale(block: Profiles) -> bool:
    """Whether most columns are ratings or sliders, or end at the same value as a scale does."""
    if sum(each.scale_max is not None for each in block) >= len(block) / 2:
        return True
    tops = Counter(each.answers.values.max(initial=0) for each in block)
    top, columns = tops.most_common(1)[0]
    return bool(top <= SLIDER_MAX and columns >= max(2, len(block) / 2))


def is_binary(block: Profiles) -> bool:
    return all(len(each.answers.values) <= 2 for each in block) and (
        len({value for each in block for value in each.answers.values}) <= 2
    )


def name_stem_of(column: Column) -> str:
    """What the names of sibling items share: "anx_#" for anx_3, or the question of their grid."""
    if column.title.question:
        return column.title.question
    name = column.name.casefold()
    if code := re.match(r"(\w+)\[", name):
        return code[1]
    found = _NUMBERED_NAME.fullmatch(re.sub(r"\s\(\d+\)$", "", name)) if len(name) < 100 else None
    if not found:
        return ""
    # An interleaved export has Q1A, Q1E, Q2A, Q2E: an answer and a time for each question.
    suffix = re.search(r"(?<=\d)[A-QS-Z]$", column.name)
    return f"{found[1]}#{suffix[0] if suffix else ''}{'' if ' ' in found[3] else found[3]}"


def distinct_stem_of(column: Column) -> str:
    """The name's stem, or "" if the name is only a running number such as Q7."""
    stem = name_stem_of(column)
    return "" if _GENERIC_STEM.fullmatch(stem) else stem


def profile_column(item: CodedColumn) -> ColumnProfile:
    answers = value_counts([item])
    answers = answers.without(off_scale_values(answers))
    return ColumnProfile(item, name_stem_of(item.column), answers, _scale_max(item, answers))


def _scale_max(item: CodedColumn, answers: ValueCounts) -> float | None:
    if len(answers.values) < 2 or not is_integer_valued(answers):
        return None
    low, high = answers.values[0], answers.values[-1]
    if item.column.variable.value_labels and (ends := labelled_range(item.value_labels)):
        high = max(high, ends[1]) if ends[1] <= MAX_SCALE_POINT else high
    if low >= -MAX_SCALE_POINT and high <= MAX_SCALE_POINT:
        return float(np.ceil(high))
    return SLIDER_MAX if low >= -SLIDER_MAX and _NEAR_SLIDER_END <= high <= SLIDER_MAX else None
