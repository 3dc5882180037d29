"""Weighs what a numeric column's name suggests against the company that it keeps."""

import re
from collections import Counter
from itertools import groupby

import numpy as np

from folomin_core.reading.findings import Role
from folomin_core.reading.items.blocks import LEAST_BLOCK, find_blocks
from folomin_core.reading.items.numeric import is_rating
from folomin_core.reading.items.shapes import Shape
from folomin_core.reading.words.text import fold

_NOMINAL_QUESTION = re.compile(
    r"(what|which|where|who|in which|welche\w*|was|wo|cual|qual|quel\w*)\b"
)
_LEAST_DISTINCTIVE_POINTS = 4
_LEAST_BATTERY = 5
# Sampling weights are scaled to a mean of about 1.
_SAMPLING_WEIGHT = (0.5, 2.0)


def numeric_blocks(
    shapes: list[Shape], likely: dict[str, Role], *, from_platform: bool, has_words: bool
) -> list[list[Shape]]:
    """`likely` has the roles that names suggest; `has_words` says that worded items were found."""
    doubted = _doubted(shapes, likely)
    plain = _in_file_order(set(shapes) - set(doubted))
    if not has_words and not any(shape.is_rating for shape in plain):
        plain = _in_file_order({*plain, *_measurements(doubted, likely)})
    blocks = find_blocks(plain, from_platform=from_platform or has_words)
    if not blocks and not has_words:
        blocks = find_blocks(plain, from_platform=False) or ([plain] if plain else [])
    placed = {shape for block in blocks for shape in block}
    for block in blocks:
        block += [shape for shape in doubted if shape not in placed and _sits_within(shape, block)]
        placed.update(block)
    tops = {
        s.series: (block, s.top)
        for block in blocks
        for s in block
        if s.has_own_series and s.is_rating
    }
    for shape in plain:
        # A very skewed item of a series can fall out of its block, above all in a small sample.
        home, top = tops.get(shape.series, ([], None))
        values = shape.answers.values
        if top and shape not in placed and np.isin(values, np.arange(top + 2)).all():
            home.append(shape)
            placed.add(shape)
    lone = [s for s in plain if s not in placed and (is_rating(s.item) or _echoes(s, blocks))]
    return blocks + [list(group) for _, group in groupby(lone, lambda shape: shape.top)]


def _in_file_order(shapes: set[Shape]) -> list[Shape]:
    return sorted(shapes, key=lambda shape: shape.position)


def _doubted(shapes: list[Shape], likely: dict[str, Role]) -> list[Shape]:
    """A series of ratings, such as "score_1" to "score_20", is not what its name suggests."""
    sizes = Counter((s.series, s.top) for s in shapes if s.has_own_series and s.is_rating)
    rated = {series for (series, _), size in sizes.items() if size >= LEAST_BLOCK}
    doubted: list[Shape] = []
    for role, group in groupby(shapes, lambda shape: likely.get(shape.item.name)):
        run = list(group)
        tops = Counter(shape.top for shape in run if shape.is_rating and (shape.top or 0) > 2)
        if role and max(tops.values(), default=0) < max(_LEAST_BATTERY, len(run) / 2):
            doubted += [shape for shape in run if shape.series not in rated]
    return doubted


def _measurements(doubted: list[Shape], likely: dict[str, Role]) -> list[Shape]:
    """Without ratings, a battery of test scores or a body weight is what is to be analysed."""
    sizes = Counter(likely[shape.item.name] for shape in doubted)
    found = []
    for shape in doubted:
        role = likely[shape.item.name]
        mean = shape.answers.values @ shape.answers.counts / shape.answers.total
        is_body_weight = (
            role == Role.WEIGHT and not _SAMPLING_WEIGHT[0] < mean < _SAMPLING_WEIGHT[1]
        )
        if is_body_weight or (role in (Role.TOTAL, Role.TIME) and sizes[role] >= LEAST_BLOCK):
            found.append(shape)
    return found


def _sits_within(shape: Shape, block: list[Shape]) -> bool:
    """Amid "Health" and "Housing" on the same scale, "Income" is one more thing to be rated."""
    if shape.top is None or len(shape.answers.values) < _LEAST_DISTINCTIVE_POINTS:
        return False
    alike = [member for member in block if member.top == shape.top and member is not shape]
    if shape.item.column.title.question and any(m.series == shape.series for m in alike):
        return True
    offsets = {
        member.position - shape.position for member in alike if member.series == shape.series
    }
    return bool(offsets & {-1, -2}) and bool(offsets & {1, 2})


def _echoes(shape: Shape, blocks: list[list[Shape]]) -> bool:
    """Whether a column that stands apart is still plainly on a block's scale."""
    if not shape.is_rating or len(shape.answers.values) < _LEAST_DISTINCTIVE_POINTS:
        return False
    wording = fold(shape.item.column.title.wording[:100])
    is_statement = bool(wording) and not _NOMINAL_QUESTION.match(wording)
    return any(
        member.top == shape.top
        and (is_statement or (shape.series and member.series == shape.series and not wording))
        and member.answers.values[0] == shape.answers.values[0]
        for block in blocks
        for member in block
    )
