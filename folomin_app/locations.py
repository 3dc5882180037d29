"""Finds the pages and samples, in an installed copy or in a clone, and the user's own paths."""

import os
from importlib.resources import files
from pathlib import Path


def site() -> Path:
    """The folder that holds app.py, pages/ and sample_data/."""
    package = Path(str(files("folomin_app")))
    clone = package.parent
    return package / "site" if (package / "site" / "app.py").is_file() else clone


def expanded_path(text: str) -> Path:
    """Windows leaves "~" to the program, and so does any shell in `--out=~/results`."""
    # Unlike Path.expanduser, this leaves alone a name such as "~survey.csv".
    return Path(os.path.expanduser(text))  # noqa: PTH111
