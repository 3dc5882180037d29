"""Reads each item's wording, intended scale and keying from a codebook."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from folomin_core.errors import FolominError, listing
from folomin_core.reading.choices import Choices
from folomin_core.reading.column_lookup import ColumnLookup
from folomin_core.reading.formats.detect import read_grid
from folomin_core.reading.keying import is_keying_header, read_keying
from folomin_core.reading.languages import vocabulary
from folomin_core.reading.languages.nonresponse import is_blank
from folomin_core.reading.limits import MAX_COLUMNS
from folomin_core.reading.source import Source, load
from folomin_core.reading.text import compact_name

# For each field, the headers that may name it, the best first.
_HEADERS = [
    [compact_name(header).removesuffix("s") for header in vocabulary.phrases("codebook", field)]
    for field in ("item", "wording", "scale")
]
_MAX_TITLE_ROWS = 30


@dataclass(frozen=True)
class Codebook:
    """What a codebook says, by column name. `keying` is for the answers as the file has them."""

    wording: dict[str, str]
    scales: dict[str, str]
    keying: dict[str, int]
    notes: list[str]


def read_codebook(
    codebook: Source | pd.DataFrame, names: ColumnLookup, items: Sequence[str]
) -> Codebook:
    rows = _rows(codebook)
    start, item, fields = _find_columns(rows)
    wording: dict[str, str] = {}
    scales: dict[str, str] = {}
    unknown, listed = [], set()
    for row in rows[start + 1 :]:
        if not (name := names.get(row[item])):
            unknown += [row[item]] if row[item] else []
            continue
        listed.add(name)
        for found, at in zip((wording, scales), fields, strict=True):
            text = "" if at is None or is_blank(row[at]) else row[at]
            if text and found.setdefault(name, text) != text:
                raise FolominError(
                    f"The codebook lists “{name}” twice, with “{found[name]}” and with “{text}”. "
                    "Keep one row for each item."
                )
    if not listed:
        raise FolominError(
            f"The codebook names no column of the file. It lists {listing(unknown) or 'nothing'}; "
            f"the file has {listing(names.all)}."
        )
    notes = []
    if unknown:
        notes.append(f"The codebook lists columns that the file lacks: {listing(unknown)}.")
    if absent := [name for name in items if name not in listed]:
        notes.append(f"These items are not in the codebook: {listing(absent)}.")
    return Codebook(wording, scales, _keying(rows[start:], item, names), notes)


def _keying(rows: list[list[str]], item: int, names: ColumnLookup) -> dict[str, int]:
    """The signs from every column on keying. `rows` starts with the header."""
    named = [(name, row) for row in rows[1:] if (name := names.get(row[item]))]
    keying: dict[str, int] = {}
    for at, header in enumerate(rows[0]):
        if not is_keying_header(header):
            continue
        for name, sign in read_keying(header, [(name, row[at]) for name, row in named]):
            if keying.setdefault(name, sign) != sign:
                raise FolominError(
                    f"The codebook says both that “{name}” is reverse-keyed and that it is not. "
                    "Keep one row for each item, and one column for the keying."
                )
    return keying


def _rows(codebook: Source | pd.DataFrame) -> list[list[str]]:
    if isinstance(codebook, pd.DataFrame):
        content = codebook.to_csv(index=codebook.index.name is not None).encode()
    else:
        content = load(codebook)[0]
    try:
        grid = read_grid(content, Choices())
    except FolominError as error:
        raise FolominError(f"The codebook could not be read. {error}") from None
    filled = grid.filled_rows()
    if len(filled) > MAX_COLUMNS + _MAX_TITLE_ROWS:
        raise FolominError(
            "The codebook has more rows than a file can have columns. Choose another."
        )
    # Checked first, so that a data file given by mistake is refused quickly.
    start = _find_columns([grid.row(at) for at in filled[:_MAX_TITLE_ROWS]])[0]
    if grid.widths is not None:
        for at in filled[start:]:
            if grid.cells[at, grid.widths[filled[start]] :].any():
                raise FolominError(
                    f"Row {at + 1} of the codebook has more cells than its header. Put wording "
                    f"that contains “{grid.layout.separator}” in quotation marks."
                )
    return [grid.row(at) for at in filled]


def _find_columns(rows: list[list[str]]) -> tuple[int, int, list[int | None]]:
    """The header's row, the item column, and the columns of wording and scale."""
    for start, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        headers = [compact_name(cell).removesuffix("s") for cell in row]
        item, *fields = (
            next((headers.index(name) for name in known if name in headers), None)
            for known in _HEADERS
        )
        if item is not None and (fields != [None, None] or any(map(is_keying_header, row))):
            return start, item, fields
    raise FolominError(
        "The codebook needs a column “item” with the items' names, and at least one of “text”, "
        f"“scale” and “reverse”. Its first row has {listing(filter(None, rows[0])) or 'nothing'}."
    )
