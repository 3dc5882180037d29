"""Sorts every column: into a block of items, or into a role."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby

import numpy as np

from folomin_core.errors import FolominError, listing
from folomin_core.reading.columns import Column
from folomin_core.reading.findings import Role
from folomin_core.reading.items import asides, numeric, roles, worded
from folomin_core.reading.items.blocks import LEAST_BLOCK
from folomin_core.reading.items.coded import Coded
from folomin_core.reading.items.codes import HIGHEST_POINT
from folomin_core.reading.items.gathering import numeric_blocks
from folomin_core.reading.items.shapes import series_of, shape_of
from folomin_core.reading.platforms import LIMESURVEY, Platform
from folomin_core.reading.words.text import key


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
    if platform is LIMESURVEY:
        _read_answer_codes(found, ordered)
    rest = [item for name, item in found.coded.items() if not certain[name] and name not in ordered]
    likely = {item.name: role for item in rest if (role := roles.likely_role(item.column))}

    in_words = [item for item in rest if _is_worded(item)]
    for block in worded.read_worded(in_words, [item for item in rest if not _is_worded(item)]):
        found.roles |= _side_questions(block, likely)
        found.worded.append(block)
    done = {item.name for block in found.worded for item in block}
    shapes = [shape_of(item) for item in rest if item.name not in done and _is_numeric(item)]
    has_words = any(
        len(block) >= LEAST_BLOCK and len(block[0].points) > 2 for block in found.worded
    ) or sum(map(len, found.worded)) > len(shapes)
    for members in numeric_blocks(
        shapes, likely, from_platform=bool(platform), has_words=has_words
    ):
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
    used = {tuple(order) for _, order in chosen}
    for order in chain(*orders.values()):
        if tuple(order) not in used:
            raise FolominError(
                f"The order {listing(order, HIGHEST_POINT)} fits no column. List all the answers, "
                "spelt as in the file."
            )
    for _, group in groupby(chosen, lambda fit: list(map(key, fit[1]))):
        found.worded.append([item for item, _ in group])
    for item, _ in chosen:
        found.roles.pop(item.name, None)
    return {item.name for item, _ in chosen}


def _read_answer_codes(found: Sorted, ordered: set[str]) -> None:
    read = (numeric.with_answer_codes(i) for i in found.coded.values() if i.name not in ordered)
    changed = {item.name: item for item in read if item is not found.coded[item.name]}
    if changed:
        found.coded |= changed
        found.notes.append(
            f"Answer codes such as A1, A2 were read by their numbers in {listing(changed, 3)}. "
            "Check that they follow the order of the scale."
        )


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


def _side_questions(block: list[Coded], likely: dict[str, Role]) -> dict[str, Role]:
    """A lone yes or no, or a worded column that is what its name suggests, such as a consent."""
    is_binary = np.ptp(list(block[0].points)) == 1
    if len(block) < LEAST_BLOCK and is_binary:
        return {item.name: likely.get(item.name, Role.APART) for item in block}
    if len(block) >= LEAST_BLOCK and not is_binary:
        return {}
    series = {item.name: series_of(item.column) for item in block}
    sizes = Counter(filter(None, series.values()))
    return {n: likely[n] for n in series if n in likely and sizes[series[n]] < LEAST_BLOCK}


def _plain_role(item: Coded) -> Role:
    if _is_numeric(item):
        return Role.APART
    return Role.TEXT if item.unread else Role.EMPTY
