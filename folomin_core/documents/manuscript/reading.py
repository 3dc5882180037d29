"""Supplement: how the file was read. Nothing here may point to a respondent."""

import re
from typing import Any

from folomin_core.documents import apa
from folomin_core.documents.contents import Report
from folomin_core.documents.markup import verbatim
from folomin_core.documents.model import Blocks, Heading

MOST_LISTED = 12
# These choices are spelt out. Others could quote a cell or a row, and are only named.
_SPELT = {
    "sheet": "the sheet",
    "encoding": "the encoding",
    "separator": "the separator",
    "decimal": "the decimal mark",
    "include": "further columns to use as items",
    "exclude": "which columns to leave out",
    "missing_codes": "the codes for a missing response",
    "keep_codes": "the codes to keep as responses",
    "label_orders": "the order of the response labels",
    "reverse": "the items to reverse-score",
    "long": "the columns of respondent, item, and response",
    "repeats": "which of several responses counts",
}
_NAMED = {
    "header_row": "the position of the header",
    "items": "the list of items",
    "replace": "corrections to some responses",
    "where": "a filter on the respondents",
    "drop_respondents": "respondents to exclude",
    "keep_previews": "whether to keep previews",
    "key": "an answer key",
}
# The Method gives the items, and the filters, whose values can name people.
_TOLD_ELSEWHERE = ("Only ", "Taken as items", "Not used as items")
_ROWS = re.compile(
    r" \(rows? \d[^)]*\)|: “?rows? \d[^).]*|,? (first )?in row \d[\d,]*\b", re.IGNORECASE
)
_ANY_ROW = re.compile(r"\brows? \d", re.IGNORECASE)


def reading(report: Report) -> Blocks:
    if (survey := report.result.survey) is None:
        return
    yield Heading("Preparation of the Data")
    source = f"The data were read from the file {apa.quoted(report.file_name)}."
    chosen = [
        f"{phrase} ({_spelt(survey.choices[name])})" if name in _SPELT else phrase
        for name, phrase in (_SPELT | _NAMED).items()
        if name in survey.choices
    ]
    # A note that still has a row's number is about the file's header.
    notes = [without_rows(note) for note in survey.notes if not note.startswith(_TOLD_ELSEWHERE)]
    notes = [verbatim(note) for note in notes if not _ANY_ROW.search(note)]
    numbered = " ".join(f"({place}) {note}" for place, note in enumerate(notes, 1))
    yield (
        apa.paragraph(
            source * bool(report.file_name),
            f"We specified {apa.series(chosen)}." * bool(chosen),
            f"The software’s notes on the file were: {numbered}" * bool(notes),
        )
        or "The data were analyzed as given."
    )


def without_rows(text: str) -> str:
    return _ROWS.sub("", text)


def _spelt(value: Any) -> str:
    """A choice in words. Keys that share a value are named together."""
    if isinstance(value, dict):
        keys: dict[str, list[str]] = {}
        for key, each in value.items():
            keys.setdefault(_spelt(each), []).append(key)
        parts = [f"{text} for {_spelt(each)}" for text, each in keys.items()]
        return "; ".join(parts[:MOST_LISTED]) + "; and others" * (len(parts) > MOST_LISTED)
    if isinstance(value, list):
        more = f", and {len(value) - MOST_LISTED:,} more" if value[MOST_LISTED:] else ""
        separator = "; " if value and isinstance(value[0], list) else ", "
        return separator.join(map(_spelt, value[:MOST_LISTED])) + more
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return "a tab" if value == "\t" else apa.quoted(value)
    return "an empty cell" if value is None else f"{value:.12g}"
