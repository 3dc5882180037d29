"""Finds the neighbouring columns whose words are points of one and the same scale."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from folomin_core.reading.items.blocks import LEAST_BLOCK
from folomin_core.reading.items.coded import Coded
from folomin_core.reading.items.shapes import grid_of
from folomin_core.reading.words.no_answer import is_blank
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


def shared_scales(items: Sequence[Coded]) -> Iterator[tuple[list[Coded], Scale]]:
    for run in _runs(items):
        for part in _same_points(run.items):
            if scale := _scale(part, run.families):
                yield part, scale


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


def level_scores(item: Coded, scale: Scale) -> dict[int, float]:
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


def score_counts(items: Sequence[Coded], scale: Scale) -> Counter[float]:
    counts: Counter[float] = Counter()
    for item in items:
        for level, score in level_scores(item, scale).items():
            counts[score] += int(item.column.counts[level])
    return counts


def is_skipped(score: float, counts: Counter[float]) -> bool:
    below = sum(count for other, count in counts.items() if other < score)
    return score not in counts and min(below, counts.total() - below) >= _EVIDENCE


def _same_points(items: list[Coded]) -> Iterator[list[Coded]]:
    """Parts a run where, say, a five-point scale follows a seven-point one."""
    scale = _scale(items)
    if scale is None:
        return
    each = {item: score_counts([item], scale) for item in items}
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
    return straddling >= least and is_skipped(score, sum(each, Counter[float]()))
