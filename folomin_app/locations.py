"""Finds the pages and samples, in an installed copy or in a clone."""

from importlib.resources import files
from pathlib import Path


def site() -> Path:
    """The folder that holds app.py, pages/ and sample_data/."""
    package = Path(str(files("folomin_app")))
    clone = package.parent
    return package / "site" if (package / "site" / "app.py").is_file() else clone
