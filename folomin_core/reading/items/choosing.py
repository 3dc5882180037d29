"""Joins the reader's guesses and the user's choices into the final items."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from folomin_core.arrays import Array
from folomin_core.errors import FolominError, listing
from folomin_core.reading.choices import Choices
from folomin_core.reading.column_lookup import ColumnLookup
from folomin_core.reading.columns import Column
from folomin_core.reading.findings import Block, Findings, Question, Role
from folomin_core.reading.items import questions
from folomin_core.reading.items.blocks import LEAST_BLOCK
from folomin_core.reading.items.coded import Coded, tally
from folomin_core.reading.items.missing import Ledger, guess_codes
from folomin_core.reading.items.shapes import series_of
from folomin_core.reading.items.sorting import Sorted, sort_columns
from folomin_core.reading.numerals import show
from folomin_core.reading.platforms import Platform


@dataclass(frozen=True)
class Chosen:
    """`values` holds, for each item, the number of each of its column's levels."""

    values: dict[str, Array]
    findings: Findings
    notes: list[str]


def choose_items(
    columns: Sequence[Column], names: ColumnLookup, platform: Platform | None, choices: Choices
) -> Chosen:
    ledger = Ledger(names.by_column(choices.missing_codes), names.by_column(choices.keep_codes))
    found = sort_columns(columns, platform, _orders(names, choices), ledger.declare)
    named = None if choices.items is None else names.resolve_all(choices.items)
    excluded = set(names.resolve_all(choices.exclude))
    blocks, doubts = _settled_blocks(found, named or [], ledger)
    blocks = [part for block in blocks for part in _by_question(block, platform)]
    coded = {item.name: item for block in blocks for item in block}

    roles = dict(found.roles)
    asked = _questions(blocks, found, roles, excluded, named)
    if named is None:
        chosen = [name for name in names.all if name in coded and name not in roles]
    else:
        chosen = named
    chosen = [name for name in chosen if name not in excluded]
    for name in chosen if named is not None else ():
        questions.refuse_unread(coded[name])
    wanted = set(chosen)
    roles = {name: roles.get(name, Role.NOT_CHOSEN) for name in names.all if name not in wanted}

    guesses, notes = ledger.guesses(wanted)
    notes += [note for first, note in doubts if wanted & first]
    notes += _label_notes(found.worded, wanted) + found.notes + [q.text for q in asked]
    values = {name: coded[name].values for name in chosen}
    if reverse := names.resolve_all(choices.reverse):
        values |= _reversed(reverse, wanted, blocks)
        notes.append(f"Reversed within their scale: {listing(reverse)}.")
    described = sorted(map(_described, blocks), key=lambda block: names.all.index(block.columns[0]))
    findings = Findings(
        blocks=tuple(described), missing_codes=tuple(guesses), questions=tuple(asked), roles=roles
    )
    return Chosen(values, findings, notes + _role_notes(roles))


def _orders(names: ColumnLookup, choices: Choices) -> dict[str, list[list[str]]]:
    if isinstance(choices.label_orders, list):
        return names.by_column(choices.label_orders)
    return {name: [order] for name, order in names.by_column(choices.label_orders).items()}


def _settled_blocks(
    found: Sorted, named: list[str], ledger: Ledger
) -> tuple[list[list[Coded]], list[tuple[set[str], str]]]:
    """The blocks in file order, without their codes, and doubts with the items they concern."""
    placed = {item.name for block in found.numeric + found.worded for item in block}
    added = [[found.coded[name]] for name in named if name not in placed]
    blocks = [[ledger.settle(item, {}) for item in block] for block in found.worded]
    doubts = []
    for block in found.numeric + added:
        guesses, notes = guess_codes(block)
        blocks.append([ledger.settle(item, guesses) for item in block])
        doubts += [({item.name for item in block}, note) for note in notes]
    return sorted(blocks, key=lambda block: block[0].column.position), doubts


def _questions(
    blocks: list[list[Coded]],
    found: Sorted,
    roles: dict[str, Role],
    excluded: set[str],
    named: list[str] | None,
) -> list[Question]:
    """The open questions. The columns that must wait for an answer get their role here."""
    asked = []
    for block in blocks:
        offered = [item for item in block if item.name not in roles and item.name not in excluded]
        if question := questions.about_unread(offered):
            asked.append(question)
            roles |= {i.name: Role.UNDECIDED for i in offered if not questions.can_wait(i)}
    texts = [item for name, item in found.coded.items() if roles.get(name) == Role.TEXT]
    for question in questions.about_unordered([i for i in texts if i.name not in excluded]):
        asked.append(question)
        roles |= dict.fromkeys(question.columns, Role.UNDECIDED)
    return asked if named is None else []


def _reversed(reverse: list[str], chosen: set[str], blocks: list[list[Coded]]) -> dict[str, Array]:
    if others := [name for name in reverse if name not in chosen]:
        raise FolominError(f"Only items can be reversed, and these are not: {listing(others)}.")
    values: dict[str, Array] = {}
    for block in blocks:
        if turned := [item for item in block if item.name in reverse]:
            low, high = _ends(block)
            values |= {item.name: low + high - item.values for item in turned}
    return values


def _ends(block: list[Coded]) -> tuple[float, float]:
    given = (item.values[item.answered] for item in block)
    ends = [end for values in given if len(values) for end in (values.min(), values.max())]
    ends += [code for item in block for code in item.points]
    return (min(ends), max(ends)) if ends else (np.nan, np.nan)


def _by_question(block: list[Coded], platform: Platform | None) -> list[list[Coded]]:
    """A platform's export is offered question by question, so that each can be left out."""
    if not platform:
        return [block]
    parts = [list(part) for _, part in groupby(block, lambda item: series_of(item.column))]
    found: list[list[Coded]] = []
    for is_grid, group in groupby(parts, lambda part: len(part) >= LEAST_BLOCK):
        alike = list(group)
        found += alike if is_grid else [[item for part in alike for item in part]]
    return found


def _described(block: list[Coded]) -> Block:
    low, high = _ends(block)
    scale = "no answers" if np.isnan(low) else f"{low:.4g} to {high:.4g}"
    labels = questions.labels_in_order(block)
    points = {point for item in block for point in item.points.items()}
    is_shared = bool(labels) and len(points) == len(labels) >= len(tally(block).values)
    return Block(tuple(item.name for item in block), scale, labels if is_shared else ())


def _label_notes(blocks: list[list[Coded]], chosen: set[str]) -> list[str]:
    by_scale: dict[str, list[str]] = {}
    for block in blocks:
        scale = ", ".join(
            f"{show(code)} “{text}”" for code, text in sorted(block[0].points.items())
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
