"""Tells a file's format by its content, since names often lie, and reads it."""

import re
from dataclasses import replace

from folomin_core.errors import FolominError
from folomin_core.reading.choices import Choices
from folomin_core.reading.formats import archives
from folomin_core.reading.formats.delimited import read_delimited
from folomin_core.reading.formats.grid import Grid
from folomin_core.reading.formats.isolated import read_isolated
from folomin_core.reading.formats.registry import (
    FORMATS,
    SPREADSHEET,
    readable_formats,
)

_UNREADABLE_KINDS = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\{\\rtf": "a text document",
    rb"RD[XA][23]\n|X\n\x00\x00": "an R data file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*": "a SAS file",
    rb"7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY": "an archive other than .zip or .gz",
    rb"(?s).{8}ENCRYPTEDSAV|PARE[\x00-\x1f]": "encrypted",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table)": "a web page or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}
_SIGNATURE_BYTES = 200


def read_grid(content: bytes, choices: Choices) -> Grid:
    inner = archives.extract_table(content)
    grid = _read_unpacked(content if inner is None else inner[0], choices)
    if not grid.cells.any():
        raise FolominError("The file is empty. Check that it was saved or exported in full.")
    if choices.sheet is not None and not grid.layout.sheets:
        raise FolominError("This file has no sheets. Leave the choice of sheet out.")
    return grid if inner is None else replace(grid, notes=(inner[1], *grid.notes))


def _read_unpacked(content: bytes, choices: Choices) -> Grid:
    if content.startswith(archives.ZIP):
        return read_isolated(content, SPREADSHEET, choices, archives.check_workbook_size(content))
    start = content[:_SIGNATURE_BYTES]
    for file_format in FORMATS:
        if re.match(file_format.signature, start):
            return read_isolated(content, file_format, choices)
    for signature, kind in _UNREADABLE_KINDS.items():
        if re.match(signature, start):
            raise FolominError(
                f"This file is {kind}, which Folomin cannot read. Save the answers, without a "
                f"password, as {readable_formats()}."
            )
    return read_delimited(content, choices)
