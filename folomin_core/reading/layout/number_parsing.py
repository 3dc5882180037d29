"""Reads cells as numbers, with either decimal mark."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from folomin_core.arrays import Array
from folomin_core.reading.formats.grid import Grid

# Beyond this, squares overflow; no measurement is that large.
_MAX_MAGNITUDE = 1e100
_POINT_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$"
_COMMA_NUMBER = r"^[+-]?\d*,\d+([eE][+-]?\d{1,3})?$"
_LIST_OF_CODES = r"^\d{1,2}(,\d{1,2}){2,}$"
_FULL_WIDTH = "^[０-９．，＋－]+$"
_CLEANUP_RULES = (
    (r"^[−–]", "-"),
    (r'^="(.*)"$', r"\1"),  # Spreadsheets' two ways to keep a number as text.
    (r"^'", ""),
    (r"\s?%$", ""),
    ("(\\d)[ '’\xa0\u202f](\\d{3})\\b", r"\1\2"),
)


def read_numbers(grid: Grid, decimal: str | None) -> tuple[Array, list[str]]:
    """The number in each of the grid's texts, or NaN, and notes."""
    numbers = _parse(grid.texts)
    is_text_file = grid.layout.format == "text"
    # A point in a typed file comes from our own printing of its numbers.
    dotted = (
        np.array(pc.match_substring(grid.texts, "."), bool) & np.isfinite(numbers) & is_text_file
    )
    retry = np.flatnonzero(
        np.isnan(numbers) | (dotted & _matches(grid.texts, _thousands_pattern(".", ",")))
    )
    texts = grid.texts.take(retry)
    is_wide = pc.match_substring_regex(texts, _FULL_WIDTH)
    if pc.any(is_wide).as_py():
        texts = pc.if_else(is_wide, pc.utf8_normalize(texts, "NFKC"), texts)
    for pattern, replacement in _CLEANUP_RULES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)

    with_comma = _coalesce(
        _parse_with_marks(texts, _COMMA_NUMBER, ","), _parse_with_thousands(texts, ".", ",")
    )
    with_point = _coalesce(_parse(texts), _parse_with_thousands(texts, ",", "."))
    only_comma = np.isfinite(with_comma) & np.isnan(with_point)
    if decimal == "." or (decimal is None and _has_multi_select_lists(grid, texts)):
        only_comma[:] = False
    points = (
        dotted.sum()
        - dotted[retry].sum()
        + (np.isfinite(with_point) > np.isfinite(with_comma)).sum()
    )
    ambiguous = np.isfinite(with_comma) & np.isfinite(with_point) & (with_comma != with_point)
    mark = decimal or _guess_decimal_mark(
        int(only_comma.sum()), int(points), texts.filter(ambiguous), grid
    )
    numbers[retry] = np.where(only_comma | (ambiguous & (mark == ",")), with_comma, with_point)

    notes = []
    if decimal is None and only_comma.any():
        notes.append(
            f"Commas as in “{texts.filter(only_comma)[0]}” were read as decimal marks. If they "
            "part two ticked answers, choose the point as the decimal mark."
        )
    # Among whole hundreds and no other decimals, "1.064" is rather a thousand and sixty-four.
    is_grouped = ambiguous.any() and not points and ((numbers >= 100) & (numbers < 1000)).any()
    in_doubt = ambiguous.any() and (
        is_grouped or _is_mark_ambiguous(texts.filter(ambiguous), mark, grid)
    )
    if decimal is None and in_doubt:
        example = np.flatnonzero(ambiguous)[0]
        notes.append(
            f"“{texts[example]}” was read as {numbers[retry[example]]:.10g}. If that is wrong, "
            "choose the other decimal mark."
        )
    return numbers, notes


def format_number(number: float) -> str:
    """A number as a person would type it."""
    return f"{number + 0.0:.15g}"


def _matches(texts: pa.Array, pattern: str) -> Array:
    return np.array(pc.match_substring_regex(texts, pattern), dtype=bool)


def _parse(texts: pa.Array) -> Array:
    kept = pc.if_else(pc.match_substring_regex(texts, _POINT_NUMBER), texts, None)
    numbers = np.array(pc.utf8_ltrim(kept, "+").cast(pa.float64()), dtype=float)
    return np.where(np.abs(numbers) <= _MAX_MAGNITUDE, numbers, np.nan)


def _parse_with_marks(texts: pa.Array, pattern: str, mark: str, grouping: str = "") -> Array:
    kept = pc.if_else(pc.match_substring_regex(texts, pattern), texts, "")
    if grouping:
        kept = pc.replace_substring(kept, grouping, "")
    return _parse(pc.replace_substring(kept, mark, "."))


def _thousands_pattern(grouping: str, mark: str) -> str:
    return rf"^[+-]?[1-9]\d{{0,2}}([{grouping}]\d{{3}})+([{mark}]\d+)?$"


def _parse_with_thousands(texts: pa.Array, grouping: str, mark: str) -> Array:
    return _parse_with_marks(texts, _thousands_pattern(grouping, mark), mark, grouping)


def _coalesce(first: Array, second: Array) -> Array:
    return np.where(np.isnan(first), second, first)


def _has_multi_select_lists(grid: Grid, texts: pa.Array) -> bool:
    """Whether "1,2" is two ticked boxes, as "1,2,4" elsewhere in the file suggests."""
    return grid.layout.separator != ";" and bool(_matches(texts, _LIST_OF_CODES).any())


def _guess_decimal_mark(commas: int, points: int, ambiguous: pa.Array, grid: Grid) -> str:
    """The mark for cells such as "1,234", going by the file's other numbers."""
    if commas or points:
        return "," if commas > points else "."
    return "," if grid.layout.separator == ";" and _matches(ambiguous, ",").any() else "."


def _is_mark_ambiguous(ambiguous: pa.Array, mark: str, grid: Grid) -> bool:
    """Whether to tell the user how "1.234" was read. In a plain comma-separated file we do not."""
    return mark == "," or grid.layout.separator == ";" or bool(_matches(ambiguous, ",").any())
