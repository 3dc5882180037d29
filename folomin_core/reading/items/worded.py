"""Numbers answers in words. Neighbouring columns are read together, so that a point which
nobody chose on one item keeps its place."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.items.blocks import LEAST_BLOCK
from folomin_core.reading.items.coded import Coded, tally
from folomin_core.reading.items.codes import HIGHEST_POINT, USUAL_CODES
from folomin_core.reading.items.numeric import SAYS_NO_ANSWER
from folomin_core.reading.items.shapes import grid_of
from folomin_core.reading.words.no_answer import UNSURE, is_blank
from folomin_core.reading.words.scales import Scale, scales_for
from folomin_core.reading.words.text import fold, key

# With this many answers on each side of a point, its absence means that it was not on offer.
_EVIDENCE = 10
_LEAST_KNOWN_SHARE = 0.5


@dataclass
class _Run:
    items: list[Coded]
    families: set[str]
    quality: str

    def admits(self, families: set[str], quality: str) -> bool:
        return bool(self.families & families) and len({self.quality, quality} - {""}) < 2


def labels_of(items: Sequence[Coded]) -> Counter[str]:
    """How often each label occurs, under its commonest spelling."""
    counts: Counter[str] = Counter()
    for item in items:
        for level, text in item.column.words.items():
            if not item.column.declared_missing[level] and not is_blank(text):
                counts[text] += int(item.column.counts[level])
    spelling: dict[str, str] = {}
    merged: Counter[str] = Counter()
    for text, count in counts.most_common():
        merged[spelling.setdefault(key(text), text)] += count
    return merged


def read_worded(items: Sequence[Coded], numeric: Sequence[Coded]) -> list[list[Coded]]:
    """Blocks of the columns whose words belong to a usual scale, with numbers for the words."""
    blocks = []
    for run in _runs(items):
        for part in _same_points(run.items):
            scale = _scale(part, run.families)
            if scale and (coded := _numbered(part, scale)):
                is_mixed = np.ptp(list(coded[0].points)) >= len(coded[0].points)
                more = [_adopted(item, coded) for item in numeric] if is_mixed else []
                coded += filter(None, more)
                numeric = [item for item in numeric if item not in more]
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
    for level, (text, label) in enumerate(zip(*level_labels(item), strict=True)):
        values[level] = ranks.get(key(label), ranks.get(key(text), np.nan))
        if text and np.isnan(values[level]) and level not in item.declined:
            unread[level] = text
    declined = {at: why for at, why in item.declined.items() if np.isnan(values[at])}
    return Coded(
        item.column, values, dict(zip(ranks.values(), order, strict=False)), unread, declined
    )


def level_labels(item: Coded) -> tuple[list[str], list[str]]:
    """Each level's cell text, and the label of its code where it has one."""
    texts = [" ".join(text.split()) for text in item.column.texts.to_pylist()]
    return texts, [item.points.get(v) or text for v, text in zip(item.values, texts, strict=True)]


def _runs(items: Sequence[Coded]) -> list[_Run]:
    runs: list[_Run] = []
    for item in items:
        found = scales_for(labels_of([item]))
        families = {scale.family for scale in found}
        quality = found[-1].quality if found else ""
        last = runs[-1] if runs else None
        is_worded = bool(found) and _known_share([item], found[0]) >= _LEAST_KNOWN_SHARE
        if last and is_worded and last.admits(families, quality):
            last.items.append(item)
            last.families &= families
            last.quality = last.quality or quality
        elif last and _continues(last, item):
            last.items.append(item)
        elif is_worded:
            runs.append(_Run([item], families, quality))
    return runs


def _continues(run: _Run, item: Coded) -> bool:
    """Whether a column that says too little by itself uses the labels of the one before."""
    if item.column.position != run.items[-1].column.position + 1:
        return False
    before = set(map(key, labels_of(run.items[-_EVIDENCE:])))
    own = set(map(key, labels_of([item])))
    return len(own) <= 2 and own <= before


