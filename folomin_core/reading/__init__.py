"""From the bytes of a survey file to a `Survey`."""

from folomin_core.reading.reader import read_survey
from folomin_core.reading.survey import Survey

__all__ = ["Survey", "read_survey"]
