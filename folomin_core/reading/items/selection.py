"""Joins the reader's guesses and the user's choices into the final items."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing
from folomin_core.reading.choices import Choices
from folomin_core.reading.column_lookup import ColumnLookup
from folomin_core.reading.findings import Block, Findings, Question, Role
from folomin_core.reading.items import open_questions
from folomin_core.reading.items.blocks import MIN_BLOCK_SIZE
from folomin_core.reading.items.classify_columns import Classification, classify_columns
from folomin_core.reading.items.coded_column import CodedColumn, value_counts
from folomin_core.reading.items.column_profile import name_stem_of
from folomin_core.reading.items.missing_codes import MissingCodeLog, guess_missing_codes
from folomin_core.reading.layout.columns import Column
from folomin_core.reading.layout.number_parsing import format_number
from folomin_core.reading.layout.platforms import Platform


@dataclass(frozen=True)
class ItemSelection:
    """`values` holds, for each item, the number of each of its column's levels."""

    values: dict[str, Array]
    findings: Findings
    notes: list[str]


def select_items(
    columns: Sequence[Column], names: ColumnLookup, platform: Platform | None, choices: Choices
) -> ItemSelection:
    code_log = MissingCodeLog(
        names.by_column(choices.missing_codes), names.by_column(choices.keep_codes)
    )
    found = classify_columns(
        columns, platform, _label_orders(names, choices), code_log.mark_user_codes
    )
    named = None if choices.items is None else names.resolve_all(choices.items)
    excluded = set(names.resolve_all(choices.exclude))
    blocks, doubts = _blocks_without_missing_codes(found, named or [], code_log)
    blocks = [part for block in blocks for part in _split_by_question(block, platform)]
    coded = {item.name: item for block in blocks for item in block}

    roles = dict(found.roles)
    asked = _open_questions(blocks, found, roles, excluded, named)
    if named is None:
        chosen = [name for name in names.all if name in coded and name not in roles]
    else:
        chosen = named
    chosen = [name for name in chosen if name not in excluded]
    for name in chosen if named is not None else ():
        open_questions.raise_if_unparsed(coded[name])
    wanted = set(chosen)
    roles = {name: roles.get(name, Role.NOT_CHOSEN) for name in names.all if name not in wanted}

    guesses, notes = code_log.summarize(wanted)
    notes += [note for first, note in doubts if wanted & first]
    notes += _label_notes(found.worded_blocks, wanted) + found.notes + [q.note for q in asked]
    values = {name: coded[name].values for name in chosen}
    if reverse := names.resolve_all(choices.reverse):
        values |= _reverse_score(reverse, wanted, blocks)
        notes.append(f"Reversed within their scale: {listing(reverse)}.")
    described = sorted(
        map(_describe_block, blocks), key=lambda block: names.all.index(block.columns[0])
    )
    findings = Findings(
        blocks=tuple(described), missing_codes=tuple(guesses), questions=tuple(asked), roles=roles
    )
    return ItemSelection(values, findings, notes + _role_notes(roles))


def _label_orders(names: ColumnLookup, choices: Choices) -> dict[str, list[list[str]]]:
    if isinstance(choices.label_orders, list):
        return names.by_column(choices.label_orders)
    return {name: [order] for name, order in names.by_column(choices.label_orders).items()}


def _blocks_without_missing_codes(
    found: Classification, named: list[str], code_log: MissingCodeLog
) -> tuple[list[list[CodedColumn]], list[tuple[set[str], str]]]:
    """The blocks in file order, with missing codes as NaN, and notes, each with its items."""
    placed = {item.name for block in found.numeric_blocks + found.worded_blocks for item in block}
    added = [[found.coded[name]] for name in named if name not in placed]
    blocks = [[code_log.apply(item, {}) for item in block] for block in found.worded_blocks]
    doubts = []
    for block in found.numeric_blocks + added:
        guesses, notes = guess_missing_codes(block)
        blocks.append([code_log.apply(item, guesses) for item in block])
        doubts += [({item.name for item in block}, note) for note in notes]
    return sorted(blocks, key=lambda block: block[0].column.position), doubts