def _known_share(items: Sequence[Coded], scale: Scale) -> float:
    declined = {key(item.column.words.get(at, "")) for item in items for at in item.declined}
    counts = labels_of(items)
    known = sum(counts[label] for label in scale.scores)
    others = sum(
        n for label, n in counts.items() if label not in scale.scores and key(label) not in declined
    )
    return known / max(1, known + others)


def _scale(items: Sequence[Coded], families: set[str] | None = None) -> Scale | None:
    found = scales_for(labels_of(items))
    return next(
        (scale for scale in found if scale.family in (families or ())), found[0] if found else None
    )


def _scores(item: Coded, scale: Scale) -> dict[int, float]:
    """The score of each level. Of two labels with one score, the rarer is left for the user."""
    known = {key(label): score for label, score in scale.scores.items()}
    holder: dict[float, str] = {}
    scores = {}
    words = item.column.words
    for level in sorted(words, key=lambda at: -item.column.counts[at]):
        score = known.get(key(words[level]))
        if score is not None and holder.setdefault(score, fold(words[level])) == fold(words[level]):
            scores[level] = score
    return scores


def _score_counts(items: Sequence[Coded], scale: Scale) -> Counter[float]:
    counts: Counter[float] = Counter()
    for item in items:
        for level, score in _scores(item, scale).items():
            counts[score] += int(item.column.counts[level])
    return counts


def _is_skipped(score: float, counts: Counter[float]) -> bool:
    below = sum(count for other, count in counts.items() if other < score)
    return score not in counts and min(below, counts.total() - below) >= _EVIDENCE


def _same_points(items: list[Coded]) -> Iterator[list[Coded]]:
    """Parts a run where, say, a five-point scale follows a seven-point one."""
    scale = _scale(items)
    if scale is None:
        return
    each = {item: _score_counts([item], scale) for item in items}
    # The rows of one grid always share their points.
    units = [list(unit) for _, unit in groupby(items, lambda item: grid_of(item.column) or item)]
    # Where headers mark the grids, a single column outside them is a question of its own.
    least = 1 if len(units) < len(items) else LEAST_BLOCK
    for score in sorted(set().union(*each.values())):
        lacks = [all(score not in each[item] for item in unit) for unit in units]
        lacking = [flag for flag, unit in zip(lacks, units, strict=True) for _ in unit]
        for is_lacking, group in groupby(range(len(items)), lacking.__getitem__):
            at = list(group)
            stretch = items[at[0] : at[-1] + 1]
            if is_lacking and _skips(score, [each[item] for item in stretch], least):
                for part in filter(None, (items[: at[0]], stretch, items[at[-1] + 1 :])):
                    yield from _same_points(part)
                return
    yield items


def _skips(score: float, each: list[Counter[float]], least: int) -> bool:
    """One item may lack a point by chance, or because it divides opinion; several do not."""
    straddling = sum(bool(counts) and min(counts) < score < max(counts) for counts in each)
    return straddling >= least and _is_skipped(score, sum(each, Counter[float]()))


def _numbered(items: list[Coded], scale: Scale) -> list[Coded]:
    counts = _score_counts(items, scale)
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
    return {-score for score in counts if not _is_skipped(-score, counts)}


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
    scores = _scores(item, scale)
    values[list(scores)] = [numbers[score] for score in scores.values()]
    unsure = [level for level, text in unread.items() if fold(text) in UNSURE]
    declined = item.declined | dict.fromkeys(unsure, SAYS_NO_ANSWER)
    declined |= dict.fromkeys(codes, "it is a usual code, among answers in words")
    declined = {level: why for level, why in declined.items() if level not in scores}
    unread = {at: text for at, text in unread.items() if at not in scores and at not in declined}
    return replace(item, values=values, points=labels, unread=unread, declined=declined)
