"""Reads one sheet of an .xlsx, .xls or .ods workbook."""

import io
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
import python_calamine as calamine

from . import CELLS_PER_CHUNK, Json, Parsed, cell_text, named_sheets


def parse(content: bytes, request: Json) -> Parsed:
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.PasswordError:
        return {"refusal": "The file is protected by a password. Save a copy without one."}, []
    tabs = [tab for tab in book.sheets_metadata if tab.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [tab.name for tab in tabs]
    shown = named_sheets(names, request["sheet"])
    if request["sheet"] is None:
        shown = [tab.name for tab in tabs if tab.visible == calamine.SheetVisibleEnum.Visible]
    elif not shown:
        return {"sheets": names}, []
    sheet = max(map(book.get_sheet_by_name, shown or names), key=lambda s: s.height * s.width)
    rows, columns = (sheet.end[0] + 1, sheet.width) if sheet.end else (0, 1)

    def chunks() -> Iterator[pa.Array]:
        remaining = sheet.iter_rows()
        while batch := list(islice(remaining, CELLS_PER_CHUNK // columns + 1)):
            yield pa.array([cell_text(cell) for row in batch for cell in row], pa.large_string())

    metadata = {"sheets": names, "sheet": sheet.name, "shape": [rows, columns]}
    return metadata, chunks() if rows else []
