"""Tells the command line's user which flag settles each thing that the reader left open."""

import csv
import io
import re
import shlex
from collections.abc import Iterable, Sequence

from folomin_core import Survey
from folomin_core.reading.findings import Question, Role
from folomin_core.reading.survey import named_columns

_MOST_BLOCKS = 12
# Every shell, also that of Windows, takes double quotes around text without these.
_SPECIAL_IN_QUOTES = re.compile(r'["$`!\\]')


def advice(survey: Survey) -> list[str]:
    lines = [_settle(question, survey) for question in survey.findings.questions]
    settled = {*survey.items.columns, *named_columns(survey, "exclude")}
    doubtful = [
        block
        for block in survey.findings.blocks
        if block.doubt not in ("", Role.UNDECIDED) and settled.isdisjoint(block.columns)
    ]
    if "items" not in survey.choices:
        lines += [
            f"To take {block.span} as well, add {_flag('include', _names(block.columns, survey))}"
            for block in doubtful[:_MOST_BLOCKS]
        ]
    return lines


def _settle(question: Question, survey: Survey) -> str:
    orders = " ".join(_flag("label-order", o) for o in dict.fromkeys(question.orders.values()))
    if question.kind == "order":
        return f"{question.text} {orders}"
    if question.kind == "key":
        line = f"{question.text} Add --key FILE, a table with the columns item and key."
        if not question.unread:
            orders = _flag("include", _names(question.columns, survey))
        return f"{line} If they are ratings, add {orders}" if orders else line
    changes = (_quoted(f"{old}={new}") for old, new in question.unread.items())
    line = f"{question.text} Add {' '.join(f'--replace {change}' for change in changes)}"
    line += " (with nothing after =, the text is no answer)."
    return f"{line} If it is a point of the scale, add {orders}" if orders else line


def _names(columns: Sequence[str], survey: Survey) -> Sequence[str]:
    """The columns as a range, if nothing else stands between them."""
    first, last = map(list(survey.table.columns).index, (columns[0], columns[-1]))
    is_range = last - first + 1 == len(columns) > 2 and ":" not in columns[0]
    return [f"{columns[0]}:{columns[-1]}"] if is_range else columns


def _flag(name: str, entries: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(entries)
    return f"--{name}{'=' if line.getvalue().startswith('-') else ' '}{_quoted(line.getvalue())}"


def _quoted(text: str) -> str:
    if shlex.quote(text) == text or _SPECIAL_IN_QUOTES.search(text):
        return shlex.quote(text)
    return f'"{text}"'
