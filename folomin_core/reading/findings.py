"""What the reader understood, in a form that lets a person check and correct each guess."""

from dataclasses import dataclass, field
from enum import StrEnum


class Role(StrEnum):
    """Why a column is not offered as an item."""

    IDENTIFIER = "identifier"
    TIME = "date, time or duration"
    WEIGHT = "weight"
    BACKGROUND = "background question"
    TOTAL = "total or score"
    BOOKKEEPING = "survey bookkeeping"
    TEXT = "text"
    EMPTY = "empty"
    APART = "on no shared scale"
    CHECKLIST = "tick boxes or side questions"
    RANKING = "ranking"
    UNDECIDED = "waiting for your decision"
    NOT_CHOSEN = "not chosen"


@dataclass(frozen=True)
class Layout:
    """How the file is built. A field that does not apply to its format stays empty."""

    format: str = ""
    platform: str = ""
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    header_row: int | None = None


@dataclass(frozen=True)
class Block:
    """Columns that share a scale. `labels` are its answers in words, lowest first."""

    columns: tuple[str, ...]
    scale: str
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class MissingCode:
    """A value that the reader takes for no answer, unless it is named in `keep_codes`."""

    code: float | str
    columns: tuple[str, ...]
    cells: int
    reason: str


@dataclass(frozen=True)
class Question:
    """Answers that the reader will not turn into numbers without being told how.

    `text` is for the user's eyes, and may quote cells. `note` quotes none, since it is saved and
    printed in reports. `unread` maps each such answer to the label that it may be a misspelling of, or to "".
    `known` are the labels that were understood, lowest first.
    """

    text: str
    note: str
    columns: tuple[str, ...]
    unread: dict[str, str]
    known: tuple[str, ...] = ()
    is_about_order: bool = False


@dataclass(frozen=True)
class Findings:
    layout: Layout = Layout()
    blocks: tuple[Block, ...] = ()
    missing_codes: tuple[MissingCode, ...] = ()
    questions: tuple[Question, ...] = ()
    roles: dict[str, Role] = field(default_factory=dict)
