"""Sorts every column: into a block of items, or into a role."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from folomin_core.reading.columns import Column
from folomin_core.reading.findings import Role
from folomin_core.reading.items import asides, numeric, roles, worded
from folomin_core.reading.items.blocks import LEAST_BLOCK, find_blocks
from folomin_core.reading.items.coded import Coded
from folomin_core.reading.items.shapes import Shape, series_of, shape_of
from folomin_core.reading.platforms import Platform
from folomin_core.reading.words.text import fold, key

_NOMINAL_QUESTION = re.compile(
    r"(what|which|where|who|in which|welche\w*|was|wo|cual|qual|quel\w*)\b"
)
_LEAST_DISTINCTIVE_POINTS = 4


@dataclass
class Sorted:
    """`coded` has every column. A column in a block is offered unless it also has a role."""

    coded: dict[str, Coded]
    roles: dict[str, Role]
    numeric: list[list[Coded]] = field(default_factory=list)
    worded: list[list[Coded]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def sort_columns(
    columns: Sequence[Column],
    platform: Platform | None,
    orders: dict[str, list[list[str]]],
    declare: Callable[[Coded], Coded],
) -> Sorted:
    """`orders` are the user's orders of labels by column; `declare` marks the user's codes."""
    certain = {column.name: roles.certain_role(column, platform) for column in columns}
    found = Sorted(
        {column.name: declare(numeric.read_numeric(column)) for column in columns},
        {name: role for name, role in certain.items() if role},
    )
    ordered = _ordered_by_user(found, orders)
    rest = [item for name, item in found.coded.items() if not certain[name] and name not in ordered]
    likely = {item.name: role for item in rest if (role := roles.likely_role(item.column))}

    in_words = [item for item in rest if _is_worded(item)]
    for block in worded.read_worded(in_words):
        if len(block[0].points) == 2 and len(block) < LEAST_BLOCK:
            found.roles |= {item.name: likely.get(item.name, Role.APART) for item in block}
        elif len(block) < LEAST_BLOCK or len(block[0].points) == 2:
            found.roles |= {
                item.name: likely[item.name] for item in block if _stands_alone(item, block, likely)
            }
        found.worded.append(block)
    done = {item.name for block in found.worded for item in block}
    shapes = [shape_of(item) for item in rest if item.name not in done and _is_numeric(item)]
    has_ratings = any(len(block) >= LEAST_BLOCK for block in found.worded)
    for members in _numeric_blocks(shapes, likely, bool(platform) or has_ratings):
        checked, notes = numeric.check_codes([shape.item for shape in members])
        found.numeric.append(sorted(checked, key=lambda item: item.column.position))
        found.notes += notes

    placed = {item.name: item for block in found.worded + found.numeric for item in block}
    found.coded |= placed
    for item in rest:
        if item.name not in placed:
            found.roles[item.name] = likely.get(item.name) or _plain_role(item)
    found.roles |= asides.set_aside(found.numeric, found.worded, found.roles, platform)
    return found


def _ordered_by_user(found: Sorted, orders: dict[str, list[list[str]]]) -> set[str]:
    """Numbers the columns for which the user gave an order, and makes blocks of them."""
    chosen = []
    for name, item in found.coded.items():
        if orders.get(name) and len(item.values) <= numeric.MOST_LABELS:
            fits = [(worded.in_order(item, order), order) for order in orders[name]]
            best, order = min(fits, key=lambda fit: (fit[0].unread_cells, len(fit[1])))
            if best.unread_cells < item.column.counts[best.answered].sum():
                chosen.append((best, order))
    for _, group in groupby(chosen, lambda fit: list(map(key, fit[1]))):
        found.worded.append([item for item, _ in group])
    for item, _ in chosen:
        found.roles.pop(item.name, None)
    return {item.name for item, _ in chosen}


def _is_worded(item: Coded) -> bool:
    few = len(item.column.words) <= numeric.MOST_LABELS
    bare = np.isfinite(item.column.numbers).sum()
    # Words beside numbers are the ends of a scale only if there are two of them.
    enough = len(item.unread) >= 2 or (item.unread and not bare) or _is_end_label(item)
    return few and bool(enough) and not item.points and bare <= numeric.MOST_LABELS


def _is_end_label(item: Coded) -> bool:
    return len(item.unread) == 1 and item.unread_cells > 1


def _is_numeric(item: Coded) -> bool:
    return bool(item.column.counts[item.answered].sum() > item.unread_cells)


def _stands_alone(item: Coded, block: list[Coded], likely: dict[str, Role]) -> bool:
    """Whether a worded column is what its name suggests, such as a yes to a consent form."""
    series = series_of(item.column)
    siblings = sum(series_of(other.column) == series for other in block) if series else 0
    return item.name in likely and siblings < LEAST_BLOCK


def _plain_role(item: Coded) -> Role:
    if _is_numeric(item):
        return Role.APART
    return Role.TEXT if item.unread else Role.EMPTY


def _numeric_blocks(shapes: list[Shape], likely: dict[str, Role], mixed: bool) -> list[list[Shape]]:
    # "score_1" to "score_20" on a rating scale are items, whatever their name suggests.
    series = Counter((s.series, s.top) for s in shapes if s.series and s.is_rating)
    doubted = [
        shape
        for shape in shapes
        if shape.item.name in likely
        and not (series[shape.series, shape.top] >= LEAST_BLOCK and shape.has_own_series)
    ]
    plain = sorted(set(shapes) - set(doubted), key=lambda shape: shape.position)
    blocks = find_blocks(plain, from_platform=mixed)
    if not mixed and not any(shape.is_rating for shape in plain):
        plain = sorted(plain + _measurements(doubted, likely), key=lambda shape: shape.position)
        blocks = find_blocks(plain, from_platform=False)
    for block in blocks:
        block += [shape for shape in doubted if _sits_within(shape, block)]
    placed = {shape for block in blocks for shape in block}
    lone = [shape for shape in plain if shape not in placed]
    if not blocks and not mixed:
        return [lone] if lone else []
    strays = [s for s in lone if numeric.is_rating(s.item) or _echoes(s, blocks)]
    if not blocks and not strays:
        strays = [shape for shape in lone if shape.is_rating]
    return blocks + [list(group) for _, group in groupby(strays, lambda shape: shape.top)]


def _measurements(doubted: list[Shape], likely: dict[str, Role]) -> list[Shape]:
    """Without ratings, a battery of test scores or a body weight is what is to be analysed."""
    sizes = Counter(likely[shape.item.name] for shape in doubted)
    found = []
    for shape in doubted:
        role = likely[shape.item.name]
        mean = shape.answers.values @ shape.answers.counts / shape.answers.total
        is_body_weight = role == Role.WEIGHT and not 0.5 < mean < 2
        if is_body_weight or (role in (Role.TOTAL, Role.TIME) and sizes[role] >= LEAST_BLOCK):
            found.append(shape)
    return found


def _sits_within(shape: Shape, block: list[Shape]) -> bool:
    """ "Income" amid "Health" and "Housing" on the same scale is one more thing to be rated."""
    if shape.top is None or len(shape.answers.values) < _LEAST_DISTINCTIVE_POINTS:
        return False
    alike = [member for member in block if member.top == shape.top and member is not shape]
    if shape.item.column.title.question and any(m.series == shape.series for m in alike):
        return True
    offsets = {member.position - shape.position for member in alike if not member.series}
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
