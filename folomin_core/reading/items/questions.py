"""Asks about answers that cannot be numbered without the user."""

import difflib
from collections.abc import Sequence

from folomin_core.errors import FolominError, counted, listing
from folomin_core.reading.findings import Question
from folomin_core.reading.items.blocks import LEAST_BLOCK
from folomin_core.reading.items.coded import Coded
from folomin_core.reading.items.codes import HIGHEST_POINT
from folomin_core.reading.words.text import key

# Up to this share of an item's cells may wait as no answer; more would bias the item.
_STRAY_SHARE = 0.02
_SIMILARITY = 0.8
_MOST_SHOWN = 30


def can_wait(item: Coded) -> bool:
    """Whether the item is usable while its unread cells count as no answer."""
    answers = item.column.counts[item.answered].sum()
    return bool(item.unread_cells <= max(1, _STRAY_SHARE * answers))


def refuse_unread(item: Coded) -> None:
    if item.unread:
        level, text = next(iter(item.unread.items()))
        raise FolominError(
            f"“{item.name}” holds “{text[:60]}” in row {item.column.first_row(level):,}, which is "
            "not a number or a label of known order. Correct or replace it, add it to the missing "
            "codes, give the order of the labels, or leave this column out."
        )


def about_unread(block: Sequence[Coded]) -> Question | None:
    """What to ask about the cells of a block that were not understood."""
    doubtful = [item for item in block if item.unread]
    if not doubtful:
        return None
    known = labels_in_order(block)
    spelling = {key(label): label for label in known}
    texts = list(dict.fromkeys(text for item in doubtful for text in item.unread.values()))
    unread = {}
    for text in texts[:_MOST_SHOWN]:
        close = difflib.get_close_matches(key(text), spelling.keys() - {key(text)}, 1, _SIMILARITY)
        unread[text] = spelling[close[0]] if close else ""
    first = doubtful[0]
    level, text = next(iter(first.unread.items()))
    message = f"“{first.name}” holds “{text[:60]}” in row {first.column.first_row(level):,}"
    message += f", perhaps for “{unread[text]}”." if unread[text] else ", which was not understood."
    if (cells := sum(item.unread_cells for item in doubtful)) > 1:
        message += f" In all, {counted(cells, 'cell')} hold {listing(t[:30] for t in texts)}."
    if waiting := [item.name for item in doubtful if can_wait(item)]:
        message += f" Until you replace it, such text is no answer in {listing(waiting)}."
    if held := [item.name for item in doubtful if not can_wait(item)]:
        message += f" Left out until you replace it or give the labels' order: {listing(held)}."
    return Question(message, tuple(item.name for item in doubtful), unread, known)


def labels_in_order(block: Sequence[Coded]) -> tuple[str, ...]:
    points = {code: label for item in block for code, label in item.points.items()}
    return tuple(dict.fromkeys(filter(None, (points[code] for code in sorted(points)))))


def about_unordered(texts: Sequence[Coded]) -> list[Question]:
    """Neighbouring columns with the same few labels are probably items on an unknown scale."""
    runs: list[tuple[list[Coded], dict[str, str]]] = []
    for item in texts:
        own = {key(text): text for text in list(item.unread.values())[: 2 * HIGHEST_POINT]}
        if len(own) > HIGHEST_POINT:
            continue
        items, labels = runs[-1] if runs else ([], {})
        if len(own.keys() & labels.keys()) > len(own) / 2:
            runs[-1] = [*items, item], labels | own
        else:
            runs.append(([item], own))
    return [
        Question(
            f"The order of {listing(labels.values(), HIGHEST_POINT)} is not known. Left out until "
            f"you give it: {listing(item.name for item in items)}.",
            tuple(item.name for item in items),
            dict.fromkeys(labels.values(), ""),
            is_about_order=True,
        )
        for items, labels in runs
        if len(items) >= LEAST_BLOCK and len(labels) >= 2
    ]
