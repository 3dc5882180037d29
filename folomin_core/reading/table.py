"""Builds `Survey.table`: every column as plain numbers or text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from folomin_core.arrays import Array
from folomin_core.reading.languages.nonresponse import is_blank
from folomin_core.reading.layout.columns import Column
from folomin_core.reading.survey import MOST_GROUPS
from folomin_core.reading.text import text_key

# As a number, such an id would lose its leading zeros or its last digits.
_DIGIT_STRING = r"^(0\d{2,}|\d{16,})$"
_LARGEST_EXACT_INTEGER = 2**53
# No marker of an empty cell is longer, so long texts need not be looked at.
_MAX_BLANK_LENGTH = 8


def build_table(columns: Sequence[Column], items: set[str], index: "pd.Index[Any]") -> pd.DataFrame:
    cells = {
        column.name: _display_values(column, column.name in items)[column.row_levels]
        for column in columns
    }
    return pd.DataFrame(cells, index=index, copy=False)


def _display_values(column: Column, is_item: bool) -> Array:
    """What the table shows for each level."""
    blank = [
        at for at, text in column.words.items() if len(text) < _MAX_BLANK_LENGTH and is_blank(text)
    ]
    absent = column.declared_missing | (np.isnan(column.numbers) & ~column.is_word)
    absent[blank] = True
    labels = {} if is_item or (~absent).sum() > MOST_GROUPS else column.variable.value_labels
    is_code = not is_item and pc.any(pc.match_substring_regex(column.texts, _DIGIT_STRING)).as_py()
    if not (labels or is_code or (column.is_word & ~absent).any()):
        return _numbers(np.where(absent, np.nan, column.numbers))
    texts = np.array([labels.get(text, text) for text in column.texts.to_pylist()], dtype=object)
    if len(texts) <= 2 * MOST_GROUPS:
        texts = _commonest_spelling(texts, column.counts)
    texts[absent] = None
    return texts


def _numbers(numbers: Array) -> Array:
    is_integer_valued = (np.abs(numbers) < _LARGEST_EXACT_INTEGER).all() and not (numbers % 1).any()
    return numbers.astype(np.int64) if is_integer_valued else numbers


def _commonest_spelling(texts: Array, counts: Array) -> Array:
    """Keeps "Female" and "female" one group."""
    usual = {text_key(text): text for text in texts[np.argsort(counts, kind="stable")]}
    return np.array([usual[text_key(text)] for text in texts], dtype=object)
