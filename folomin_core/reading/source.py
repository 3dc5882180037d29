"""Gets the bytes and the name of a path or a file object."""

import os
from pathlib import Path, PureWindowsPath
from typing import IO

from folomin_core.errors import FolominError
from folomin_core.reading.limits import MAX_BYTES, check_bytes

Source = str | os.PathLike[str] | IO[bytes] | IO[str]


def load(source: Source) -> tuple[bytes, str]:
    """The content, and the file's name without its folder."""
    is_path = isinstance(source, str | os.PathLike)
    # The Windows flavour splits at both kinds of slash.
    name = PureWindowsPath(str(source if is_path else getattr(source, "name", ""))).name
    try:
        if isinstance(source, str | os.PathLike):
            content = _from_path(Path(source).expanduser())
        else:
            content = _from_stream(source)
    except FolominError:
        raise
    except UnicodeError:
        raise FolominError(
            "The file was opened as text in the wrong encoding. Give its path, or open it in "
            "binary mode."
        ) from None
    except (OSError, ValueError, RuntimeError) as failure:
        reason = getattr(failure, "strerror", None) or failure
        raise FolominError(
            f"“{name[:100]}” could not be opened ({reason}). Check its name and folder, and close "
            "it in other programs."
        ) from None
    check_bytes(len(content))
    return content, name


def _from_path(path: Path) -> bytes:
    check_bytes(path.stat().st_size)
    with path.open("rb") as stream:
        return _from_stream(stream)


def _from_stream(stream: IO[bytes] | IO[str]) -> bytes:
    if not hasattr(stream, "read"):
        raise FolominError(f"Give a path or an open file, not a {type(stream).__name__}.")
    # An upload that was read before is left at its end.
    if hasattr(stream, "seekable") and stream.seekable():
        stream.seek(0)
    content = stream.read(MAX_BYTES + 1)
    return content.encode() if isinstance(content, str) else content
