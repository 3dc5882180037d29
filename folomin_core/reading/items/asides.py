"""Finds blocks that share a scale but are not what a factor analysis is run on."""

import re
from collections import Counter

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.findings import Role
from folomin_core.reading.items.coded import Coded, tally
from folomin_core.reading.items.codes import HIGHEST_POINT, is_whole, off_scale
from folomin_core.reading.items.shapes import series_of
from folomin_core.reading.platforms import LIMESURVEY, Platform

# REDCap's names for the boxes of one question, in its raw and its labelled export.
_TICK_BOX = re.compile(r".*___\w+|.*\(choice=.*")
_LEAST_BINARY_SCALE = 5
_SAMPLE_ROWS, _SAMPLE_ITEMS = 2_000, 400
# A rounded mean of items still has nearly all of its variance in common with them.
_UNEXPLAINED = 0.01


def set_aside(
    numeric: list[list[Coded]],
    worded: list[list[Coded]],
    known: dict[str, Role],
    platform: Platform | None,
) -> dict[str, Role]:
    blocks = [block for block in numeric + worded if block[0].name not in known or len(block) > 2]
    ranges = [_points(block) for block in blocks]
    rated = [
        item for b, n in zip(blocks, ranges, strict=True) if 0 < n <= HIGHEST_POINT for item in b
    ]
    graded = sum(len(b) for b, n in zip(blocks, ranges, strict=True) if n > 2 or not n)
    roles: dict[str, Role] = {}
    for block, points in zip(blocks, ranges, strict=True):
        if points == 2 and graded >= 3 and not _is_binary_scale(block, graded, platform):
            roles |= dict.fromkeys((item.name for item in block), Role.CHECKLIST)
        elif points == len(block) > 2 and len(blocks) > 1 and _is_ranking(block):
            roles |= dict.fromkeys((item.name for item in block), Role.RANKING)
        elif not 0 < points <= HIGHEST_POINT:
            roles |= dict.fromkeys(_totals(block, rated), Role.TOTAL)
    return {name: role for name, role in roles.items() if name not in known}


def _points(block: list[Coded]) -> int:
    """How many points the block's scale has; 0 for fractions."""
    if not any(is_whole(tally([item])) for item in block):
        return 0
    answers = tally(block)
    answers = answers.without(off_scale(answers))
    return len(answers.values[answers.values % 1 == 0]) if is_whole(answers) else 0


def _is_binary_scale(block: list[Coded], graded: int, platform: Platform | None) -> bool:
    """Beside rating items, two-point columns are mostly screening questions or tick boxes."""
    if _TICK_BOX.fullmatch(block[0].name) or (platform is LIMESURVEY and "[" in block[0].name):
        return False
    series = Counter(filter(None, (series_of(item.column) for item in block)))
    return len(block) >= graded or max(series.values(), default=0) >= (
        _LEAST_BINARY_SCALE if platform else 3
    )


def _sample(items: list[Coded]) -> Array:
    step = len(items[0].column.levels) // _SAMPLE_ROWS + 1
    return np.column_stack(
        [np.where(i.answered, i.values, np.nan)[i.column.levels[::step]] for i in items]
    )


def _is_ranking(block: list[Coded]) -> bool:
    cells = _sample(block)
    ranks = np.sort(cells[np.isfinite(cells).all(axis=1)], axis=1)
    return len(ranks) > 2 and bool((np.diff(ranks, axis=1) == 1).all(axis=1).mean() > 0.9)


def _totals(block: list[Coded], rated: list[Coded]) -> list[str]:
    """Columns computed from the rating items, or as the sum or mean of the rest of their block."""
    cells = _sample(block)
    cells = cells[np.isfinite(cells).all(axis=1)]
    if len(cells) > 2 and len(block) > 2 and cells.any():
        others = cells.sum(axis=1, keepdims=True) - cells
        is_sum = np.isclose(others, cells, rtol=1e-4).all(axis=0)
        if is_sum.any():
            return [item.name for item, found in zip(block, is_sum, strict=True) if found]
    if not 0 < len(rated) <= _SAMPLE_ITEMS or len(block) > len(rated):
        return []
    both = _sample(rated + block)
    both = both[np.isfinite(both).all(axis=1)]
    if len(both) < 2 * len(rated) + 2:
        return []
    answers, scores = np.hsplit(both - both.mean(axis=0), [len(rated)])
    left = scores - answers @ np.linalg.lstsq(answers, scores)[0]
    is_total = left.var(axis=0) < _UNEXPLAINED * scores.var(axis=0)
    return [item.name for item, found in zip(block, is_total, strict=True) if found]
