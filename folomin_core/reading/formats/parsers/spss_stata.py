"""Reads SPSS and Stata files, with their labels and declared missing values."""

import io
from contextlib import suppress
from typing import Any

import pyreadstat

from . import Json, Parsed, cell_text, column_text, within_limits


def parse(content: bytes, request: Json) -> Parsed:
    read = pyreadstat.read_sav if request["kind"] == "SPSS" else pyreadstat.read_dta
    # Stata files before version 14 do not state their encoding, and many hold UTF-8.
    usual = [None, "utf-8"] if request["kind"] == "SPSS" else ["utf-8", None]
    *others, last = [request["encoding"]] if request["encoding"] else [*usual, "latin1"]

    def attempt(encoding: str | None) -> tuple[Any, Any]:
        _, meta = read(io.BytesIO(content), metadataonly=True, encoding=encoding)
        if not within_limits(meta.number_rows or 0, meta.number_columns, request):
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
    metadata: Json = {"shape": [meta.number_rows, meta.number_columns]}
    if frame is None:
        return metadata, []
    metadata["variables"] = [
        _variable_metadata(name, values, meta) for name, values in frame.items()
    ]
    return metadata, (column_text(name, values) for name, values in frame.items())


def _variable_metadata(name: str, values: Any, meta: Any) -> Json:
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
        "value_labels": {cell_text(code): str(label) for code, label in labels.items()},
        "missing": [cell_text(code) for code in missing],
    }
