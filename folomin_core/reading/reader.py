"""Reads a plain CSV file."""

from pathlib import Path
from typing import Any

import pandas as pd

from folomin_core.reading.survey import Survey


def read_survey(
    source: Any,
    *,
    name: str | None = None,
    codebook: Any = None,
    items: list[str] | None = None,
    missing_codes: list[float] | None = None,
    sample_size: int | None = None,
) -> Survey:
    table = pd.read_csv(source)
    table.index = pd.RangeIndex(1, len(table) + 1, name="respondent")
    background = {"age", "sex", "gender", "education", "id"}
    chosen = items or [c for c in table.select_dtypes("number") if str(c).lower() not in background]
    answers = table[chosen].astype("float64")
    answers = answers.mask(answers.isin(missing_codes or []))
    described: dict[str, dict[str, str]] = {"text": {}, "scale": {}}
    if codebook is not None:
        book = codebook if isinstance(codebook, pd.DataFrame) else pd.read_csv(codebook)
        for key in described.keys() & set(book):
            pairs = book.dropna(subset=key)
            described[key] = dict(zip(pairs["item"], pairs[key], strict=True))
    given = {"items": items, "missing_codes": missing_codes, "sample_size": sample_size}
    return Survey(
        table,
        answers,
        wording=described["text"],
        scales=described["scale"],
        name=name or Path(str(getattr(source, "name", source))).name,
        choices={key: value for key, value in given.items() if value is not None},
    )
