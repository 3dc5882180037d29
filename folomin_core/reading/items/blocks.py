"""Groups numeric columns into blocks that share a scale.

Three neighbours with the same highest point found a block, which then takes in the columns beside
it that fit. Counts and measurements have no common highest point and are grouped by their names.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from folomin_core.reading.items.shapes import SLIDER, Shape

LEAST_BLOCK = 3
_FIRM_BLOCK = 5
_FITTING_SHARE = 0.8
# On a rating scale many people choose the last point; the largest of some counts is a rare one.
_USED_TOP_SHARE = 0.03
_LONGEST_INTERRUPTION = 3
_COMMON_ZERO_SHARE = 0.02


def find_blocks(shapes: Sequence[Shape], *, from_platform: bool) -> list[list[Shape]]:
    """Survey platforms mix questions of all kinds; other files may be one table of measurements."""
    shapes = _series_together(shapes)
    if not from_platform and _is_irregular(shapes) and not _holds_ratings(shapes):
        return [list(shapes)]
    measured = list(_measured_series(shapes, from_platform))
    taken = {shape for block in measured for shape in block}
    return measured + _rating_blocks([shape for shape in shapes if shape not in taken])


def _series_together(shapes: Sequence[Shape]) -> list[Shape]:
    """Brings the members of an interleaved series side by side."""
    first: dict[str, int] = {}
    sizes = Counter(shape.series for shape in shapes)
    for shape in shapes:
        if shape.has_own_series and sizes[shape.series] >= LEAST_BLOCK:
            first.setdefault(shape.series, shape.position)
    return sorted(shapes, key=lambda shape: first.get(shape.series, shape.position))


def _is_irregular(shapes: Sequence[Shape]) -> bool:
    varying = [shape for shape in shapes if len(shape.answers.values) > 1]
    changes = [one.top is None or one.top != other.top for one, other in pairwise(varying)]
    return bool(changes) and sum(changes) >= len(changes) / 3


def _holds_ratings(shapes: Sequence[Shape]) -> bool:
    """Whether some run of columns is a rating scale beyond what chance makes of counts."""
    for top, group in groupby(shapes, lambda shape: shape.top):
        run = list(group)
        if top is None or len(run) < min(_FIRM_BLOCK, max(LEAST_BLOCK, len(shapes) / 2)):
            continue
        used = np.mean([shape.answers.count(top) for shape in run])
        if used >= max(2, _USED_TOP_SHARE * run[0].answers.total) and (
            top > 1 or len(run) > len(shapes) / 4
        ):
            return True
    return False


def _measured_series(shapes: Sequence[Shape], from_platform: bool) -> Iterator[list[Shape]]:
    for series, group in groupby(shapes, lambda shape: shape.series):
        run = list(group)
        if not series or len(run) < LEAST_BLOCK or not _is_irregular(run) or not _is_unbroken(run):
            continue
        if not from_platform or (run[0].has_own_series and not any(s.is_rating for s in run)):
            yield from _by_kind(run)


def _by_kind(run: list[Shape]) -> list[list[Shape]]:
    """A series may go on from ratings to counts; their codes must be judged apart."""
    parts = [list(group) for _, group in groupby(run, lambda shape: shape.top)]
    ratings = [part for part in parts if len(part) >= _FIRM_BLOCK and _holds_ratings(part)]
    rest = [shape for part in parts if part not in ratings for shape in part]
    return [part for part in (*ratings, rest) if part]


def _is_unbroken(run: Sequence[Shape]) -> bool:
    return run[-1].position - run[0].position < 1.5 * len(run)


def _scale_keys(shapes: Sequence[Shape]) -> list[tuple[float, bool] | None]:
    """Each column's highest point, and whether its series plainly starts at 0."""
    keys: list[tuple[float, bool] | None] = []
    for (series, top), group in groupby(shapes, lambda shape: (shape.series, shape.top)):
        run = list(group)
        zeros = sum(s.answers.count(0) for s in run) / max(1, sum(s.answers.total for s in run))
        from_zero = (
            bool(series) and top is not None and 2 <= top <= 9 and zeros > _COMMON_ZERO_SHARE
        )
        keys += [None if top is None else (top, from_zero and len(run) >= LEAST_BLOCK)] * len(run)
    return keys


