"""One module for each binary format, and the helpers that they share.

Each has a function `parse(content, request) -> Parsed`. It runs in a child process that does not
import `folomin_core`, so imports within this folder are relative. If it fails, for whatever reason,
the user is told that the file is damaged.

`request` has the format's name as "kind", the user's "sheet" and "encoding", and the "limits".
The result is the file's metadata, and its cells as arrays of text:

- "shape" gives the numbers of rows and columns. If they pass the limits, no cell is asked for.
- A format that names its columns gives "variables", with the fields of a `VariableMetadata` for
  each, and one `column_text` per column. Any other gives whole rows, some in each array.
- A file of several tables gives their names as "sheets", and the one read as "sheet".
- "notes" for the user are optional. So are "unpacked", the size in bytes that a packed format
  declares, and "refusal", a message that ends the reading.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

Json = dict[str, Any]
Parsed = tuple[Json, Iterable[pa.Array]]

CELLS_PER_CHUNK = 200_000
_LARGEST_EXACT_INTEGER = 2**53


def cell_text(cell: object) -> str:
    if type(cell) is float and cell.is_integer() and abs(cell) < _LARGEST_EXACT_INTEGER:
        return str(int(cell))
    return "" if cell is None or cell != cell else str(cell)


def within_limits(rows: int, columns: int, request: Json) -> bool:
    sizes = rows, columns, rows * columns
    return all(size <= limit for size, limit in zip(sizes, request["limits"], strict=True))


def named_sheets(names: list[str], sheet: str | int | None) -> list[str]:
    """The sheet with that name or at that position from 1; all of them if none is asked for."""
    if sheet is None:
        return names
    wanted = str(sheet).strip().casefold()
    found = [name for name in names if name.strip().casefold() == wanted]
    return found or [name for at, name in enumerate(names, 1) if str(at) == wanted]


def column_text(name: str, values: Any) -> pa.Array:
    """A column's name and cells as text."""
    is_arrow = isinstance(values, pa.Array | pa.ChunkedArray)
    try:
        array = values if is_arrow else pa.array(values, from_pandas=True)
        if pa.types.is_floating(array.type):
            array = pc.if_else(pc.is_nan(array), None, array)
            with suppress(pa.ArrowInvalid):  # Whole numbers lose their exponent, as ids need.
                array = array.cast(pa.int64())
        cells = array.cast(pa.large_string()).fill_null("")
    except (pa.ArrowInvalid, pa.ArrowTypeError, pa.ArrowNotImplementedError):
        mixed = values.to_pylist() if is_arrow else values
        cells = pa.array([cell_text(cell) for cell in mixed], pa.large_string())
    chunks = cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
    return pa.concat_arrays([pa.array([name], pa.large_string()), *chunks])
