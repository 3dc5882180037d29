"""Recognises a rerun.py of version 0.1.0, whose reader also took doubtful blocks as items.

Such a script passes only the user's corrections, and relies on the reader for the rest. It cannot
be changed any more, but it has a comment that later scripts lack.
"""

import linecache
from types import FrameType

from folomin_core.reading.choices import FIRST_VERSION

_COMMENT = f"# The analysis was made with 'Folomin {FIRST_VERSION},"


def version_of_script(caller: FrameType) -> str | None:
    """The earlier version whose rerun.py is calling, or None for any other caller."""
    if not {"SOURCE", "READING"} <= caller.f_locals.keys():
        return None
    linecache.checkcache(caller.f_code.co_filename)
    lines = linecache.getlines(caller.f_code.co_filename)
    return FIRST_VERSION if any(line.startswith(_COMMENT) for line in lines) else None
