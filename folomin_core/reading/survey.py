"""What reading a file gives."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

MOST_GROUPS = 20


@dataclass(frozen=True, eq=False)
class Survey:
    table: pd.DataFrame
    items: pd.DataFrame
    notes: tuple[str, ...] = ()
    wording: dict[str, str] = field(default_factory=dict)
    scales: dict[str, str] = field(default_factory=dict)
    name: str = ""
    choices: dict[str, Any] = field(default_factory=dict)
    sample_size: int | None = None
    is_correlation: bool = False

    def groups(self) -> list[str]:
        others = [name for name in self.table if name not in self.items]
        return [str(name) for name in others if 2 <= self.table[name].nunique() <= MOST_GROUPS]

    def id_columns(self) -> list[str]:
        others = [name for name in self.table if name not in self.items]
        return [str(name) for name in others if self.table[name].is_unique]
