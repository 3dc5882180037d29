"""Writes a file so that a failure leaves any earlier one as it was."""

import os
import uuid
from pathlib import Path

from folomin_core.errors import FolominError


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path).resolve()
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as failure:
        raise FolominError(
            f"“{path}” could not be written: {failure.strerror or failure}. Check that its folder "
            "exists and has room, and that no other program has the file open."
        ) from None
