"""Groups numeric columns into blocks that share a scale.

Three neighbouring columns with the same maximum are the seed of a block, which then grows over the
columns beside it that fit. Counts and measurements have no common maximum, so they are grouped by
the stem of their names.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from folomin_core.reading.items.column_profile import SLIDER_MAX, ColumnProfile

MIN_BLOCK_SIZE = 3
_MIN_CERTAIN_BLOCK = 5
_MIN_IN_RANGE_SHARE = 0.8
# On a rating scale many people choose the last point; the largest of some counts is a rare one.
_MIN_TOP_CATEGORY_SHARE = 0.03
_MAX_GAP = 3
_COMMON_ZERO_SHARE = 0.02


def find_blocks(
    profiles: Sequence[ColumnProfile], *, from_platform: bool
) -> list[list[ColumnProfile]]:
    """The blocks among these columns.

    An export of a survey platform mixes questions of all kinds. Any other file may be a single
    table of counts or measurements, which becomes one block.
    """
    profiles = _group_by_stem(profiles)
    if not from_platform and maxima_vary(profiles) and not _holds_ratings(profiles):
        return [list(profiles)]
    measurements = list(_measurement_blocks(profiles, from_platform))
    taken = {profile for block in measurements for profile in block}
    return measurements + _rating_blocks([profile for profile in profiles if profile not in taken])


def _group_by_stem(profiles: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """Reorder the columns so that those with the same name stem stand side by side."""
    first: dict[str, int] = {}
    sizes = Counter(profile.stem for profile in profiles)
    for profile in profiles:
        if profile.has_distinct_stem and sizes[profile.stem] >= MIN_BLOCK_SIZE:
            first.setdefault(profile.stem, profile.position)
    return sorted(profiles, key=lambda profile: first.get(profile.stem, profile.position))


def maxima_vary(profiles: Sequence[ColumnProfile]) -> bool:
    """Whether a third or more of neighbouring columns differ in their maximum, as counts do."""
    varying = [profile for profile in profiles if len(profile.answers.values) > 1]
    changes = [
        one.scale_max is None or one.scale_max != other.scale_max
        for one, other in pairwise(varying)
    ]
    return bool(changes) and sum(changes) >= len(changes) / 3


def _holds_ratings(profiles: Sequence[ColumnProfile]) -> bool:
    """Whether so many neighbours share a well-used maximum that they are ratings, not counts."""
    for top, group in groupby(profiles, lambda profile: profile.scale_max):
        run = list(group)
        if top is None or len(run) < min(
            _MIN_CERTAIN_BLOCK, max(MIN_BLOCK_SIZE, len(profiles) / 2)
        ):
            continue
        if uses_its_top(run) and (top > 1 or len(run) > len(profiles) / 4):
            return True
    return False


def uses_its_top(run: Sequence[ColumnProfile]) -> bool:
    """Whether many people chose the maximum that these columns share."""
    used = np.mean([profile.answers.count(profile.scale_max or 0) for profile in run])
    return bool(used >= max(2, _MIN_TOP_CATEGORY_SHARE * run[0].answers.total))


def _measurement_blocks(
    profiles: Sequence[ColumnProfile], from_platform: bool
) -> Iterator[list[ColumnProfile]]:
    """Runs of counts or measurements that share a name stem."""
    for stem, group in groupby(profiles, lambda profile: profile.stem):
        run = list(group)
        if not stem or len(run) < MIN_BLOCK_SIZE or not maxima_vary(run) or not _is_contiguous(run):
            continue
        if not from_platform or (run[0].has_distinct_stem and not any(s.is_rating for s in run)):
            yield from _split_ratings_from_counts(run)


def _split_ratings_from_counts(run: list[ColumnProfile]) -> list[list[ColumnProfile]]:
    """Columns with one stem may be ratings and then counts, whose missing codes differ."""
    parts = [list(group) for _, group in groupby(run, lambda profile: profile.scale_max)]
    ratings = [part for part in parts if len(part) >= _MIN_CERTAIN_BLOCK and _holds_ratings(part)]
    rest = [profile for part in parts if part not in ratings for profile in part]
    return [part for part in (*ratings, rest) if part]


def _is_contiguous(run: Sequence[ColumnProfile]) -> bool:
    return run[-1].position - run[0].position < 1.5 * len(run)


def _scale_keys(profiles: Sequence[ColumnProfile]) -> list[tuple[float, bool] | None]:
    """For each column, its maximum and whether the columns with its stem clearly start at 0."""
    keys: list[tuple[float, bool] | None] = []
    for (stem, top), group in groupby(profiles, lambda profile: (profile.stem, profile.scale_max)):
        run = list(group)
        zeros = sum(s.answers.count(0) for s in run) / max(1, sum(s.answers.total for s in run))
        from_zero = bool(stem) and top is not None and 2 <= top <= 9 and zeros > _COMMON_ZERO_SHARE
        keys += [None if top is None else (top, from_zero and len(run) >= MIN_BLOCK_SIZE)] * len(
            run
        )
    return keys


def _rating_blocks(profiles: Sequence[ColumnProfile]) -> list[list[ColumnProfile]]:
    """Grow each seed to the right and to the left, the longest seed first."""
    keys = _scale_keys(profiles)
    runs = [list(group) for _, group in groupby(range(len(profiles)), keys.__getitem__)]
    seeds = [run for run in runs if _can_seed_block([profiles[at] for at in run])]
    in_seed = {at for run in seeds for at in run}
    unassigned = set(range(len(profiles)))
    blocks = []
    for run in sorted(seeds, key=len, reverse=True):
        if not unassigned.issuperset(run):
            continue
        seed_key = keys[run[0]]
        low = min(profiles[at].answers.values[0] for at in run)
        scale = low, profiles[run[0]].scale_max or 0
        members = list(run)
        for step, edge in ((1, run[-1]), (-1, run[0])):
            while (at := edge + step) in unassigned:
                ahead = range(at, at + step * (_MAX_GAP + 1), step)
                is_inside = any(keys[other] == seed_key for other in ahead if other in unassigned)
                starts_other_block = at in in_seed and not _is_skewed_part(
                    profiles[at], profiles[edge], low
                )
                if (starts_other_block and keys[at] != seed_key) or not _fits_block(
                    profiles[at], profiles[edge], scale, is_inside
                ):
                    break
                members.append(edge := at)
        unassigned -= set(members)
        blocks.append([profiles[at] for at in sorted(members)])
    return blocks + _blocks_with_uneven_maxima([profiles[at] for at in sorted(unassigned)])


def _can_seed_block(run: list[ColumnProfile]) -> bool:
    top = run[0].scale_max
    return (
        len(run) >= MIN_BLOCK_SIZE
        and top is not None
        and (top != SLIDER_MAX or _is_contiguous(run))
    )


def _is_skewed_part(profile: ColumnProfile, neighbour: ColumnProfile, low: float) -> bool:
    """Whether a column's lower maximum only shows that nobody gave a high answer to it."""
    values = profile.answers.values
    is_sibling = profile.has_distinct_stem and profile.stem == neighbour.stem
    return is_sibling and len(values) > 2 and values[0] <= low + 1


