"""Lays out a row per item: on one page with the wording, or else in strips over several pages."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from folomin_core.figures.printed.drawing import FONT_SIZE, WIDTH, Drawing, Page
from folomin_core.figures.printed.fonts import can_draw, text_width
from folomin_core.safe_text import shortened

MOST_ROWS = 57
TALLEST_ROW, ROWS_HEIGHT = 13.0, 490.0
TOP, KEY_HEIGHT = 16.0, 34.0
INDENT, LABEL_GAP, STRIP_GAP = 6.0, 6.0, 14.0
# In characters.
LONGEST_LABEL, LONGEST_NAME = 60, 22


@dataclass(frozen=True, eq=False)
class ItemRows:
    """names, wording: of every item. blocks: a heading, or "", and the positions of its items."""

    names: Sequence[str]
    wording: Sequence[str]
    blocks: Sequence[tuple[str, Sequence[int]]]

    @cached_property
    def rows(self) -> list[str | int]:
        """Headings and item positions, from the top."""
        rows: list[str | int] = []
        for number, (heading, items) in enumerate(self.blocks, 1):
            # A name that cannot be drawn follows the factor's number and a colon.
            texts = (heading, heading.partition(":")[0], f"Block {number}")
            rows += [next(filter(can_draw, texts))] * bool(heading) + [int(j) for j in items]
        return rows

    @property
    def has_stand_ins(self) -> bool:
        """Whether an item goes by its position, because no installed font has its letters."""
        return not all(map(can_draw, self.names))

    def labels(self, room: float, worded: bool) -> list[str]:
        names = [n if can_draw(n) else f"Item {j}" for j, n in enumerate(self.names, 1)]
        wording = [text if worded and can_draw(text) else "" for text in self.wording]
        most = LONGEST_LABEL if worded else LONGEST_NAME
        while True:
            short = shortened(names, min(most, LONGEST_NAME) if any(wording) else most)
            left = most - max(map(len, short))
            texts = shortened(wording, left) if left >= 12 else [""] * len(short)
            labels = [f"{a}. {b}" if b else a for a, b in zip(short, texts, strict=True)]
            if most <= 10 or max(text_width(each, FONT_SIZE) for each in labels) <= room:
                return labels
            most -= 2


@dataclass(frozen=True)
class Strip:
    """The room beside the labels. `rows` has each item's position and the top of its row."""

    left: float
    width: float
    top: float
    bottom: float
    row_height: float
    rows: list[tuple[int, float]]


def paged(
    items: ItemRows,
    least_width: float,
    most_width: float,
    draw: Callable[[Page, Strip], None],
    key: Callable[[Page, float], None],
    below: float = 0.0,
) -> Drawing:
    """`draw` fills a strip, with `below` points under it, and `key` gets the middle of its line."""
    is_short = len(items.rows) <= MOST_ROWS
    labels = items.labels(WIDTH - least_width - INDENT - LABEL_GAP, worded=is_short)
    margin = INDENT + max(text_width(each, FONT_SIZE) for each in labels) + LABEL_GAP
    fitting = int((WIDTH + STRIP_GAP) // (margin + least_width + STRIP_GAP))
    needed = math.ceil(len(items.rows) / (MOST_ROWS - 1))
    page_count = 1 if is_short else math.ceil(needed / max(fitting, 1))
    across = 1 if is_short else math.ceil(needed / page_count)
    columns = _columns(items.rows, page_count * across)
    pitch = (WIDTH + STRIP_GAP) / across
    width = min(pitch - STRIP_GAP - margin - 1, most_width)
    start = (pitch - STRIP_GAP - margin - width) / 2
    height = min(TALLEST_ROW, ROWS_HEIGHT / max(map(len, columns)))
    pages = []
    for first in range(0, len(columns), across):
        shown = columns[first : first + across]
        page = Page(TOP + height * max(map(len, shown)) + below + KEY_HEIGHT)
        for place, column in enumerate(shown):
            x, rows = start + place * pitch, []
            for number, row in enumerate(column):
                y = TOP + number * height
                if isinstance(row, str):
                    page.text(x, y + height / 2, _cut(row, margin + width), weight="bold")
                else:
                    page.text(x + INDENT, y + height / 2, labels[row])
                    rows.append((row, y))
            draw(page, Strip(x + margin, width, TOP, TOP + height * len(column), height, rows))
        key(page, page.height - KEY_HEIGHT / 2)
        pages.append(page)
    return Drawing(pages)


def _columns(rows: list[str | int], count: int) -> list[list[str | int]]:
    """About equally long. None ends in a heading, and each repeats the heading that it is under."""
    length, heading = math.ceil(len(rows) / count) + 2 * (count > 1), ""
    columns: list[list[str | int]] = [[]]
    for row in rows:
        if len(columns[-1]) + isinstance(row, str) >= length:
            columns.append([f"{heading} (cont.)"] if heading and isinstance(row, int) else [])
        heading = row if isinstance(row, str) else heading
        columns[-1].append(row)
    return columns


def _cut(heading: str, room: float) -> str:
    # Bold type is a tenth wider.
    while len(heading) > 2 and 1.1 * text_width(heading, FONT_SIZE) > room:
        heading = heading[:-2] + "…"
    return heading
