"""Asks about answers that cannot be numbered without the user."""

import difflib
from collections.abc import Sequence

from folomin_core.errors import FolominError, counted, listing
from folomin_core.reading.findings import Question
from folomin_core.reading.items.blocks import MIN_BLOCK_SIZE
from folomin_core.reading.items.coded_column import CodedColumn
from folomin_core.reading.items.off_scale_values import MAX_SCALE_POINT
from folomin_core.reading.text import text_key

# Up to this share of an item's cells may be left as no answer; more would bias the item.
_MAX_UNPARSED_SHARE = 0.02
_SIMILARITY = 0.8
_MAX_SHOWN = 30


def has_few_unparsed(item: CodedColumn) -> bool:
    """Whether so few cells were not understood that they can count as no answer for now."""
    answers = item.column.counts[item.is_answer].sum()
    return bool(item.unparsed_cells <= max(1, _MAX_UNPARSED_SHARE * answers))


def raise_if_unparsed(item: CodedColumn) -> None:
    if item.unparsed:
        level, text = next(iter(item.unparsed.items()))
        raise FolominError(
            f"“{item.name}” holds “{text[:60]}” in row {item.column.first_row(level):,}, which is "
            "not a number or a label of known order. Correct or replace it, add it to the missing "
            "codes, give the order of the labels, or leave this column out."
        )


def ask_about_unparsed(block: Sequence[CodedColumn]) -> Question | None:
    """What to ask about the cells of a block that were not understood."""
    doubtful = [item for item in block if item.unparsed]
    if not doubtful:
        return None
    known = labels_in_order(block)
    spelling = {text_key(label): label for label in known}
    texts = list(dict.fromkeys(text for item in doubtful for text in item.unparsed.values()))
    unparsed = {}
    for text in texts[:_MAX_SHOWN]:
        close = difflib.get_close_matches(
            text_key(text), spelling.keys() - {text_key(text)}, 1, _SIMILARITY
        )
        unparsed[text] = spelling[close[0]] if close else ""
    first = doubtful[0]
    level, text = next(iter(first.unparsed.items()))
    row = first.column.first_row(level)
    message = f"“{first.name}” holds “{text[:60]}” in row {row:,}"
    message += (
        f", perhaps for “{unparsed[text]}”." if unparsed[text] else ", which was not understood."
    )
    if (cells := sum(item.unparsed_cells for item in doubtful)) > 1:
        message += f" In all, {counted(cells, 'cell')} hold {listing(t[:30] for t in texts)}."
    outcome = ""
    if usable := [item.name for item in doubtful if has_few_unparsed(item)]:
        outcome += f" Until you replace it, such text is no answer in {listing(usable)}."
    if left_out := [item.name for item in doubtful if not has_few_unparsed(item)]:
        outcome += f" Left out until you replace it or give the labels' order: {listing(left_out)}."
    note = (
        f"Text that was not understood stands in {counted(cells, 'cell')}, first in row {row:,} of "
        f"“{first.name}”."
    )
    return Question(
        message + outcome, note + outcome, tuple(item.name for item in doubtful), unparsed, known
    )


def labels_in_order(block: Sequence[CodedColumn]) -> tuple[str, ...]:
    points = {code: label for item in block for code, label in item.value_labels.items()}
    return tuple(dict.fromkeys(filter(None, (points[code] for code in sorted(points)))))


def ask_about_order(texts: Sequence[CodedColumn]) -> list[Question]:
    """Neighbouring columns with the same few labels are probably items on an unknown scale."""
    runs: list[tuple[list[CodedColumn], dict[str, str]]] = []
    for item in texts:
        own = {text_key(text): text for text in list(item.unparsed.values())[: 2 * MAX_SCALE_POINT]}
        if len(own) > MAX_SCALE_POINT:
            continue
        items, labels = runs[-1] if runs else ([], {})
        if len(own.keys() & labels.keys()) > len(own) / 2:
            runs[-1] = [*items, item], labels | own
        else:
            runs.append(([item], own))
    return [
        Question(
            f"The order of {listing(labels.values(), MAX_SCALE_POINT)} is not known. Left out "
            f"until you give it: {listing(item.name for item in items)}.",
            "Left out until the order of their answers is given: "
            f"{listing(item.name for item in items)}.",
            tuple(item.name for item in items),
            dict.fromkeys(labels.values(), ""),
            is_about_order=True,
        )
        for items, labels in runs
        if len(items) >= MIN_BLOCK_SIZE and len(labels) >= 2
    ]
