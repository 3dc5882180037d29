"""Reads a codebook's column on keying: +1 for an item that points with its scale, −1 against."""

import re
from collections.abc import Sequence

from folomin_core.errors import FolominError
from folomin_core.reading.languages import vocabulary
from folomin_core.reading.languages.nonresponse import is_blank
from folomin_core.reading.text import compact_name, strip_accents, text_key

# A flag column answers "is this item reversed?", so its 1 is the opposite of a sign column's 1.
_FLAG_HEADER = re.compile(vocabulary.pattern("codebook", "reverse_flag_patterns"))
_SIGN_HEADER = re.compile(vocabulary.pattern("codebook", "keying_sign_patterns"))

# The marks that stand for each sign: in any column, in a flag column, and in a sign column.
_DIRECTIONS = {
    1: ["+", *vocabulary.phrases("codebook", "forward")],
    -1: ["-", *vocabulary.phrases("codebook", "reversed")],
}
_FLAGS = {
    1: [
        "0",
        *vocabulary.phrases("ordered_labels", "yes_or_no", "no"),
        *vocabulary.phrases("ordered_labels", "true_or_false", "false"),
    ],
    -1: [
        "1",
        "x",
        *vocabulary.phrases("ordered_labels", "yes_or_no", "yes"),
        *vocabulary.phrases("ordered_labels", "true_or_false", "true"),
    ],
}
_SIGNS = {1: ["1", "+1"], -1: ["-1"]}
_SUFFIX = re.compile(r"(?<=\d)([.,]0+)?(e\+?0+)?$|[ _-]?(keyed|scored|coded|worded)$")


def is_keying_header(header: str) -> bool:
    return any(kind.fullmatch(compact_name(header)) for kind in (_FLAG_HEADER, _SIGN_HEADER))


def read_keying(header: str, cells: Sequence[tuple[str, str]]) -> list[tuple[str, int]]:
    """The items' signs, from the (item, cell) pairs of the column named `header`.

    Where only reverse-keyed items are marked, an empty cell is +1. Elsewhere it gives no sign.
    """
    is_flag = bool(_FLAG_HEADER.fullmatch(compact_name(header)))
    meanings = {
        mark: sign
        for table in (_DIRECTIONS, _FLAGS if is_flag else _SIGNS)
        for sign, marks in table.items()
        for mark in marks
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
    mark = re.sub("[−–—]", "-", text_key(cell))
    # "(R)" is R, but "(1)" may be an accountant's −1.
    mark = _SUFFIX.sub("", mark if re.match(r"\(\d", mark) else mark.strip("()")) or text_key(cell)
    return "" if mark != "-" and is_blank(mark) else strip_accents(mark)
