"""What reading a file gives."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from folomin_core.errors import FolominError
from folomin_core.reading.column_lookup import ColumnLookup
from folomin_core.reading.findings import Findings, Role

MOST_GROUPS = 20
ROW_INDEX = "respondent"


@dataclass(frozen=True, eq=False)
class Survey:
    """A survey file as it was understood.

    Attributes:
        table: Every column, as numbers or text, with one row per respondent. The index counts
            the file's rows below the header from 1, so rows that were left out leave gaps.
        items: The items as floats, with the index of `table`. NaN is no answer. For a
            correlation matrix, the full matrix with item names on both axes.
        notes: Each guess that changed what was read, in plain words.
        wording: Question text by item, where it is known.
        scales: Intended scale by item, from the codebook.
        name: The file's name.
        choices: The keywords that were given, ready for JSON and for `read_survey`.
        sample_size: The number of respondents behind a correlation matrix.
        is_correlation: Whether `items` is a correlation matrix.
        findings: The guesses and open questions behind `notes`, as data for the Data page.
        keying: +1 or -1 by item, from the codebook, for the item as it stands in `items`.
    """

    table: pd.DataFrame = field(repr=False)
    items: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()
    wording: dict[str, str] = field(default_factory=dict, repr=False)
    scales: dict[str, str] = field(default_factory=dict, repr=False)
    name: str = ""
    choices: dict[str, Any] = field(default_factory=dict)
    sample_size: int | None = None
    is_correlation: bool = False
    findings: Findings = field(default_factory=Findings, repr=False)
    keying: dict[str, int] = field(default_factory=dict, repr=False)

    @property
    def reversed_items(self) -> list[str]:
        """The names of the items that were reversed on reading, in the order of `items`."""
        lookup = ColumnLookup(dict.fromkeys(map(str, self.table.columns), ""))
        named: set[str] = set()
        for entry in self.choices.get("reverse", ()):
            with suppress(FolominError):  # A survey that was cut down may lack the column.
                named.update(lookup.resolve_all([entry]))
        return [name for name in self.items.columns if name in named]

    def groups(self) -> list[str]:
        """The other columns that split the respondents into 2 to 20 groups."""
        return [
            name
            for name, values in self._others(Role.TIME, Role.WEIGHT, Role.TOTAL, Role.UNDECIDED)
            if 2 <= values.nunique() <= min(MOST_GROUPS, values.count() - 1)
        ]

    def id_columns(self) -> list[str]:
        """The other columns that tell all respondents apart, the likeliest id first."""
        found = [
            name
            for name, values in self._others(Role.TIME, Role.WEIGHT, Role.TOTAL)
            if values.notna().all()
            and values.is_unique
            and not (pd.api.types.is_float_dtype(values) and (values % 1).any())
        ]
        return sorted(found, key=lambda name: self.findings.roles.get(name) != Role.IDENTIFIER)

    def _others(self, *unfit: Role) -> "list[tuple[str, pd.Series[Any]]]":
        if self.is_correlation:
            return []
        return [
            (str(name), values)
            for name, values in self.table.items()
            if name not in self.items.columns and self.findings.roles.get(str(name)) not in unfit
        ]