def _rating_blocks(shapes: Sequence[Shape]) -> list[list[Shape]]:
    keys = _scale_keys(shapes)
    runs = [list(group) for _, group in groupby(range(len(shapes)), keys.__getitem__)]
    founders = [run for run in runs if _founds_block([shapes[at] for at in run])]
    founded = {at for run in founders for at in run}
    free = set(range(len(shapes)))
    blocks = []
    for run in sorted(founders, key=len, reverse=True):
        if not free.issuperset(run):
            continue
        own = keys[run[0]]
        low = min(shapes[at].answers.values[0] for at in run)
        scale = low, shapes[run[0]].top or 0
        members = list(run)
        for step, edge in ((1, run[-1]), (-1, run[0])):
            while (at := edge + step) in free:
                ahead = range(at, at + step * (_LONGEST_INTERRUPTION + 1), step)
                is_inside = any(keys[other] == own for other in ahead if other in free)
                is_rival = at in founded and not _is_skewed_part(shapes[at], shapes[edge], low)
                if (is_rival and keys[at] != own) or not _joins(
                    shapes[at], shapes[edge], scale, is_inside
                ):
                    break
                members.append(edge := at)
        free -= set(members)
        blocks.append([shapes[at] for at in sorted(members)])
    return blocks + _uneven_series([shapes[at] for at in sorted(free)])


def _founds_block(run: list[Shape]) -> bool:
    top = run[0].top
    return len(run) >= LEAST_BLOCK and top is not None and (top != SLIDER or _is_unbroken(run))


def _is_skewed_part(shape: Shape, neighbour: Shape, low: float) -> bool:
    """Whether a run with a lower top is only some items of the same series on which all are low."""
    values = shape.answers.values
    is_sibling = shape.has_own_series and shape.series == neighbour.series
    return is_sibling and len(values) > 2 and values[0] <= low + 1


def _uneven_series(shapes: list[Shape]) -> list[list[Shape]]:
    """With few respondents, the items of one series reach slightly different highest points."""
    graded = [s for s in shapes if s.is_rating and s.has_own_series and len(s.answers.values) > 2]
    runs = [list(group) for _, group in groupby(graded, lambda shape: shape.series)]
    return [
        run
        for run in runs
        if len(run) >= LEAST_BLOCK and _is_unbroken(run) and np.ptp([s.top or 0 for s in run]) <= 2
    ]


def _joins(shape: Shape, neighbour: Shape, scale: tuple[float, float], is_inside: bool) -> bool:
    """Whether a column belongs to the block: a skewed item need not reach the highest point."""
    low, top = scale
    values = shape.answers.values
    within = (values >= min(low, 0 if top == SLIDER or is_inside else 1)) & (values <= top)
    is_whole = (values % 1 == 0) | (top == SLIDER)
    if len(values) and shape.answers.share(within & is_whole) < _FITTING_SHARE:
        return False
    is_sibling = bool(shape.series) and shape.series == neighbour.series
    # At the edge of "Q1" to "Q40", a column of ones and twos is rather a consent or a sex.
    if is_sibling and (shape.has_own_series or values.max(initial=0) > 2 or top <= 3):
        return top != SLIDER or shape.has_own_series or not shape.is_rating
    touches = abs(shape.position - neighbour.position) == 1
    if top == SLIDER:
        return touches and not shape.is_rating and (is_inside or shape.top == SLIDER)
    if is_inside:
        return shape.top == top or touches
    # Among unnumbered names, such as whole sentences, only the answers can tell.
    is_spread = top == 1 or len(values) >= max(3, (top - low + 1) / 2)
    return touches and not neighbour.series and is_spread
