"""Saves an analysis and opens it again. docs/saved-file.md describes the format.

A change of format raises VERSION, and `_analysis` goes on reading the earlier ones.
"""

import contextlib
import io
import os
from pathlib import Path
from typing import IO

from folomin_core.errors import FolominError
from folomin_core.files import write_whole
from folomin_core.record import AnalysisRecord
from folomin_core.storage.archive import Reader, Writer
from folomin_core.storage.results import (
    Result,
    result_from,
    result_record,
    survey_from,
    survey_record,
)
from folomin_core.version import __version__

FORMAT, VERSION = "folomin-analysis", 1


def save_analysis(
    result: AnalysisRecord, path: str | os.PathLike[str], answers: bool = True
) -> None:
    write_whole(path, analysis_bytes(result, answers))


def analysis_bytes(result: AnalysisRecord, answers: bool = True) -> bytes:
    writer, survey = Writer(), result.survey if answers else None
    return writer.packed(
        {
            "format": FORMAT,
            "version": VERSION,
            "written_by": __version__,
            **result_record(writer, result, answers),
            "survey": None if survey is None else survey_record(writer, survey),
        }
    )


def open_analysis(source: str | os.PathLike[str] | IO[bytes], into: type[Result]) -> Result:
    """`into` is the class to build, which adds the methods that a bare record lacks."""
    with contextlib.ExitStack() as stack:
        try:
            file = (
                stack.enter_context(Path(source).open("rb"))
                if isinstance(source, str | os.PathLike)
                else source
            )
        except OSError as failure:
            raise FolominError(
                f"“{source}” could not be opened: {failure.strerror}. Check the path."
            ) from None
        try:
            return _analysis(Reader(file if file.seekable() else io.BytesIO(file.read())), into)
        except FolominError:
            raise
        except Exception as failure:
            # Damage can surface in zipfile, zlib, json, NumPy or pandas, each with its own errors.
            raise FolominError(
                "This file is damaged, or is not an analysis saved by Folomin. Use another copy, "
                "or load the original survey and run it again."
            ) from failure


def _analysis(reader: Reader, into: type[Result]) -> Result:
    saved = reader.manifest
    if saved["format"] != FORMAT or saved["version"] < 1:
        raise ValueError("another format")
    if saved["version"] > VERSION:
        raise FolominError(
            f"This analysis was saved by a newer Folomin, in format {saved['version']}; this one "
            f"reads formats up to {VERSION}. Update Folomin to open it."
        )
    survey = None if saved["survey"] is None else survey_from(reader, saved["survey"])
    return result_from(reader, saved, survey, into)
