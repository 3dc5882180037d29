"""Turns whatever was passed as data into a table of floats, or refuses it."""

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing

MAX_ITEMS = 10_000
MAX_RESPONDENTS = 2_000_000
MAX_CELLS = 100_000_000

_BINARY_WORDS = {"no": 0.0, "false": 0.0, "yes": 1.0, "true": 1.0}


def numeric_table(data: object) -> pd.DataFrame:
    """Float columns with unique text names. NaN is no answer."""
    frame = _as_frame(data)
    names = pd.Index([str(name) for name in frame.columns])
    if names.has_duplicates:
        raise FolominError(
            f"More than one column is named {listing(names[names.duplicated()].unique())}. "
            "Give each item its own name."
        )
    frame = frame.set_axis(names, axis="columns")
    if any(dtype.kind not in "biuf" for dtype in frame.dtypes):
        frame = pd.DataFrame({name: _numbers(frame[name]) for name in names}, index=frame.index)
    if any(dtype != np.float64 for dtype in frame.dtypes):
        frame = pd.DataFrame(frame.to_numpy(float, na_value=np.nan), frame.index, names)
    values = frame.to_numpy()
    # Beyond this, the fourth powers behind a standard error overflow.
    huge = (values > 1e60) | (values < -1e60)
    if huge.any():
        row, column = np.argwhere(huge)[0]
        raise FolominError(
            f"Item “{names[column]}” holds {values[row, column]:g} in row {row + 1}, which "
            "cannot be an answer. Correct it, or leave the cell empty."
        )
    return frame


def _as_frame(data: object) -> pd.DataFrame:
    if not isinstance(data, pd.DataFrame | np.ndarray):
        try:
            data = np.asarray(data)
        except ValueError:
            raise FolominError("The rows differ in length. Mark a gap with NaN.") from None
    if data.ndim != 2:
        raise FolominError(
            "The data must be a table with one row per respondent and one column per item. "
            "To start from a file, read it with read_survey."
        )
    rows, columns = data.shape
    if rows == 0 or columns == 0:
        raise FolominError("The table has no answers. Choose at least three items with answers.")
    if rows > MAX_RESPONDENTS or columns > MAX_ITEMS or rows * columns > MAX_CELLS:
        raise FolominError(
            f"The table has {rows:,} rows and {columns:,} items. The limits are "
            f"{MAX_RESPONDENTS:,} rows, {MAX_ITEMS:,} items and {MAX_CELLS:,} cells. "
            "Analyse a random sample of the rows, or fewer items."
        )
    if isinstance(data, pd.DataFrame):
        return data
    # A copy, so that the result does not change when the caller's array does.
    own = np.array(data, order="C")
    if isinstance(data, np.ma.MaskedArray):
        own = np.where(np.ma.getmaskarray(data), np.nan, own)
    return pd.DataFrame(own, columns=[f"Item {j + 1}" for j in range(columns)], copy=False)


def _numbers(column: "pd.Series[float]") -> Array:
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    text = column.astype("string").str.strip().str.lower()
    text = text.where(text != "")
    words = text.map(_BINARY_WORDS).to_numpy(float, na_value=np.nan)
    numbers = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
    values = words if np.isnan(numbers).all() else numbers
    unread = np.flatnonzero(np.isnan(values) & text.notna().to_numpy())
    if unread.size:
        raise FolominError(
            f"Item “{column.name}” holds the text “{str(column.iloc[unread[0]])[:40]}” in row "
            f"{unread[0] + 1}. Recode it as a number, declare it a code for no answer, "
            "or leave the item out."
        )
    return np.asarray(values)
