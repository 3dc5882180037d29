"""How a survey's cells became its items' numbers, so that new respondents get the same numbers.

Reading a second file afresh would not do: a few respondents may not use the whole scale, and the
reader would then number their labels, or reverse their answers, differently.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from folomin_core.errors import FolominError, listing
from folomin_core.reading import Survey


@dataclass(frozen=True)
class ItemKey:
    """A cell in `labels` has that value, with None for no answer; a number x is shift + slope x."""

    labels: Mapping[str, float | None]
    slope: float = 1.0
    shift: float = 0.0


AnswerKey = Mapping[str, ItemKey]


def answer_key(survey: Survey, items: Sequence[str]) -> AnswerKey:
    """Empty for a table that was not read from a file."""
    if survey.table is survey.items or not set(items) <= set(survey.table.columns):
        return {}
    keys = {item: _item_key(survey.table[item], survey.items[item]) for item in items}
    # Items coded alike lend each other the labels that one of them happened not to get.
    pools: list[dict[str, float | None]] = []
    for item, key in keys.items():
        pool = next((pool for pool in pools if _agree(pool, key.labels)), None)
        if pool is None:
            pool = {}
            pools += [pool] if key.labels else []
        pool.update(key.labels)
        keys[item] = ItemKey(pool, key.slope, key.shift)
    return keys


def keyed_answers(survey: Survey, key: AnswerKey) -> pd.DataFrame:
    names = {_spelling(name): name for name in survey.table.columns}
    if absent := [item for item in key if _spelling(item) not in names]:
        raise FolominError(
            f"The new file lacks the items {listing(absent)}. Name its columns as in the "
            "analysis; add an empty column for an item that was not asked."
        )
    columns = {}
    for item, own in key.items():
        name = item if item in survey.table else names[_spelling(item)]
        codes, cells = pd.factorize(survey.table[name])
        no_answer = set()
        if name in survey.items:
            no_answer = set(survey.table[name][survey.items[name].isna()].dropna())
        values = [_value(cell, own, item, cell in no_answer) for cell in cells]
        columns[item] = np.array([*values, None], float)[codes]
    return pd.DataFrame(columns, survey.table.index)


def _item_key(cells: "pd.Series[Any]", values: "pd.Series[float]") -> ItemKey:
    codes, distinct = pd.factorize(cells)
    coded = np.empty(len(distinct) + 1)
    coded[codes] = values.to_numpy(float)
    coded = coded[:-1]
    numbers = np.asarray(pd.to_numeric(np.asarray(distinct, object), errors="coerce"), float)
    plain = ~np.isnan(numbers) & ~np.isnan(coded)
    slope = -1.0 if plain.sum() > 1 and np.ptp((coded + numbers)[plain]) < 1e-9 else 1.0
    shift = float(np.median((coded - slope * numbers)[plain])) if plain.any() else 0.0
    special = np.flatnonzero(~np.isclose(coded, shift + slope * numbers)).tolist()
    labels = {
        _spelling(distinct[j]): None if np.isnan(coded[j]) else float(coded[j]) for j in special
    }
    return ItemKey(labels, slope, shift)


def _agree(pool: Mapping[str, float | None], labels: Mapping[str, float | None]) -> bool:
    shared = [label for label in labels if label in pool]
    answers = sum(labels[label] is not None for label in shared)
    return answers >= 2 and all(pool[label] == labels[label] for label in shared)


def _value(cell: object, key: ItemKey, item: str, no_answer: bool) -> float | None:
    spelt = _spelling(cell)
    if spelt in key.labels:
        return key.labels[spelt]
    try:
        number = float(spelt)
    except ValueError:
        if no_answer:
            return None
        raise FolominError(
            f"Item “{item}” has the answer “{str(cell)[:40]}”, which nobody gave in the analysed "
            "survey. Correct its spelling, or replace it by its number or an empty cell."
        ) from None
    return None if no_answer else key.shift + key.slope * number


def _spelling(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).casefold().split())