def _blocks_with_uneven_maxima(profiles: list[ColumnProfile]) -> list[list[ColumnProfile]]:
    """Blocks of items with one stem whose maxima differ slightly, as happens in small samples."""
    graded = [
        s for s in profiles if s.is_rating and s.has_distinct_stem and len(s.answers.values) > 2
    ]
    runs = [list(group) for _, group in groupby(graded, lambda profile: profile.stem)]
    return [
        run
        for run in runs
        if len(run) >= MIN_BLOCK_SIZE
        and _is_contiguous(run)
        and np.ptp([s.scale_max or 0 for s in run]) <= 2
    ]


def _fits_block(
    profile: ColumnProfile, neighbour: ColumnProfile, scale: tuple[float, float], is_inside: bool
) -> bool:
    """Whether a column belongs to the block: a skewed item need not reach the highest point."""
    low, top = scale
    values = profile.answers.values
    within = (values >= min(low, 0 if top == SLIDER_MAX or is_inside else 1)) & (values <= top)
    is_integer_valued = (values % 1 == 0) | (top == SLIDER_MAX)
    if len(values) and profile.answers.share(within & is_integer_valued) < _MIN_IN_RANGE_SHARE:
        return False
    is_sibling = bool(profile.stem) and profile.stem == neighbour.stem
    # At the edge of "Q1" to "Q40", a column of ones and twos is rather a consent or a sex.
    if is_sibling and (profile.has_distinct_stem or values.max(initial=0) > 2 or top <= 3):
        return top != SLIDER_MAX or profile.has_distinct_stem or not profile.is_rating
    touches = abs(profile.position - neighbour.position) == 1
    if top == SLIDER_MAX:
        return touches and not profile.is_rating and (is_inside or profile.scale_max == SLIDER_MAX)
    if is_inside:
        return profile.scale_max == top or touches
    # Among unnumbered names, such as whole sentences, only the answers can tell.
    is_spread = top == 1 or len(values) >= max(3, (top - low + 1) / 2)
    return touches and not neighbour.stem and is_spread
