"""Finds blocks that share a scale but are no items: tick boxes, rankings and total scores."""

import re
from collections import Counter

import numpy as np

from folomin_core.reading.findings import Role
from folomin_core.reading.items.coded_column import CodedColumn, value_counts
from folomin_core.reading.items.column_profile import name_stem_of
from folomin_core.reading.items.correlations import sample_answers
from folomin_core.reading.items.off_scale_values import (
    MAX_SCALE_POINT,
    is_integer_valued,
    off_scale_values,
)
from folomin_core.reading.layout.platforms import LIMESURVEY, Platform

# REDCap's names for the boxes of one question, in its raw and its labelled export.
_CHECKBOX = re.compile(r".*___\w+|.*\(choice=.*")
_MIN_BINARY_SCALE = 5
_SAMPLE_ITEMS = 400
_MIN_PATTERNS = 5
_MIN_BANDED_ROWS = 20
# A rounded mean of items still has nearly all of its variance in common with them.
_MAX_RESIDUAL_VARIANCE = 0.01


def non_item_roles(
    numeric: list[list[CodedColumn]],
    worded: list[list[CodedColumn]],
    known: dict[str, Role],
    platform: Platform | None,
) -> dict[str, Role]:
    """The roles of the columns in such blocks, except those whose role is already `known`."""
    blocks = [block for block in numeric + worded if block[0].name not in known or len(block) > 2]
    ranges = [_count_scale_points(block) for block in blocks]
    rating_items = [
        item for b, n in zip(blocks, ranges, strict=True) if 0 < n <= MAX_SCALE_POINT for item in b
    ]
    n_polytomous = sum(len(b) for b, n in zip(blocks, ranges, strict=True) if n > 2 or not n)
    roles: dict[str, Role] = {}
    for block, points in zip(blocks, ranges, strict=True):
        if (
            points == 2
            and n_polytomous >= 3
            and not _is_binary_scale(block, n_polytomous, platform)
        ):
            roles |= dict.fromkeys((item.name for item in block), Role.CHECKLIST)
        elif points == len(block) > 2 and len(blocks) > 1 and _is_ranking(block):
            roles |= dict.fromkeys((item.name for item in block), Role.RANKING)
        elif not 0 < points <= MAX_SCALE_POINT:
            roles |= dict.fromkeys(_total_score_columns(block, rating_items), Role.TOTAL)
    return {name: role for name, role in roles.items() if name not in known}


def _count_scale_points(block: list[CodedColumn]) -> int:
    """How many points the block's scale has; 0 for fractions."""
    if not any(is_integer_valued(value_counts([item])) for item in block):
        return 0
    answers = value_counts(block)
    answers = answers.without(off_scale_values(answers))
    return len(answers.values[answers.values % 1 == 0]) if is_integer_valued(answers) else 0


def _is_binary_scale(
    block: list[CodedColumn], n_polytomous: int, platform: Platform | None
) -> bool:
    """Whether two-point columns are items. Beside ratings they are mostly tick boxes."""
    if _CHECKBOX.fullmatch(block[0].name) or (platform is LIMESURVEY and "[" in block[0].name):
        return False
    stem = Counter(filter(None, (name_stem_of(item.column) for item in block)))
    return len(block) >= n_polytomous or max(stem.values(), default=0) >= (
        _MIN_BINARY_SCALE if platform else 3
    )


def _is_ranking(block: list[CodedColumn]) -> bool:
    cells = sample_answers(block)
    ranks = np.sort(cells[np.isfinite(cells).all(axis=1)], axis=1)
    return len(ranks) > 2 and bool((np.diff(ranks, axis=1) == 1).all(axis=1).mean() > 0.9)


def have_fixed_total(block: list[CodedColumn]) -> bool:
    """Whether nearly everyone's answers have the same sum, although they differ."""
    cells = sample_answers(block)
    cells = cells[np.isfinite(cells).all(axis=1)]
    if len(np.unique(cells, axis=0)) < _MIN_PATTERNS:
        return False
    totals = cells.sum(axis=1)
    return bool(np.median(totals) > 0 and np.mean(totals == np.median(totals)) > 0.9)


def are_levels_of_scores(block: list[CodedColumn], scores: list[list[CodedColumn]]) -> bool:
    """Whether each column merely cuts its counterpart in a block of scores into bands."""

    def is_banded(level: CodedColumn, score: CodedColumn) -> bool:
        both = sample_answers([level, score])
        both = both[np.isfinite(both).all(axis=1)]
        steps = np.diff(both[np.lexsort(both.T), 0])
        return len(both) >= _MIN_BANDED_ROWS and bool(steps.any() and (steps >= 0).all())

    return any(len(other) == len(block) and all(map(is_banded, block, other)) for other in scores)


def _total_score_columns(block: list[CodedColumn], rating_items: list[CodedColumn]) -> list[str]:
    """Columns computed from the rating items, or as the sum or mean of the rest of their block."""
    cells = sample_answers(block)
    cells = cells[np.isfinite(cells).all(axis=1)]
    if len(cells) > 2 and len(block) > 2 and cells.any():
        others = cells.sum(axis=1, keepdims=True) - cells
        is_sum = np.isclose(others, cells, rtol=1e-4).all(axis=0)
        if is_sum.any():
            return [item.name for item, found in zip(block, is_sum, strict=True) if found]
    if not 0 < len(rating_items) <= _SAMPLE_ITEMS or len(block) > len(rating_items):
        return []
    both = sample_answers(rating_items + block)
    both = both[np.isfinite(both).all(axis=1)]
    if len(both) < 2 * len(rating_items) + 2:
        return []
    answers, scores = np.hsplit(both - both.mean(axis=0), [len(rating_items)])
    residuals = scores - answers @ np.linalg.lstsq(answers, scores)[0]
    is_total = residuals.var(axis=0) < _MAX_RESIDUAL_VARIANCE * scores.var(axis=0)
    return [item.name for item, found in zip(block, is_total, strict=True) if found]
