"""Reads a codebook's column on keying: +1 for an item that points with its scale, −1 against."""

import re
from collections.abc import Sequence

from folomin_core.errors import FolominError
from folomin_core.reading.platforms import squeezed
from folomin_core.reading.words.no_answer import is_blank
from folomin_core.reading.words.text import key

# A flag column answers "is this item reversed?", so its 1 is the opposite of a sign column's 1.
# "key" is neither kind: that name is for the right answers of a test.
_FLAG_HEADER = re.compile(
    r"(is)?(revers(e|ed|al)|negative(ly)?)(key(ed|ing)|scor(ed?|ing)|cod(ed?|ing)|worded|item)"
    r"|(is)?revers(e|ed|al)|rev|inverted|invertiert|umgepolt"
)
_SIGN_HEADER = re.compile(r"(item|scoring)?(keyed|keying|direction)|polarity|polung")

_DIRECTIONS = {
    1: "+ plus pos positive positively forward normal regular direct straight",
    -1: "- minus neg negative negatively r rev reverse reversed inverted",
}
_FLAGS = {1: "0 no n false f nein falsch non não", -1: "1 yes y true t x ja wahr oui sí si sim"}
_SIGNS = {1: "1 +1", -1: "-1"}
_SUFFIX = re.compile(r"[.,]0+$|[ _-]?(keyed|scored|coded|worded)$")


def is_keying_header(header: str) -> bool:
    return any(kind.fullmatch(squeezed(header)) for kind in (_FLAG_HEADER, _SIGN_HEADER))


def read_keying(header: str, cells: Sequence[tuple[str, str]]) -> list[tuple[str, int]]:
    """The items' signs, from the (item, cell) pairs of the column named `header`.

    Where only reverse-keyed items are marked, an empty cell is +1. Elsewhere it gives no sign.
    """
    is_flag = bool(_FLAG_HEADER.fullmatch(squeezed(header)))
    meanings = {
        mark: sign
        for table in (_DIRECTIONS, _FLAGS if is_flag else _SIGNS)
        for sign, marks in table.items()
        for mark in marks.split()
    }
    marks = [_mark(cell) for _, cell in cells]
    # A dash is a minus sign or a way to leave a cell empty. The other marks tell which.
    others = {meanings.get(mark) for mark in marks if mark != "-"}
    if is_flag and -1 in others and "+" not in marks:
        marks = ["" if mark == "-" else mark for mark in marks]
    elif (is_flag and "+" not in marks) or (-1 in others and 1 not in others):
        del meanings["-"]

    for (item, cell), mark in zip(cells, marks, strict=True):
        if mark and mark not in meanings:
            reverse, forward = ("yes", "no") if is_flag else ("-1", "1")
            raise FolominError(
                f"The codebook has “{cell[:60]}” for “{item}” in its column “{header}”, which does "
                f"not say clearly whether the item is reverse-keyed. Write {reverse} if it is and "
                f"{forward} if it is not, or rename the column if it is about something else."
            )
    if {meanings[mark] for mark in marks if mark} == {-1}:
        meanings[""] = 1
    return [
        (item, meanings[mark])
        for (item, _), mark in zip(cells, marks, strict=True)
        if mark in meanings
    ]


def _mark(cell: str) -> str:
    """The cell in the spelling of the tables above; "" if it is empty or says so, as NA does."""
    mark = _SUFFIX.sub("", re.sub("[−–—]", "-", key(cell)).strip("()")) or key(cell)
    return "" if mark != "-" and is_blank(mark) else mark
