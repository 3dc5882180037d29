"""How large a file may be. Each limit lies well above 100,000 respondents × 500 columns."""

from folomin_core.errors import FolominError

MEGABYTE = 2**20
MAX_BYTES = 500 * MEGABYTE
# A worksheet of 100,000 × 500 numbers is about 1,400 MB of XML.
MAX_UNPACKED_BYTES = 2_500 * MEGABYTE
MAX_ROWS = 2_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000
MAX_CELL_LENGTH = 131_072
# Titles and header rows do not count. Until they are found, there is room for this many.
HEADER_ROWS = 160

SHRINK_ADVICE = "Save only the respondents and columns that you need in a new file."


def check_bytes(size: int, limit: int = MAX_BYTES, what: str = "The file") -> None:
    if size > limit:
        raise FolominError(
            f"{what} is larger than the limit of {limit // MEGABYTE:,} MB. {SHRINK_ADVICE}"
        )


def check_shape(rows: int, columns: int, *, with_header: bool = False) -> None:
    rows -= HEADER_ROWS if with_header else 0
    for size, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if size > limit:
            raise FolominError(
                f"The table spans more than the limit of {limit:,} {noun}; empty ones between "
                f"filled cells count. {SHRINK_ADVICE}"
            )
