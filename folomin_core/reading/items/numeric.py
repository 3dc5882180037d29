"""Reads columns of numbers, also where the numbers come with labels: "7 = Very likely"."""

import re
from dataclasses import replace

import numpy as np

from folomin_core.errors import listing
from folomin_core.reading.columns import Column
from folomin_core.reading.items.coded import Coded
from folomin_core.reading.numerals import show
from folomin_core.reading.words.degrees import is_midpoint
from folomin_core.reading.words.no_answer import is_no_answer
from folomin_core.reading.words.scales import scales_for
from folomin_core.reading.words.text import key, split_code

MOST_LABELS = 40
_ANSWER_CODE = re.compile(r"(?:AO?|L)(\d{1,3})")
SAYS_NO_ANSWER = "that is its usual meaning"


def read_numeric(column: Column) -> Coded:
    """Whatever is no number, no code with a label and no refusal ends up in `unread`."""
    values = column.numbers.copy()
    declared = np.flatnonzero(column.declared_missing).tolist()
    declined = {level: _declaration(column, level) for level in declared}
    words = {level: text for level, text in column.words.items() if level not in declined}
    if len(words) > MOST_LABELS:
        return Coded(column, values, unread=words, declined=declined)

    points = _value_labels(column)
    if not points and not words:
        return Coded(column, values, declined=declined)
    unread = {}
    for level, text in words.items():
        if not (parts := _code_and_label(text, column)):
            unread[level] = text
        elif key(points.setdefault(*parts)) == key(parts[1]):
            values[level] = parts[0]
        else:
            unread[level] = text
    on_scale = _known(list(points.values()))
    for code, label in list(points.items()):
        if is_no_answer(label) and label not in on_scale:
            levels = np.flatnonzero(values == code).tolist()
            declined = dict.fromkeys(levels, f"it is labelled “{label}”") | declined
            del points[code]
    refusals = [level for level, text in unread.items() if is_no_answer(text)]
    declined |= dict.fromkeys(refusals, SAYS_NO_ANSWER)
    unread = {level: text for level, text in unread.items() if level not in declined}
    return Coded(column, values, points, unread, declined)


def with_answer_codes(item: Coded) -> Coded:
    """LimeSurvey numbers a question's answers A1, A2, … or AO01, AO02, …"""
    found = {level: _ANSWER_CODE.fullmatch(text) for level, text in item.unread.items()}
    codes = {level: float(match[1]) for level, match in found.items() if match}
    values = item.values.copy()
    values[list(codes)] = list(codes.values())
    unread = {level: text for level, text in item.unread.items() if level not in codes}
    return replace(item, values=values, unread=unread) if len(codes) > len(unread) else item


def _declaration(column: Column, level: int) -> str:
    label = column.variable.value_labels.get(column.texts[level].as_py())
    return "the file declares it missing" + (f" (“{label}”)" if label else "")


def _value_labels(column: Column) -> dict[float, str]:
    labels = column.variable.value_labels
    return {
        float(code): label
        for code, label in labels.items()
        if code.removeprefix("-").isdecimal() and code not in column.variable.missing
    }


def _code_and_label(text: str, column: Column) -> tuple[float, str] | None:
    parts = split_code(text)
    if not parts and (parts := split_code(text, loosely=True)) and not scales_for([parts[1]]):
        return None
    # A label beside the same bare number is a remark, such as "3 (maybe 4)", not a scale point.
    return parts if parts and parts[0] not in column.numbers else None


def _known(labels: list[str]) -> dict[str, float]:
    """The scores of the labels that belong to a usual scale."""
    found = scales_for(labels) if 2 <= len(labels) <= MOST_LABELS else []
    return found[0].scores if found and len(found[0].scores) >= 2 else {}


def is_rating(item: Coded) -> bool:
    """Whether the labels alone show that the answers are ordered points of a scale."""
    labels = [label for label in item.points.values() if label]
    if item.column.variable.value_labels:
        return len(item.points) >= 3 and len(_known(labels)) > len(labels) / 2
    return bool(item.points) and len(np.unique(item.values[item.answered])) >= 3


def labelled_range(points: dict[float, str]) -> tuple[float, float] | None:
    """The ends of a scale, if both have a label."""
    labelled = sorted(code for code, label in points.items() if label)
    if len(labelled) < 2 or any(is_midpoint(points[end]) for end in (labelled[0], labelled[-1])):
        return None
    return labelled[0], labelled[-1]


def check_codes(items: list[Coded]) -> tuple[list[Coded], list[str]]:
    """Lets the words decide where the codes put them out of order, and notes reversed codes."""
    shared: dict[frozenset[tuple[float, str]], list[Coded]] = {}
    for item in filter(lambda item: item.points, items):
        # An item on which some points were never chosen belongs with one that shows them all.
        own = frozenset(item.points.items())
        fuller = next((points for points in shared if _agree(own, points)), own)
        shared[own | fuller] = [*shared.pop(fuller, []), item]
    checked = {item.name: item for item in items}
    notes = []
    for points, group in shared.items():
        codes = sorted(points)
        scores = _known([label for _, label in codes])
        ranked = [scores[label] for _, label in codes if label in scores]
        steps = np.diff(ranked)
        names = listing(item.name for item in group)
        if len(ranked) < 3 or (steps >= 0).all():
            continue
        if (steps <= 0).all():
            notes.append(
                f"In {names} the file's codes were kept, and they run from "
                f"{show(codes[0][0])} “{codes[0][1]}” to {show(codes[-1][0])} “{codes[-1][1]}”. "
                "Reverse these items if high values should mean more."
            )
        elif len(set(ranked)) == len(codes):
            order = sorted(codes, key=lambda point: scores[point[1]])
            checked |= {item.name: _renumbered(item, order) for item in group}
            shown = listing((f"{label} ({show(code)})" for code, label in order), 11)
            notes.append(
                f"In {names} the codes contradict the words, so the answers were numbered from 1 "
                f"in this order: {shown}."
            )
    return list(checked.values()), notes


def _agree(some: frozenset[tuple[float, str]], other: frozenset[tuple[float, str]]) -> bool:
    """Whether two sets of codes and labels overlap, and never contradict each other."""
    both = some | other
    return bool(some & other) and len(both) == len(dict(both)) == len({label for _, label in both})


def _renumbered(item: Coded, order: list[tuple[float, str]]) -> Coded:
    values = item.values.copy()
    for rank, (code, _) in enumerate(order, 1):
        values[item.values == code] = rank
    # A refusal keeps its code only as long as that is not mistaken for a point.
    values[list(item.declined)] = np.nan
    points = {float(rank): label for rank, (_, label) in enumerate(order, 1)}
    return replace(item, values=values, points=points)
