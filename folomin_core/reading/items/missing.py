"""Settles which values of a block are no answer, and records each decision."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from folomin_core.errors import counted, listing
from folomin_core.reading.choices import Code
from folomin_core.reading.findings import MissingCode
from folomin_core.reading.items.coded import Coded, Tally, tally
from folomin_core.reading.items.codes import HIGHEST_POINT, is_whole, off_scale, zero_is_stray
from folomin_core.reading.items.numeric import labelled_range
from folomin_core.reading.items.standing import acts_as_code, acts_as_end
from folomin_core.reading.numerals import show
from folomin_core.reading.words.text import key

_BY_USER = "you said so"
# More values than this outside the labelled ends suggest that the scale goes on.
_MOST_UNLABELLED_SHARE = 0.1
_SUSPECT_TOP_SHARE = 0.02
_LEAST_END_SHARE = 0.05
_LEAST_POINTS = 3


@dataclass
class Ledger:
    """The user's codes by item, and the decisions made so far."""

    missing: dict[str, list[Code]]
    keep: dict[str, list[Code]]
    entries: list[tuple[Code, str, str, int]] = field(default_factory=list)

    def declare(self, item: Coded) -> Coded:
        """Marks the user's own codes, before any guess is made from the values."""
        levels = _levels(item, self.missing.get(item.name, []))
        unread = {level: text for level, text in item.unread.items() if level not in levels}
        return replace(
            item, unread=unread, declined=item.declined | dict.fromkeys(levels, _BY_USER)
        )

    def settle(self, item: Coded, guesses: dict[float, str]) -> Coded:
        """The item with NaN for every level that is no answer."""
        reasons = {
            level: reason
            for code, reason in guesses.items()
            for level in np.flatnonzero(item.values == code).tolist()
        } | item.declined
        kept = [
            at for at in _levels(item, self.keep.get(item.name, [])) if reasons.get(at) != _BY_USER
        ]
        values, unread = item.values.copy(), dict(item.unread)
        for level, reason in reasons.items():
            code = item.column.words.get(level, float(item.column.numbers[level]))
            self.entries.append((code, reason, item.name, int(item.column.counts[level])))
            if level not in kept:
                values[level] = np.nan
            elif np.isnan(values[level]):
                unread[level] = str(code)  # It is an answer, but its place is unknown.
        return replace(item, values=values, unread=unread, declined={})

    def guesses(self, chosen: set[str]) -> tuple[list[MissingCode], list[str]]:
        """The reader's own guesses on the chosen items, and a note on every decision."""
        merged: dict[tuple[Code, str], dict[str, int]] = {}
        for code, reason, name, cells in self.entries:
            if name in chosen:
                by_item = merged.setdefault((code, reason), {})
                by_item[name] = by_item.get(name, 0) + cells
        found, notes = [], []
        for (code, reason), by_item in merged.items():
            if reason != _BY_USER:
                found.append(MissingCode(code, tuple(by_item), sum(by_item.values()), reason))
            kept = {n for n in by_item if reason != _BY_USER and _names(code, self.keep.get(n, []))}
            for names, verdict in (
                ([n for n in by_item if n not in kept], f"was read as no answer, because {reason}"),
                ([n for n in by_item if n in kept], "was kept as an answer, by choice"),
            ):
                if names:
                    count = counted(sum(by_item[name] for name in names), "cell")
                    notes.append(f"{shown(code)} {verdict}: {count} in {listing(names, 3)}.")
        return found, notes


def shown(code: Code) -> str:
    return f"“{code}”" if isinstance(code, str) else show(code)


def _key(code: Code) -> str:
    return key(code).replace("−", "-") if isinstance(code, str) else show(code)


def _names(code: Code, codes: Sequence[Code]) -> bool:
    return _key(code) in map(_key, codes)


def _levels(item: Coded, codes: Sequence[Code]) -> list[int]:
    """The levels that the codes name, by their text or by the number in the file."""
    if not codes:
        return []
    wanted = set(map(_key, codes))
    numbers = [
        float(code) for code in wanted if code.removeprefix("-").replace(".", "", 1).isdecimal()
    ]
    found = np.isin(item.column.numbers, numbers) | np.isin(item.values, numbers)
    labelled = [code for code, label in item.points.items() if key(label) in wanted]
    found |= np.isin(item.values, labelled)
    found[[level for level, text in item.column.words.items() if key(text) in wanted]] = True
    return [int(level) for level in np.flatnonzero(found)]


def guess_codes(block: Sequence[Coded]) -> tuple[dict[float, str], list[str]]:
    """The values that are probably no answer, with reasons, and notes on doubtful ones."""
    answers = tally(block)
    points = {code: label for item in block for code, label in item.points.items()}
    codes = [code for code in off_scale(answers) if code not in points]
    ends = _true_ends(answers, codes, block)
    codes = [code for code in codes if code not in ends]
    codes += _unlabelled(answers.without(codes), points)
    answers = answers.without(codes)
    if 0 not in points and zero_is_stray(answers, block):
        codes.append(0.0)
        answers = answers.without(codes)
    if not len(answers.values):
        return {}, []
    reason = f"the other answers run from {show(answers.values[0])} to {show(answers.values[-1])}"
    doubts = [] if points else _doubts(answers, block, ends)
    return dict.fromkeys(codes, reason), doubts


def _true_ends(answers: Tally, codes: list[float], block: Sequence[Coded]) -> list[float]:
    """Frequent small "codes" that are the scale's own end, as 9 on 1, 3, 9 or −1 on −1 to 2."""
    rest = answers.without(codes).values
    return [
        code
        for code in codes
        if -3 <= code <= HIGHEST_POINT
        and len(rest) > 1
        and answers.count(code) >= _LEAST_END_SHARE * answers.total
        and acts_as_end(block, code, rest[0], rest[-1])
    ]


def _unlabelled(answers: Tally, points: dict[float, str]) -> list[float]:
    """A single bare number past the labelled end of a scale, as 8 after "7 = Very likely"."""
    ends = labelled_range(points)
    if not ends or ends[1] - ends[0] < 3:
        return []
    return [
        float(answers.values[side][0])
        for side in (answers.values < ends[0], answers.values > ends[1])
        if side.sum() == 1
        and answers.values[side][0] not in points
        and answers.share(side) < _MOST_UNLABELLED_SHARE
    ]


def _doubts(answers: Tally, block: Sequence[Coded], ends: list[float]) -> list[str]:
    values, names = answers.values, listing((item.name for item in block), 3)
    if not is_whole(answers) or not 3 <= len(values) <= HIGHEST_POINT:
        return []
    suspects = list(ends)
    if values[0] == 0 and values[-1] in (5, 7) and answers.count(0) < answers.count(1):
        suspects.append(values[0])
    if values.tolist() == [-1, 0, 1]:
        suspects.append(values[0])
    if values[0] == 1 and answers.counts[-1] < _SUSPECT_TOP_SHARE * answers.counts[-2]:
        suspects.append(values[-1])
    # One or two codes can continue the scale: 6 after 1 to 5, or 8 and 9 after 1 to 7.
    for top in range(max(_LEAST_POINTS, len(values) - 2), len(values)):
        if all(acts_as_code(block, code, values[0], values[top - 1]) for code in values[top:]):
            suspects += values[top:].tolist()
    return [
        f"{show(value)} was kept as an answer in {names} "
        f"({counted(answers.count(value), 'cell')}). If it means no answer there, add it to the "
        "missing codes."
        for value in dict.fromkeys(suspects)
    ]
