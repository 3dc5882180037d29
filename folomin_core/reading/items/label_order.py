"""Proposes an order for unknown labels, from how the answers relate across items.

The labels get the scores under which the items correlate most, positively or negatively, as in
optimal scaling. That cannot tell which end is the high one, so the user confirms the proposal.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from folomin_core.arrays import Array
from folomin_core.reading.items.coded_column import CodedColumn
from folomin_core.reading.items.correlations import (
    MOST_COMPARED,
    sample_answers,
    sampled,
    standardized,
)
from folomin_core.reading.items.off_scale_values import MAX_SCALE_POINT
from folomin_core.reading.layout.number_parsing import format_number
from folomin_core.reading.text import text_key

Order = tuple[str, ...]
_REFINEMENTS = 10
# Among this many answers, a text that was given once is a slip, not a point of the scale.
_MANY_ANSWERS = 200
_MIN_EIGENVALUE_RATIO = 0.25
_MAX_MISFIT = 0.25


def given_labels(item: CodedColumn) -> dict[int, str]:
    """The text of each level that holds an answer, whether it was understood or not."""
    levels = sorted({*np.flatnonzero(item.is_answer).tolist(), *item.unparsed})
    return {at: item.column.words.get(at) or format_number(item.values[at]) for at in levels}


def answer_counts(items: Sequence[CodedColumn]) -> Counter[str]:
    """How often each label was given, under its first spelling."""
    counts: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for item in items:
        for level, text in given_labels(item).items():
            counts[spelling.setdefault(text_key(text), text)] += int(item.column.counts[level])
    if counts.total() < _MANY_ANSWERS:
        return counts
    return Counter({label: count for label, count in counts.items() if count > 1})


def propose_orders(items: Sequence[CodedColumn]) -> dict[str, Order]:
    """An order for each item, lowest first; none if they have too many labels for a scale."""
    if len(items) < 2 or any(len(item.values) > 3 * MAX_SCALE_POINT for item in items):
        return {}
    if _have_named_ends(items):
        return _orders_around_numbers(items)
    counts = answer_counts(items)
    if not 2 <= len(counts) <= MAX_SCALE_POINT:
        return {}
    labels = sorted(counts, key=text_key)
    scores = _optimal_scores(items[:MOST_COMPARED], labels)
    known = {
        text_key(text): item.values[level]
        for item in items
        for level, text in given_labels(item).items()
        if level not in item.unparsed
    }
    values = np.array([known.get(text_key(label), np.nan) for label in labels])
    scores = _turned(scores, values, np.array([counts[label] for label in labels]))
    order = tuple(labels[at] for at in np.argsort(scores, kind="stable"))
    return {item.name: order for item in items}


def _turned(scores: Array, values: Array, counts: Array) -> Array:
    """The scores in line with the labels of known value. Failing those, most answers are high."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2:
        ranks = np.argsort(np.argsort(scores))
        return scores if np.average(ranks, weights=counts) >= ranks.mean() else -scores
    scores = scores * (-1 if np.cov(scores[known], values[known])[0, 1] < 0 else 1)
    scores[known[np.argsort(values[known])]] = np.sort(scores[known])
    return scores


