"""Builds a `Survey` from a grid of answers, or from a correlation matrix."""

from dataclasses import replace

import numpy as np
import pandas as pd

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, counted, listing
from folomin_core.reading import body, respondents
from folomin_core.reading.choices import Choices
from folomin_core.reading.column_lookup import ColumnLookup
from folomin_core.reading.columns import build_column, replaced
from folomin_core.reading.findings import Block, Findings, Role
from folomin_core.reading.grid import Grid
from folomin_core.reading.header import Header, find_header
from folomin_core.reading.items.choosing import choose_items
from folomin_core.reading.matrix import Matrix
from folomin_core.reading.naming import Title, titles
from folomin_core.reading.numerals import read_numbers
from folomin_core.reading.platforms import QUALTRICS
from folomin_core.reading.survey import ROW_INDEX, Survey
from folomin_core.reading.table import build_table

_ONLY_FOR_ANSWERS = ("missing_codes", "label_orders", "replace", "where", "drop_respondents")


def from_answers(grid: Grid, numbers: Array, choices: Choices) -> tuple[Survey, ColumnLookup]:
    header = find_header(grid, numbers, choices.header_row)
    rows, row_notes = body.respondent_rows(grid, numbers, header)
    header, width_notes = body.aligned(grid, header, rows)
    titled, name_notes = _titled_columns(grid, header)
    notes = [*header.notes, *row_notes, *width_notes, *name_notes]
    if choices.replace:
        grid = replaced(grid, header.body, choices.replace)
        numbers = read_numbers(grid, choices.decimal)[0]
        notes.append(f"Cells were replaced by choice: {listing(choices.replace)}.")
    if header.platform is QUALTRICS and not choices.keep_previews:
        rows, trial_notes = _without_trials(grid, numbers, rows, titled)
        notes += trial_notes
    if choices.sample_size is not None:
        notes.append("The sample size that you gave was ignored, since the file holds answers.")

    columns = [build_column(grid, numbers, rows, at, title) for at, title in titled.items()]
    names = ColumnLookup({title.name: title.heading for title in titled.values()})
    chosen = choose_items(columns, names, header.platform, choices)
    index = pd.Index(body.respondent_numbers(grid, header, rows), name=ROW_INDEX)
    table = build_table(columns, set(chosen.values), index)
    keep, filter_notes = respondents.kept(table, columns, names, choices)
    if not keep.all():
        table = table[keep]

    levels = {column.name: column.levels for column in columns}
    cells = np.empty((len(chosen.values), len(table)))
    for at, (name, values) in enumerate(chosen.values.items()):
        cells[at] = values[levels[name][keep]]
    items = pd.DataFrame(cells.T, index=table.index, columns=list(chosen.values), copy=False)
    notes += filter_notes + chosen.notes
    if not chosen.values:
        notes.append("No column was taken for an item. Check the header row, or name the items.")
    layout = replace(
        grid.layout,
        platform=header.platform.name if header.platform else "",
        header_row=0 if header.row is None else header.row + 1,
    )
    wording = {title.name: title.wording for title in titled.values() if title.wording}
    findings = replace(chosen.findings, layout=layout)
    return Survey(table, items, tuple(notes), wording, findings=findings), names


def _titled_columns(grid: Grid, header: Header) -> tuple[dict[int, Title], list[str]]:
    """The titles by position, for the columns that have a name or a value."""
    filled = grid.cells[header.body :].max(axis=0)
    wanted = [at for at, used in enumerate(filled) if used or header.first[at] or header.second[at]]
    if len(wanted) < 2:
        raise FolominError(
            "The file has only one column, and a factor analysis needs a column for each item. "
            "If the answers are separated by an unusual character, give that separator."
        )
    found, notes = titles(header, wanted)
    return dict(zip(wanted, found, strict=True)), notes


def _without_trials(
    grid: Grid, numbers: Array, rows: Array, titled: dict[int, Title]
) -> tuple[Array, list[str]]:
    is_trial = np.zeros(len(rows), bool)
    # Qualtrics puts its own columns first, so the first of each kind counts.
    marking = {
        respondents.marks_trials(t.name, t.wording): at for at, t in reversed(titled.items())
    }
    marking.pop("", None)
    for at in marking.values():
        is_trial |= respondents.trial_runs(build_column(grid, numbers, rows, at, titled[at]))
    if is_trial.all():
        return rows, ["Every row is a Qualtrics preview or test response; all were kept."]
    note = f"{counted(int(is_trial.sum()), 'row')} of Qualtrics previews and tests: left out."
    return rows[~is_trial], [note] if is_trial.any() else []


def from_matrix(matrix: Matrix, grid: Grid, choices: Choices) -> tuple[Survey, ColumnLookup]:
    if unfit := [keyword for keyword in _ONLY_FOR_ANSWERS if getattr(choices, keyword)]:
        raise FolominError(
            f"A correlation matrix has no answers, so {listing(unfit)} cannot apply."
        )
    table, notes = matrix.correlations, list(matrix.notes)
    names = ColumnLookup(dict.fromkeys(table.columns, ""))
    excluded = names.resolve_all(choices.exclude)
    wanted = names.all if choices.items is None else names.resolve_all(choices.items)
    chosen = [name for name in wanted if name not in excluded]
    if reverse := names.resolve_all(choices.reverse):
        notes.append(f"The correlations of these items were reversed: {listing(reverse)}.")
    signs = np.where(pd.Index(chosen).isin(reverse), -1.0, 1.0)
    items = table.loc[chosen, chosen] * np.outer(signs, signs)

    size = choices.sample_size or matrix.sample_size
    if size is None:
        notes.append("Give the number of respondents behind the matrix, as its sample size.")
    elif choices.sample_size is None:
        notes.append(f"The sample size, {size:,}, was taken from the file.")
    findings = Findings(
        grid.layout,
        (Block(tuple(names.all), "correlations"),),
        roles={name: Role.NOT_CHOSEN for name in names.all if name not in items.columns},
    )
    survey = Survey(
        table.loc[chosen],
        items,
        tuple(notes),
        sample_size=size,
        is_correlation=True,
        findings=findings,
    )
    return survey, names
