"""How large a file may be. Each limit lies well above 100,000 respondents × 500 columns."""

from folomin_core.errors import FolominError

MEGABYTE = 2**20
MOST_BYTES = 500 * MEGABYTE
# A worksheet of 100,000 × 500 numbers is about 1,400 MB of XML.
MOST_UNPACKED_BYTES = 2_500 * MEGABYTE
MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 100_000_000

SHRINK = "Save only the respondents and columns that you need in a new file."


def check_bytes(size: int, limit: int = MOST_BYTES, what: str = "The file") -> None:
    if size > limit:
        raise FolominError(f"{what} is larger than the limit of {limit // MEGABYTE:,} MB. {SHRINK}")


def check_shape(rows: int, columns: int) -> None:
    for size, limit, noun in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if size > limit:
            raise FolominError(
                f"The table spans more than the limit of {limit:,} {noun}; empty ones between "
                f"filled cells count. {SHRINK}"
            )