def _optimal_scores(items: Sequence[CodedColumn], labels: list[str]) -> Array:
    position = {text_key(label): at for at, label in enumerate(labels)}
    indicators = []
    for item in items:
        by_level = np.zeros((len(item.values), len(labels)))
        for level, text in given_labels(item).items():
            if text_key(text) in position:
                by_level[level, position[text_key(text)]] = 1
        indicators.append(sampled(item, by_level))
    chosen = np.stack(indicators, axis=1)  # Rows, items, labels.
    answered = chosen.sum(axis=2, keepdims=True)
    weights = np.sqrt(chosen.sum(axis=(0, 1)).clip(1))
    centred = (chosen - answered * chosen.sum(axis=0) / answered.sum(axis=0).clip(1)) / weights
    flat = centred.reshape(len(centred), -1)
    tables = (flat.T @ flat).reshape(2 * centred.shape[1:]).transpose(0, 2, 1, 3)
    tables = tables[~np.eye(len(items), dtype=bool)]  # One cross table for each pair of items.

    sizes, axes = np.linalg.eigh(np.einsum("pab,pcb->ac", tables, tables))
    axis, second = axes[:, -1], axes[:, -2]
    # Some people favour both ends of any scale. That axis may be the strongest, and is then a
    # U-shaped function of the next.
    if len(labels) > 3 and sizes[-2] > _MIN_EIGENVALUE_RATIO * sizes[-1]:
        misfit = _misfit_of_parabola(second, axis, weights)
        if misfit < min(_MAX_MISFIT, _misfit_of_parabola(axis, second, weights)):
            return np.asarray(second / weights)
    for _ in range(_REFINEMENTS):
        axis = np.linalg.eigh(np.tensordot(tables @ axis @ axis, tables, 1))[1][:, -1]
    return np.asarray(axis / weights)


def _misfit_of_parabola(across: Array, up: Array, weights: Array) -> float:
    """The share of the axis `up` that a parabola in the axis `across` leaves unexplained."""
    powers = np.vander(across / weights, 3) * weights[:, None]
    return float(np.sum((up - powers @ np.linalg.lstsq(powers, up)[0]) ** 2))


def _have_named_ends(items: Sequence[CodedColumn]) -> bool:
    """Whether the items are like "Cold, 2, 3, 4, Warm", each perhaps with words of its own."""
    return all(
        len(_end_labels(item)) <= 2 and (np.isfinite(item.column.numbers) & item.is_answer).any()
        for item in items
    ) and any(len(_end_labels(item)) == 2 for item in items)


def _end_labels(item: CodedColumn) -> dict[str, list[int]]:
    """The levels of each word, however it is spelt."""
    spelling: dict[str, str] = {}
    found: dict[str, list[int]] = {}
    for level, text in item.unparsed.items():
        found.setdefault(spelling.setdefault(text_key(text), text), []).append(level)
    return found


def _orders_around_numbers(items: Sequence[CodedColumn]) -> dict[str, Order]:
    """A word is the high end if those who chose it resemble those who chose high numbers."""
    answers = sample_answers(items)
    inner = np.unique(answers[np.isfinite(answers)])
    if not 2 <= len(inner) <= MAX_SCALE_POINT - 2:
        return {}
    ends = [
        {
            word: sampled(item, np.isin(np.arange(len(item.values)), levels))
            for word, levels in _end_labels(item).items()
        }
        for item in items
    ]
    heights: Counter[str] = Counter()
    # The first round has only the numbers to go by. The second also has the ends that it placed.
    for _ in range(2):
        scores = standardized(answers)
        numbers = standardized(np.where(np.isin(answers, inner), answers, np.nan))
        relations = scores.T @ numbers
        np.fill_diagonal(relations, 0)
        predicted = standardized(scores @ relations)
        heights = Counter()
        for at, own in enumerate(ends):
            heights.update(
                {text_key(word): predicted[rows, at].sum() for word, rows in own.items()}
            )
        placed = [_low_and_high(list(own), heights) for own in ends]
        for at, (own, pair) in enumerate(zip(ends, placed, strict=True)):
            for word, value in zip(pair, (inner[0] - 1, inner[-1] + 1), strict=True):
                if word:
                    answers[own[word], at] = value
    # An end that nobody chose on an item is taken from another item with the same words.
    whole = [pair for pair in placed if all(pair)]
    orders = {}
    for item, pair in zip(items, placed, strict=True):
        low, high = next((full for full in whole if {*pair} - {""} <= {*full}), pair)
        orders[item.name] = (low or format_number(inner[0] - 1), *map(format_number, inner))
        orders[item.name] += (high,) if high else ()
    return orders


def _low_and_high(words: list[str], heights: Counter[str]) -> tuple[str, str]:
    """An item's two ends, with "" for one that nobody chose."""
    low, *_, high = sorted(
        [*words, *[""] * (2 - len(words))], key=lambda word: heights[text_key(word)]
    )
    return low, high
