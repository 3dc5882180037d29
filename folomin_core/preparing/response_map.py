"""How a survey's cells became its items' numbers, so that new respondents get the same numbers.

Reading a second file afresh would not do: a few respondents may not use the whole scale, and the
reader would then number their labels, or reverse their answers, differently.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from folomin_core.errors import FolominError, listing
from folomin_core.reading import Survey


@dataclass(frozen=True)
class ItemMap:
    """A cell in `labels` has that value, with None for no answer; a number x is shift + slope x.

    Numbers within `span` are answers, whatever the reader guesses from a few new rows.
    """

    labels: Mapping[str, float | None]
    slope: float
    shift: float
    span: tuple[float, ...]


ResponseMap = Mapping[str, ItemMap]


def response_map(survey: Survey, items: Sequence[str]) -> ResponseMap:
    """Empty for a table that was not read from a file."""
    if survey.table is survey.items or not set(items) <= set(survey.table.columns):
        return {}
    keys = {item: _item_map(survey.table[item], survey.items[item]) for item in items}
    # Items coded alike lend each other the labels that one of them happened not to get.
    pools: list[dict[str, float | None]] = []
    for item, key in keys.items():
        pool = next((pool for pool in pools if _agree(pool, key.labels)), None)
        if pool is None:
            pool = {}
            pools += [pool] if key.labels else []
        pool.update(key.labels)
        keys[item] = replace(key, labels=pool)
    # A block's items share their span, and their codes for no answer.
    for block in survey.findings.blocks:
        members = [item for item in block.columns if item in keys]
        ends = [end for item in members for end in keys[item].span]
        codes = {
            label: None
            for item in members
            for label, value in keys[item].labels.items()
            if value is None
        }
        for item in members:
            labels = {**_outside(codes, keys[item].span), **keys[item].labels}
            keys[item] = replace(keys[item], labels=labels, span=_span(ends))
    return {
        item: replace(key, labels={**key.labels, **_declared(survey, item)})
        for item, key in keys.items()
    }


def _declared(survey: Survey, item: str) -> dict[str, None]:
    codes = survey.choices.get("missing_codes") or []
    if isinstance(codes, Mapping):
        codes = [
            code for name in codes if _spelling(name) == _spelling(item) for code in codes[name]
        ]
    return dict.fromkeys(map(_spelling, codes))


def _outside(codes: dict[str, None], span: tuple[float, ...]) -> dict[str, None]:
    return {code: None for code in codes if not _within(code, span)}


def _within(spelt: str, span: tuple[float, ...]) -> bool:
    try:
        return bool(span) and span[0] <= float(spelt) <= span[1]
    except ValueError:
        return False


def _span(numbers: list[float]) -> tuple[float, ...]:
    """Rounded outwards, so that it gives away no respondent's exact answer."""
    return (math.floor(min(numbers)), math.ceil(max(numbers))) if numbers else ()


def mapped_answers(survey: Survey, key: ResponseMap) -> pd.DataFrame:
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
        own = replace(own, labels={**own.labels, **_declared(survey, name)})
        values = [_value(cell, own, item, cell in no_answer) for cell in cells]
        columns[item] = np.array([*values, None], float)[codes]
    return pd.DataFrame(columns, survey.table.index)


def _item_map(cells: "pd.Series[Any]", values: "pd.Series[float]") -> ItemMap:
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
    return ItemMap(labels, slope, shift, _span(numbers[plain].tolist()))


def _agree(pool: Mapping[str, float | None], labels: Mapping[str, float | None]) -> bool:
    shared = [label for label in labels if label in pool]
    answers = sum(labels[label] is not None for label in shared)
    return answers >= 2 and all(pool[label] == labels[label] for label in shared)


def _value(cell: object, key: ItemMap, item: str, no_answer: bool) -> float | None:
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
    return None if no_answer and not _within(spelt, key.span) else key.shift + key.slope * number


def _spelling(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).casefold().split())
