"""Keeps only the blocks that are surely batteries of items. The others are merely offered.

A battery has three things in common: a bounded scale, a series of names, and correlated answers.
Ratings need the first. Whatever else stands beside them needs one of the other two as well.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from folomin_core.reading.findings import Role
from folomin_core.reading.items.blocks import MIN_BLOCK_SIZE, maxima_vary, uses_its_top
from folomin_core.reading.items.classify_columns import Classification
from folomin_core.reading.items.coded_column import CodedColumn
from folomin_core.reading.items.column_profile import SLIDER_MAX, ColumnProfile, profile_column
from folomin_core.reading.items.correlations import (
    hang_together,
    relate_like_members,
    sample_answers,
)
from folomin_core.reading.items.numeric_answers import has_ordered_labels
from folomin_core.reading.items.numeric_blocks import is_statement
from folomin_core.reading.languages import vocabulary
from folomin_core.reading.text import fold

Profiles = list[ColumnProfile]
_TICK_ALL = re.compile(vocabulary.pattern("headers", "tick_all_patterns"))
_TICKED = frozenset(vocabulary.phrases("ordered_labels", "ticked", "checked"))
_RARELY_ENDORSED = 0.85
_MIN_RATING_POINTS = 3
_FULLY_ANSWERED = 0.9


def keep_batteries(found: Classification, *, has_waiting_block: bool) -> None:
    """Split the doubtful columns off their blocks, and give them the role that says why."""
    apart = [profile_column(found.coded[n]) for n, r in found.roles.items() if r == Role.APART]
    numeric = _numeric_parts(found, apart)
    found.numeric_blocks = [[each.item for each in block] for block in numeric]
    blocks = numeric + [list(map(profile_column, block)) for block in found.worded_blocks]

    rated = [b for b in _taken(blocks, found) if len(b) >= MIN_BLOCK_SIZE and _has_scale(b)]
    if not all(map(_is_binary, rated)):
        for block in filter(_is_binary, _taken(blocks, found)):
            if block[0].item.name not in found.ordered and not _is_binary_battery(block, found):
                _doubt(found, block, Role.CHECKLIST)
    stems = {each.stem for block in _taken(rated, found) for each in block}
    if stems or has_waiting_block or found.scored:
        for block in _taken(numeric, found):
            if block not in rated and (not block[0].stem or block[0].stem not in stems):
                _doubt(found, block, _doubt_beside_batteries(block))
    taken = [each for block in _taken(blocks, found) for each in block]
    _doubt(found, _leftovers(taken), Role.UNNAMED)
    found.offered = _lone_ratings([e for e in apart if found.roles.get(e.item.name) == Role.APART])


def _numeric_parts(found: Classification, apart: Profiles) -> list[Profiles]:
    following = {each.position - 1: each for each in apart if not each.item.value_labels}
    parts = []
    for block in found.numeric_blocks:
        members = list(map(profile_column, block))
        while _is_rare_last_item(following.get(members[-1].position), members):
            members.append(following.pop(members[-1].position))
            del found.roles[members[-1].item.name]
        for part, doubt in _parts(members):
            parts.append(part)
            _doubt(found, part, doubt)
    return parts


def _taken(blocks: Sequence[Profiles], found: Classification) -> list[Profiles]:
    kept = ([each for each in block if each.item.name not in found.roles] for block in blocks)
    return [block for block in kept if block]


def _doubt(found: Classification, profiles: Profiles, role: Role | None) -> None:
    if role:
        found.roles = dict.fromkeys((each.item.name for each in profiles), role) | found.roles


def _leftovers(taken: Profiles) -> Profiles:
    """The nameless columns among named items, but for a well-answered one amid them."""
    named = [each for each in taken if each.item.column.title.is_named]
    if len(named) <= len(taken) / 2:
        return []
    positions = {each.position for each in named}
    least = _FULLY_ANSWERED * np.median([each.answers.total for each in named])
    return [
        each
        for each in taken
        if each.position not in positions
        and not (
            each.answers.total >= least and {each.position - 1, each.position + 1} <= positions
        )
    ]


def _is_rare_last_item(last: ColumnProfile | None, block: Profiles) -> bool:
    """Whether the next column continues the series, with nearly all answers at the lowest point."""
    if last is None or not block[-1].is_rating or len(last.answers.values) < 2:
        return False
    points = np.unique(np.concatenate([each.answers.values for each in block]))
    is_sibling = last.stem == block[-1].stem and bool(last.stem or is_statement(last))
    at_floor = last.answers.share(last.answers.values == points[0])
    is_on_scale = bool(np.isin(last.answers.values, points).all())
    return is_sibling and is_on_scale and at_floor >= _RARELY_ENDORSED


def _parts(block: Profiles) -> Iterator[tuple[Profiles, Role | None]]:
    """The block's batteries, and the columns that only stand beside them with the reason."""
    runs = _rating_runs(block)
    for run in runs or [block]:
        strangers = _strangers(run)
        yield [each for each in run if each not in strangers], None
        if strangers:
            is_battery = (
                len(strangers) >= MIN_BLOCK_SIZE
                and len({each.scale_max for each in strangers}) == 1
                and hang_together(sample_answers([each.item for each in strangers]))
            )
            yield strangers, None if is_battery else Role.STRANGER
    placed = {each for run in runs for each in run}
    for is_placed, rest in groupby(block, placed.__contains__) if runs else ():
        if not is_placed:
            yield list(rest), Role.MEASUREMENT