def _open_questions(
    blocks: list[list[CodedColumn]],
    found: Classification,
    roles: dict[str, Role],
    excluded: set[str],
    named: list[str] | None,
) -> list[Question]:
    """The questions for the user. Columns that need an answer first become UNDECIDED in `roles`."""
    asked = []
    for block in blocks:
        offered = [item for item in block if item.name not in roles and item.name not in excluded]
        if question := open_questions.ask_about_unparsed(offered):
            asked.append(question)
            roles |= {
                i.name: Role.UNDECIDED for i in offered if not open_questions.has_few_unparsed(i)
            }
    texts = [item for name, item in found.coded.items() if roles.get(name) == Role.TEXT]
    for question in open_questions.ask_about_order([i for i in texts if i.name not in excluded]):
        asked.append(question)
        roles |= dict.fromkeys(question.columns, Role.UNDECIDED)
    return asked if named is None else []


def _reverse_score(
    reverse: list[str], chosen: set[str], blocks: list[list[CodedColumn]]
) -> dict[str, Array]:
    if others := [name for name in reverse if name not in chosen]:
        raise FolominError(f"Only items can be reversed, and these are not: {listing(others)}.")
    values: dict[str, Array] = {}
    for block in blocks:
        if to_reverse := [item for item in block if item.name in reverse]:
            low, high = _scale_range(block)
            values |= {item.name: low + high - item.values for item in to_reverse}
    return values


def _scale_range(block: list[CodedColumn]) -> tuple[float, float]:
    given = (item.values[item.is_answer] for item in block)
    ends = [end for values in given if len(values) for end in (values.min(), values.max())]
    ends += [code for item in block for code in item.value_labels]
    return (min(ends), max(ends)) if ends else (np.nan, np.nan)


def _split_by_question(
    block: list[CodedColumn], platform: Platform | None
) -> list[list[CodedColumn]]:
    """A platform's export is offered question by question, so that each can be left out."""
    if not platform:
        return [block]
    parts = [list(part) for _, part in groupby(block, lambda item: name_stem_of(item.column))]
    found: list[list[CodedColumn]] = []
    for is_grid, group in groupby(parts, lambda part: len(part) >= MIN_BLOCK_SIZE):
        alike = list(group)
        found += alike if is_grid else [[item for part in alike for item in part]]
    return found


def _describe_block(block: list[CodedColumn]) -> Block:
    low, high = _scale_range(block)
    scale = "no answers" if np.isnan(low) else f"{low:.4g} to {high:.4g}"
    labels = open_questions.labels_in_order(block)
    points = {point for item in block for point in item.value_labels.items()}
    is_shared = bool(labels) and len(points) == len(labels) >= len(value_counts(block).values)
    return Block(tuple(item.name for item in block), scale, labels if is_shared else ())


def _label_notes(blocks: list[list[CodedColumn]], chosen: set[str]) -> list[str]:
    by_scale: dict[str, list[str]] = {}
    for block in blocks:
        scale = ", ".join(
            f"{format_number(code)} “{text}”"
            for code, text in sorted(block[0].value_labels.items())
        )
        by_scale.setdefault(scale, []).extend(item.name for item in block if item.name in chosen)
    return [
        f"Answers in words became numbers in {listing(names, 3)}: {scale}."
        for scale, names in by_scale.items()
        if names
    ]


def _role_notes(roles: dict[str, Role]) -> list[str]:
    return [
        f"Not used as items ({role}): {listing((name[:40] for name in names), 5)}."
        for role in Role
        if role not in (Role.UNDECIDED, Role.NOT_CHOSEN)
        and (names := [name for name, own in roles.items() if own == role])
    ]
