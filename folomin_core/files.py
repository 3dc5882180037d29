"""Writes files so that a failure leaves any earlier ones as they were."""

import errno
import os
import stat
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from folomin_core.errors import FolominError


def write_whole(path: str | os.PathLike[str], content: bytes, private: bool = False) -> None:
    """A file that is replaced keeps its permissions. Only its owner can read a `private` one."""
    with _explained(path):
        target = Path(path).expanduser().resolve()
        partial = _beside(target, "partial")
        try:
            _write(partial, content, target, private)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def write_together(
    folder: Path, contents: Mapping[str, bytes], obsolete: Iterable[str] = ()
) -> None:
    """Replace all of these files or, if one of them is locked or the disk is full, none.

    The `obsolete` ones belong to the earlier set only, and go with it.
    """
    targets = [(folder / name).resolve() for name in contents]
    partials = {target: _beside(target, "partial") for target in targets}
    earlier: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for target, content in zip(targets, contents.values(), strict=True):
            with _explained(target):
                _write(partials[target], content, target)
        # All step aside before any is replaced, so that even a crash cannot mix old and new.
        for target in filter(Path.exists, [*targets, *(folder / name for name in obsolete)]):
            with _explained(target):
                earlier[target] = target.replace(_beside(target, "earlier"))
        for target in targets:
            with _explained(target):
                placed.append(partials[target].replace(target))
    except BaseException:
        for path in (*placed, *partials.values()):
            with suppress(OSError):
                path.unlink()
        for target, moved in earlier.items():
            with suppress(OSError):
                moved.replace(target)
        raise
    for moved in earlier.values():
        with suppress(OSError):
            moved.unlink()


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot be made or written to. Nothing is left behind."""
    with _explained(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise FolominError(f"“{nearest}” is a file. Choose a folder to write to.")
        tempfile.TemporaryFile(dir=nearest).close()


def _beside(target: Path, purpose: str) -> Path:
    return target.parent / f".{uuid.uuid4().hex}.{purpose}"


def _write(partial: Path, content: bytes, target: Path, private: bool = False) -> None:
    earlier = target.stat() if target.exists() else None
    if earlier is not None and stat.S_ISDIR(earlier.st_mode):
        raise IsADirectoryError(errno.EISDIR, "a folder has that name")
    mode = 0o600 if private or earlier is not None else 0o666
    with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if earlier is not None and not private:
        # Some file systems have neither groups nor permissions.
        with suppress(OSError, AttributeError):
            os.chown(partial, -1, earlier.st_gid)
        with suppress(OSError):
            partial.chmod(stat.S_IMODE(earlier.st_mode))


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        raise FolominError(
            f"“{path}” could not be written: {failure.strerror or failure}. Check that its folder "
            "exists and has room, and that no other program has the file open."
        ) from None
