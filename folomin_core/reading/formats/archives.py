"""Opens packed files, and checks zipped workbooks before anything unpacks them."""

import bz2
import gzip
import io
import lzma
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

from folomin_core.errors import FolominError, listing
from folomin_core.reading import limits
from folomin_core.reading.formats.registry import (
    TABLE_SUFFIXES,
    readable_formats,
)

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    rb"\x1f\x8b": (".gz", gzip.open),
    rb"BZh\d1AY": (".bz2", bz2.open),
    rb"\xfd7zXZ": (".xz", lzma.open),
}
# Older JASP files have an xdata.json too, so the first match counts.
_PROGRAM_PARTS = {"analyses.json": "JASP", "internal.sqlite": "JASP", "xdata.json": "jamovi"}
_MANIFESTS = ("META-INF/MANIFEST.MF", "meta", "manifest.json")
_HOW_TO_EXPORT = {"JASP": "Export Data", "jamovi": "Export"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# Deflate packs by at most about 1,000 to 1, and only padding comes near that.
_MAX_COMPRESSION_RATIO = 500
_HARMLESS_BYTES = 50 * limits.MEGABYTE
_READ_BYTES = 4 * limits.MEGABYTE
_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]{1,4})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,4})(\d{1,9})"[^<>/]*>')
_CORRUPTION_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    OSError,
)


@contextmanager
def _reporting_corruption() -> Iterator[None]:
    try:
        yield
    except FolominError:
        raise
    except (*_CORRUPTION_ERRORS, ValueError, RuntimeError, OverflowError):
        raise FolominError(
            "The file is damaged or incomplete, and cannot be unpacked. Download or save it again."
        ) from None


def extract_table(content: bytes) -> tuple[bytes, str] | None:
    """The one table inside an archive and a note, or None if this is no such archive."""
    with _reporting_corruption():
        for signature, (suffix, unpack) in _STREAMS.items():
            if re.match(signature, content):
                inner = unpack(io.BytesIO(content)).read(max_unpacked_bytes(content) + 1)
                _check_unpacked(len(inner), content, limits.MAX_BYTES)
                return inner, f"The file was unpacked from a {suffix} archive."
        if not content.startswith(ZIP):
            return None
        archive = zipfile.ZipFile(io.BytesIO(content))
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        _refuse_saved_analysis(archive)
        member = _only_table(archive)
        _check_unpacked(member.file_size, content, limits.MAX_BYTES)
        with archive.open(member) as stream:
            return stream.read(member.file_size), f"“{member.filename}” was read from the archive."


def check_workbook_size(content: bytes) -> int:
    """The unpacked size of an .xlsx or .ods file that is within the limits."""
    with _reporting_corruption():
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(member.file_size for member in archive.infolist())
        _check_unpacked(size, content, limits.MAX_UNPACKED_BYTES)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_sheet_dimensions(archive, name)
        return size


def max_unpacked_bytes(content: bytes, limit: int = limits.MAX_BYTES) -> int:
    return min(limit, max(_HARMLESS_BYTES, _MAX_COMPRESSION_RATIO * len(content)))


def _check_unpacked(size: int, content: bytes, limit: int) -> None:
    limits.check_bytes(size, max_unpacked_bytes(content, limit), "Unpacked, the file")


def _refuse_saved_analysis(archive: zipfile.ZipFile) -> None:
    """JASP's and jamovi's files are .zip archives, whose manifest usually names the program."""
    parts = set(archive.namelist())
    manifest = b" ".join(archive.open(name).read(1_000) for name in _MANIFESTS if name in parts)
    programs = [name for name in _HOW_TO_EXPORT if name.lower().encode() in manifest.lower()]
    programs += [program for part, program in _PROGRAM_PARTS.items() if part in parts]
    if programs:
        raise FolominError(
            f"This is a {programs[0]} file, which Folomin cannot read. Open it in {programs[0]}, "
            f"choose “{_HOW_TO_EXPORT[programs[0]]}” in the ☰ menu, and save the data as CSV."
        )


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    tables = [
        member
        for member in archive.infolist()
        if (path := PurePosixPath(member.filename)).suffix.lower() in TABLE_SUFFIXES
        and not path.name.startswith(".")  # macOS adds a hidden twin of each file.
    ]
    if not tables:
        raise FolominError(
            "This file holds no table of answers; it may be a document or a saved analysis. "
            f"Choose a {readable_formats()} file."
        )
    if len(tables) > 1:
        names = listing(member.filename for member in tables)
        raise FolominError(f"The archive holds several tables: {names}. Unpack it and choose one.")
    if tables[0].flag_bits & 1:
        raise FolominError("The archive is protected by a password. Unpack it first.")
    return tables[0]


def _check_sheet_dimensions(archive: zipfile.ZipFile, name: str) -> None:
    """Refuse a sheet with a far-off cell: the parser would allocate the whole rectangle."""
    with archive.open(name) as sheet:
        chunk = sheet.read(_READ_BYTES)
        declared = _DIMENSION.search(chunk)
        if declared and int(declared[2]) * _column_number(declared[1]) <= limits.MAX_CELLS:
            return
        # Formatting alone also widens the declared range, so the filled cells decide.
        rows = columns = 0
        while chunk:
            if found := _FILLED_CELL.findall(chunk):
                rows = max(rows, int(found[-1][1]))
                columns = max(columns, *map(_column_number, {letters for letters, _ in found}))
                limits.check_shape(rows, columns, with_header=True)
            chunk = sheet.read(_READ_BYTES)


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number
