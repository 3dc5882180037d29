"""Keeps users' text as text in figures and spreadsheets."""

import html
import re
import textwrap

import pandas as pd

_FORMULA = re.compile(r"^(?=\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")
# XML, and so Word and Excel, cannot hold these.
_CONTROLS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def label(text: object, most: int | None = None) -> str:
    """Text for Plotly, which reads HTML tags, and TeX between dollar signs."""
    words = " ".join(str(text).split())
    if most is not None and len(words) > most:
        words = words[: most - 1].rstrip() + "…"
    return html.escape(words, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def wrapped(text: object, width: int = 60, lines: int = 5) -> str:
    """A `label` broken into lines."""
    parts = textwrap.wrap(str(text), width, max_lines=lines, placeholder="…")
    return "<br>".join(label(part) for part in parts)


def printable(text: object) -> str:
    return _CONTROLS.sub(" ", str(text))


def csv_text(table: pd.DataFrame) -> str:
    """CSV without the index, in which no cell can run as a spreadsheet formula."""
    safe = table.set_axis([_defused(name) for name in table.columns], axis="columns")
    for place, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufM":
            safe.isetitem(place, safe.iloc[:, place].map(_defused).to_numpy())
    return safe.to_csv(index=False, lineterminator="\n")


def _defused(cell: object) -> object:
    return (
        _FORMULA.sub("'", cell) if isinstance(cell, str) and not _NUMBER.fullmatch(cell) else cell
    )
