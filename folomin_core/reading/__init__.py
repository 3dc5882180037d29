"""From the bytes of a survey file to a `Survey`.

`reader` runs three stages, each of which knows nothing of the next:

1. `formats` turns the bytes into a grid of text cells.
2. `layout` finds the header and the respondents' rows, and reads numbers.
3. `items` decides which columns are items, and what their answers mean.

The last two look up words in `languages`.
"""

from folomin_core.reading.reader import read_survey
from folomin_core.reading.survey import Survey

__all__ = ["Survey", "read_survey"]
