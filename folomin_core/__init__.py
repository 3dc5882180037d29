"""Exploratory factor analysis with a bias-free rotation."""

from folomin_core.errors import Cancelled, FolominError
from folomin_core.reading import Survey, read_survey

__all__ = ["Cancelled", "FolominError", "Survey", "read_survey"]
