"""The child process of `isolated.py`: a binary file on stdin, its cells as text on stdout.

The output is an Arrow stream. Its metadata describe the file, and each batch is a piece of the
grid: some rows of a sheet, or one column of a data set. Any failure simply ends the process.
Each parser is imported only when its format is met, which halves the time for a small file.
"""

import io
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

Json = dict[str, Any]
Answer = tuple[Json, Iterable[pa.Array]]

_CELLS_PER_PIECE = 200_000
_LARGEST_EXACT_INTEGER = 2**53


def _text(cell: object) -> str:
    if type(cell) is float and cell.is_integer() and abs(cell) < _LARGEST_EXACT_INTEGER:
        return str(int(cell))
    return "" if cell is None or cell != cell else str(cell)


def _fits(rows: int, columns: int, request: Json) -> bool:
    sizes = rows, columns, rows * columns
    return all(size <= limit for size, limit in zip(sizes, request["limits"], strict=True))


def _spreadsheet(content: bytes, request: Json) -> Answer:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.PasswordError:
        return {"encrypted": True}, []
    tabs = [tab for tab in book.sheets_metadata if tab.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [tab.name for tab in tabs]
    if request["sheet"] is None:
        shown = [tab.name for tab in tabs if tab.visible == calamine.SheetVisibleEnum.Visible]
    else:
        wanted = str(request["sheet"]).strip().casefold()
        shown = [name for name in names if name.strip().casefold() == wanted]
        shown = shown or [name for at, name in enumerate(names, 1) if str(at) == wanted]
        if not shown:
            return {"sheets": names}, []
    sheet = max(map(book.get_sheet_by_name, shown or names), key=lambda s: s.height * s.width)
    rows, columns = (sheet.end[0] + 1, sheet.width) if sheet.end else (0, 1)

    def pieces() -> Iterator[pa.Array]:
        remaining = sheet.iter_rows()
        while batch := list(islice(remaining, _CELLS_PER_PIECE // columns + 1)):
            yield pa.array([_text(cell) for row in batch for cell in row], pa.large_string())

    about = {"sheets": names, "sheet": sheet.name, "shape": [rows, columns]}
    return about, pieces() if rows else []


def _column(name: str, values: Any) -> pa.Array:
    """A column's name and cells as text."""
    try:
        array = (
            values if isinstance(values, pa.ChunkedArray) else pa.array(values, from_pandas=True)
        )
        if pa.types.is_floating(array.type):
            array = pc.if_else(pc.is_nan(array), None, array)
            with suppress(pa.ArrowInvalid):  # Whole numbers lose their exponent, as ids need.
                array = array.cast(pa.int64())
        cells = array.cast(pa.large_string()).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError):
        mixed = values.to_pylist() if isinstance(values, pa.ChunkedArray) else values
        cells = pa.array([_text(cell) for cell in mixed], pa.large_string())
    chunks = cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
    return pa.concat_arrays([pa.array([name], pa.large_string()), *chunks])


def _parquet(content: bytes, request: Json) -> Answer:
    import pyarrow.parquet as parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    names = file.schema_arrow.names
    about = {"shape": [file.metadata.num_rows, len(names)], "variables": [{}] * len(names)}
    # A name that occurs twice selects both of its columns.
    tables = (file.read([name], use_threads=False) for name in dict.fromkeys(names))
    return about, (
        _column(name, values)
        for table in tables
        for name, values in zip(table.column_names, table.columns, strict=True)
    )


def _labelled(content: bytes, request: Json) -> Answer:
    import pyreadstat

    read = pyreadstat.read_sav if request["kind"] == "SPSS" else pyreadstat.read_dta
    # Stata files before version 14 do not state their encoding, and many hold UTF-8.
    usual = [None, "utf-8"] if request["kind"] == "SPSS" else ["utf-8", None]
    *others, last = [request["encoding"]] if request["encoding"] else [*usual, "latin1"]

    def attempt(encoding: str | None) -> tuple[Any, Any]:
        _, meta = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        if not _fits(meta.number_rows or 0, meta.number_columns, request):
            return None, meta
        frame, meta = read(
            io.BytesIO(content),
            user_missing=True,
            encoding=encoding,
            row_limit=0 if meta.number_rows else request["limits"][0] + 1,
        )
        return frame, meta

    for encoding in others:
        with suppress(pyreadstat.ReadstatError, UnicodeError):
            frame, meta = attempt(encoding)
            break
    else:
        frame, meta = attempt(last)
    about: Json = {"shape": [meta.number_rows, meta.number_columns]}
    if frame is None:
        return about, []
    about["variables"] = [_variable(name, values, meta) for name, values in frame.items()]
    return about, (_column(name, values) for name, values in frame.items())


def _variable(name: str, values: Any, meta: Any) -> Json:
    missing = list(meta.missing_user_values.get(name, []))
    for span in meta.missing_ranges.get(name, []):
        with suppress(TypeError):  # Dates cannot be compared with codes.
            missing += values[values.between(span["lo"], span["hi"])].unique().tolist()
        missing += [span["lo"], span["hi"]]
        missing += [
            code
            for code in meta.variable_value_labels.get(name, {})
            if type(code) is type(span["lo"]) and span["lo"] <= code <= span["hi"]
        ]
    labels = meta.variable_value_labels.get(name, {})
    return {
        "wording": meta.column_names_to_labels.get(name) or "",
        "value_labels": {_text(code): str(label) for code, label in labels.items()},
        "missing": [_text(code) for code in missing],
    }


def _limit_memory(most: int) -> None:
    """Where the system cannot cap memory, the parent's time limit remains."""
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_DATA, (most, most))


def main() -> None:
    request = json.loads(sys.argv[1])
    _limit_memory(request["memory"])
    read = {"spreadsheet": _spreadsheet, "Parquet": _parquet}.get(request["kind"], _labelled)
    about, pieces = read(sys.stdin.buffer.read(), request)
    fields = {"texts": pa.large_list(pa.large_string()), "cells": pa.large_list(pa.int32())}
    schema = pa.schema(fields, metadata={"about": json.dumps(about)})
    rows, columns = about.get("shape", (0, 0))
    with pa.ipc.new_stream(sys.stdout.buffer, schema) as stream:
        for piece in pieces if _fits(rows, columns, request) else ():
            encoded = piece.dictionary_encode()
            encoded.validate(full=True)
            parts = encoded.dictionary, encoded.indices
            lists = [pa.LargeListArray.from_arrays([0, len(part)], part) for part in parts]
            stream.write_batch(pa.record_batch(lists, schema=schema))


if __name__ == "__main__":
    main()
