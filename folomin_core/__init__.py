"""Exploratory factor analysis with a bias-free rotation. docs/library.md lists what is public."""

from folomin_core.analysis import fit, suggest_factors
from folomin_core.errors import Cancelled, FolominError
from folomin_core.inference.estimates import Estimates
from folomin_core.reading import Survey, read_survey
from folomin_core.result import Analysis
from folomin_core.version import __version__

__all__ = [
    "Analysis",
    "Cancelled",
    "Estimates",
    "FolominError",
    "Survey",
    "__version__",
    "fit",
    "read_survey",
    "suggest_factors",
]
