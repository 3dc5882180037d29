"""Numbers answers in words, block by block, so that a point nobody chose keeps its place."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.items.coded import Coded, tally
from folomin_core.reading.items.codes import HIGHEST_POINT, USUAL_CODES
from folomin_core.reading.items.numeric import SAYS_NO_ANSWER
from folomin_core.reading.items.runs import is_skipped, level_scores, score_counts, shared_scales
from folomin_core.reading.items.shapes import grid_of
from folomin_core.reading.words.no_answer import UNSURE
from folomin_core.reading.words.scales import Scale
from folomin_core.reading.words.text import fold, key


def read_worded(items: Sequence[Coded], numeric: Sequence[Coded]) -> list[list[Coded]]:
    """Blocks of the `items` whose words belong to a usual scale, with numbers for the words."""
    blocks = []
    for part, scale in shared_scales(items):
        if coded := _numbered(part, scale):
            if np.ptp(list(coded[0].points)) >= len(coded[0].points):
                coded += filter(None, [_adopted(item, coded) for item in numeric])
                taken = {item.name for item in coded}
                numeric = [item for item in numeric if item.name not in taken]
            blocks.append(sorted(coded, key=lambda item: item.column.position))
    return blocks


def _adopted(item: Coded, block: list[Coded]) -> Coded | None:
    """In a grid of "Never, 2, 3, 4, Always", an item on which hardly anyone chose an end."""
    first, last = block[0].column, block[-1].column
    is_member = first.position < item.column.position < last.position
    if not is_member and not (grid_of(first) and grid_of(first) == grid_of(item.column)):
        return None
    points = block[0].points
    numbers = {key(label): number for number, label in points.items()}
    given = item.values[item.answered]
    if not ((given > min(points)) & (given < max(points)) & ~np.isin(given, list(points))).all():
        return None
    values = item.values.copy()
    values[list(item.unread)] = [numbers.get(key(text), np.nan) for text in item.unread.values()]
    unread = {level: text for level, text in item.unread.items() if np.isnan(values[level])}
    return replace(item, values=values, points=points, unread=unread) if len(given) else None


def in_order(item: Coded, order: Sequence[str]) -> Coded:
    """The item numbered by the user's order of labels: from 1, or 0 and 1 if there are two."""
    first = 0 if len(order) == 2 else 1
    ranks = {key(label): float(rank) for rank, label in enumerate(order, first)}
    values = np.full(len(item.values), np.nan)
    unread = {}
    for level, (text, label) in enumerate(zip(*_level_labels(item), strict=True)):
        values[level] = ranks.get(key(label), ranks.get(key(text), np.nan))
        if text and np.isnan(values[level]) and level not in item.declined:
            unread[level] = text
    declined = {at: why for at, why in item.declined.items() if np.isnan(values[at])}
    return Coded(
        item.column, values, dict(zip(ranks.values(), order, strict=False)), unread, declined
    )


def _level_labels(item: Coded) -> tuple[list[str], list[str]]:
    """Each level's cell text, and the label of its code where it has one."""
    texts = [" ".join(text.split()) for text in item.column.texts.to_pylist()]
    return texts, [item.points.get(v) or text for v, text in zip(item.values, texts, strict=True)]


def _numbered(items: list[Coded], scale: Scale) -> list[Coded]:
    counts = score_counts(items, scale)
    bare = tally(items).values
    numbers = _beside_numbers(sorted(counts), bare[(bare >= 0) & (bare <= HIGHEST_POINT)])
    if numbers is None:
        points = sorted(counts.keys() | _mirrored(counts, scale))
        if len(points) < 2:
            return []
        first = 0 if len(points) == 2 else 1
        numbers = {score: float(rank) for rank, score in enumerate(points, first)}
    labels = {
        numbers[score]: label for label, score in reversed(scale.scores.items()) if score in numbers
    }
    return [_with_numbers(item, scale, numbers, labels) for item in items]


def _mirrored(counts: Counter[float], scale: Scale) -> set[float]:
    """Points of a two-sided scale that nobody chose, known from their twins on the other side."""
    high = {score for score in counts if score > 0}
    low = {-score for score in counts if score < 0}
    if not scale.two_sided or not (low <= high or high <= low):
        return set()
    return {-score for score in counts if not is_skipped(-score, counts)}


def _beside_numbers(scores: list[float], bare: Array) -> dict[float, float] | None:
    """Numbers for the labels of a scale such as "Never, 2, 3, 4, Always"."""
    if len(bare) < 2 or (bare % 1).any() or len(scores) not in (2, 3):
        return None
    gaps = sorted(set(range(int(bare[0]), int(bare[-1]))) - set(bare))
    if len(gaps) != len(scores) - 2:
        return None
    return dict(zip(scores, map(float, [bare[0] - 1, *gaps, bare[-1] + 1]), strict=True))


def _with_numbers(
    item: Coded, scale: Scale, numbers: dict[float, float], labels: dict[float, str]
) -> Coded:
    values = item.values.copy()
    unread = dict(item.unread)
    # A bare number among words is an answer only where the words leave a place for it.
    places = np.arange(min(labels), max(labels))
    codes = []
    for level in np.flatnonzero(item.answered).tolist():
        if values[level] in USUAL_CODES and not min(labels) <= values[level] <= max(labels):
            codes.append(level)
        elif values[level] in labels or values[level] not in places:
            unread[level] = item.column.texts[level].as_py()
            values[level] = np.nan
    scores = level_scores(item, scale)
    values[list(scores)] = [numbers[score] for score in scores.values()]
    unsure = [level for level, text in unread.items() if fold(text) in UNSURE]
    declined = item.declined | dict.fromkeys(unsure, SAYS_NO_ANSWER)
    declined |= dict.fromkeys(codes, "it is a usual code, among answers in words")
    declined = {level: why for level, why in declined.items() if level not in scores}
    unread = {at: text for at, text in unread.items() if at not in scores and at not in declined}
    return replace(item, values=values, points=labels, unread=unread, declined=declined)