def _rating_runs(block: Profiles) -> list[Profiles]:
    """The ratings in a block that mixes them with other numbers; none if it is all of one kind."""
    if not maxima_vary(block):
        return []
    groups = [list(group) for _, group in groupby(block, lambda each: each.scale_max)]
    seeds = [g for g in groups if len(g) >= MIN_BLOCK_SIZE and g[0].is_rating and uses_its_top(g)]
    seeds = [seed for seed in seeds if not _is_binary(seed)]
    stems = {each.stem for seed in seeds for each in seed}
    asks = any(each.item.column.title.heading.endswith(("?", "？")) for each in block)
    if not seeds or not (asks or sum(map(len, seeds)) >= len(block) / 2 or "" not in stems):
        return []
    # A skewed item, or one of the same series, stays with the ratings nearest to it.
    runs = [list(seed) for seed in seeds]
    for each in (each for group in groups if group not in seeds for each in group):
        at = int(np.argmin([min(abs(each.position - m.position) for m in s) for s in seeds]))
        points = np.concatenate([member.answers.values for member in seeds[at]])
        if (each.stem and each.stem in stems) or np.isin(each.answers.values, points).all():
            runs[at].append(each)
    if sum(map(len, runs)) == len(block):
        return []
    return [sorted(run, key=lambda each: each.position) for run in runs]


def _series(profile: ColumnProfile) -> str:
    """What "anx3" shares with "anx10_rev": looser than the stem. "" for an unnumbered name."""
    numbered = re.match(r"\D*(?=\d)", profile.item.name.casefold())
    if profile.item.column.title.question or not numbered:
        return profile.stem
    return f"{numbered[0].rstrip('_. ')}#"


def _strangers(block: Profiles) -> Profiles:
    """The differently named columns in a block of numbered ratings."""
    series = list(map(_series, block))
    sizes = Counter(filter(None, series))
    members = [each for each, name in zip(block, series, strict=True) if sizes[name] > 1]
    if len(members) < max(MIN_BLOCK_SIZE, len(block) / 2) or not _has_scale(members):
        return []
    scales = {frozenset(each.item.value_labels.items()) for each in members} - {frozenset()}
    tops = {each.scale_max for each in members}
    unlike = [
        each
        for at, each in enumerate(block)
        if sizes[series[at]] < 2
        and not (0 < at < len(block) - 1 and series[at - 1] == series[at + 1] != "")
        and frozenset(each.item.value_labels.items()) not in scales
        and not has_ordered_labels(each.item)
        and not (is_statement(each) and each.scale_max in tops)
    ]
    # An item that was merely renamed still has the series' scale, and correlates as its items do.
    alike = relate_like_members([each.item for each in unlike], [each.item for each in members])
    return [
        each
        for each, is_alike in zip(unlike, alike, strict=True)
        if not (is_alike and each.scale_max in tops)
    ]


def _has_scale(block: Profiles) -> bool:
    """Whether most columns are ratings or sliders, or end at the same value as a scale does."""
    if sum(each.scale_max is not None for each in block) >= len(block) / 2:
        return True
    tops = Counter(each.answers.values.max(initial=0) for each in block)
    top, columns = tops.most_common(1)[0]
    return bool(top <= SLIDER_MAX and columns >= max(2, len(block) / 2))


def _is_binary(block: Profiles) -> bool:
    return all(len(each.answers.values) <= 2 for each in block) and (
        len({value for each in block for value in each.answers.values}) <= 2
    )


def _is_binary_battery(block: Profiles, found: Classification) -> bool:
    """Beside ratings, two-point columns are mostly tick boxes or background questions."""
    if sum(_is_tick_box(each.item, found) for each in block) > len(block) / 2:
        return False
    if sum(each.has_distinct_stem for each in block) > len(block) / 2 and (
        Counter(each.stem for each in block).most_common(1)[0][1] >= MIN_BLOCK_SIZE
    ):
        return True
    # Background questions branch, so that some are put to few people.
    answered = [each.answers.total for each in block]
    is_put_to_all = np.quantile(answered, 0.2) >= max(answered) / 2
    return bool(is_put_to_all) and hang_together(sample_answers([each.item for each in block]))


def _is_tick_box(item: CodedColumn, found: Classification) -> bool:
    """A box is named after the column of its question, as in "pets/dog", or says what it is."""
    title = item.column.title
    return (
        any(item.name[: mark.start()] in found.coded for mark in re.finditer("/", item.name))
        or bool(_TICK_ALL.search(fold(f"{title.question} {title.wording}"[:500])))
        or not _TICKED.isdisjoint(map(fold, item.value_labels.values()))
    )


def _doubt_beside_batteries(block: Profiles) -> Role | None:
    """Why a numeric block that is short, or has no scale, is not taken."""
    if not _has_scale(block):
        return Role.MEASUREMENT
    is_item = all(
        has_ordered_labels(each.item)
        or (is_statement(each) and not each.item.value_labels and not _is_binary([each]))
        for each in block
    )
    return None if is_item else Role.LONE


def _lone_ratings(apart: Profiles) -> list[list[CodedColumn]]:
    """The ratings outside any block, with neighbours on the same scale together."""
    ratings = [
        each
        for each in sorted(apart, key=lambda each: each.position)
        if each.scale_max is not None and len(each.answers.values) >= _MIN_RATING_POINTS
    ]
    groups = groupby(enumerate(ratings), lambda at: (at[1].scale_max, at[1].position - at[0]))
    return [[each.item for _, each in group] for _, group in groups]
