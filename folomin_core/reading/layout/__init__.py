"""From a grid of cells to named columns: the header, the respondents' rows and the numbers."""
