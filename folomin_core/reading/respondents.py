"""Leaves out trial runs, and the respondents whom the user filters out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, counted, listing
from folomin_core.reading import platforms
from folomin_core.reading.choices import Choices, Condition
from folomin_core.reading.column_lookup import ColumnLookup
from folomin_core.reading.columns import Column
from folomin_core.reading.numerals import show
from folomin_core.reading.words.text import key

_TRIAL_WORDS = {
    "status": ("survey preview", "survey test"),
    "distributionchannel": ("preview", "test"),
}


def marks_trials(name: str, wording: str) -> str:
    """Which of Qualtrics's columns on the kind of response this is, or ""."""
    return next(
        (own for own in map(platforms.squeezed, (name, wording)) if own in _TRIAL_WORDS), ""
    )


def trial_runs(column: Column) -> Array:
    """The rows that this Qualtrics column marks as a preview or a generated test response."""
    own = marks_trials(column.name, column.title.wording)
    codes = column.numbers[np.isfinite(column.numbers)]
    # A question that happens to be named "status" has codes of its own.
    is_status = own != "distributionchannel" and np.isin(codes, platforms.QUALTRICS_RESPONSES).any()
    is_status &= np.isin(codes, platforms.QUALTRICS_RESPONSES + platforms.QUALTRICS_TRIALS).all()
    is_trial = np.isin(column.numbers, platforms.QUALTRICS_TRIALS) & is_status
    for level, text in column.words.items():
        is_trial[level] = any(word in key(text) for word in _TRIAL_WORDS[own])
    return np.asarray(is_trial[column.levels])


def kept(
    table: pd.DataFrame, columns: Sequence[Column], names: ColumnLookup, choices: Choices
) -> tuple[Array, list[str]]:
    """Which rows pass the user's filters, and notes."""
    keep = ~table.index.isin(choices.drop_respondents)
    notes = (
        [] if keep.all() else [f"{counted(int((~keep).sum()), 'respondent')} left out by choice."]
    )
    by_name = {column.name: column for column in columns}
    for typed, condition in choices.where.items():
        column = by_name[names.resolve(typed)]
        passes = _passes(column, condition)[column.levels]
        if not passes.any():
            values = listing(table[column.name].dropna().unique())
            raise FolominError(
                f"No respondent has {described(condition)} in “{column.name}”. It holds {values}."
            )
        notes.append(
            f"Only respondents with {described(condition)} in “{column.name}” were kept: "
            f"{int((keep & ~passes).sum()):,} left out."
        )
        keep &= passes
    if not keep.any():
        raise FolominError("No respondent passes all the filters. Loosen or remove one.")
    return keep, notes


def _passes(column: Column, condition: Condition) -> Array:
    if isinstance(condition, dict):
        low, high = condition.get("min", -np.inf), condition.get("max", np.inf)
        return (column.numbers >= low) & (column.numbers <= high) & ~column.declared_missing
    wanted = {key(value if isinstance(value, str) else show(value)) for value in condition}
    labels = column.variable.value_labels
    return np.array(
        [
            bool(wanted & {key(text), key(labels.get(text, text)), show(number)} - {"nan"})
            for text, number in zip(column.texts.to_pylist(), column.numbers, strict=True)
        ]
    )


def described(condition: Condition) -> str:
    if isinstance(condition, list):
        return listing(condition) or "a value from an empty list"
    words = {"min": "at least", "max": "at most"}
    return (
        " and ".join(f"{words[end]} {show(value)}" for end, value in condition.items())
        or "a number"
    )
