"""Recognises the columns that are not items: by a platform's names, general words and content."""

import re

import numpy as np
import pyarrow.compute as pc

from folomin_core.reading.findings import Role
from folomin_core.reading.languages import vocabulary
from folomin_core.reading.layout.columns import Column
from folomin_core.reading.layout.platforms import QUALTRICS, Platform
from folomin_core.reading.text import fold

_ROLE_WORDS = {
    Role[key.upper()]: frozenset(vocabulary.phrases("column_names", key))
    for key in vocabulary.keys("column_names")
}
_BACKGROUND_QUESTION = re.compile(vocabulary.pattern("headers", "background_question_patterns"))
_ATTENTION_CHECK = re.compile(vocabulary.pattern("headers", "attention_check_patterns"))
_FIRST_PERSON = frozenset(vocabulary.phrases("grammar", "first_person"))
_DATE_OR_TIME = r"^(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}:\d\d)"
# A longer name is a sentence, in which "time" or "weight" says nothing about the column's role.
_MAX_NAME_WORDS = 3
_SHORT_UNSPACED_NAME = re.compile("[\u3040-\u9fff]{3,7}")
_MIN_ROWS_FOR_ID = 8
_LONG_NUMBER = 10**7


def certain_role(column: Column, platform: Platform | None) -> Role | None:
    """The role that the platform or the column's content puts beyond doubt, if any."""
    if not column.is_word.any() and np.isnan(column.numbers).all():
        return Role.EMPTY
    if platform:
        role = platform.role(column.name)
        # Qualtrics's legacy export names its own columns in the second row only.
        role = role or (platform.role(column.title.wording) if not column.title.question else None)
        if role:
            return role
    if platform is QUALTRICS and column.name.upper().endswith("_TEXT"):
        return Role.TEXT
    if _ATTENTION_CHECK.search(fold(column.name)):
        return Role.BOOKKEEPING
    words = np.flatnonzero(column.is_word)
    dated = words[np.array(pc.match_substring_regex(column.texts.take(words), _DATE_OR_TIME), bool)]
    filled = column.is_word | np.isfinite(column.numbers)
    if column.counts[dated].sum() > column.counts[filled].sum() / 2:
        return Role.TIME
    return Role.IDENTIFIER if _is_id_sequence(column) else None


def likely_role(column: Column) -> Role | None:
    """The role that the name or wording suggests. A column amid items may still be an item."""
    title = column.title
    if _BACKGROUND_QUESTION.search(fold(title.wording[:300])) and not title.question:
        return Role.BACKGROUND
    for text in (title.name, "" if title.question else title.wording):
        words = re.findall(r"[^\W\d]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:300])))
        is_sentence = text.endswith(".") or not _FIRST_PERSON.isdisjoint(words[:1])
        if len(words) <= _MAX_NAME_WORDS + (" " not in text) and not is_sentence:
            for role, known in _ROLE_WORDS.items():
                if known.intersection(words) or _ends_with_word(words, known):
                    return role
    return None


def _ends_with_word(words: list[str], known: frozenset[str]) -> bool:
    """Chinese and Japanese names have no spaces, and end with their noun: "您的年龄" is an age."""
    if len(words) != 1 or not _SHORT_UNSPACED_NAME.fullmatch(name := words[0]):
        return False
    return name[0] not in _FIRST_PERSON and any(name[at:] in known for at in range(len(name) - 1))


def _is_id_sequence(column: Column) -> bool:
    """Whether the column holds distinct whole numbers that are sorted, consecutive or very long."""
    numbers = column.numbers
    if len(numbers) < max(_MIN_ROWS_FOR_ID, len(column.row_levels)) or (numbers % 1 != 0).any():
        return False
    steps = np.diff(numbers)
    is_sorted = (steps > 0).all() or (steps < 0).all()
    return bool(is_sorted or np.ptp(numbers) == len(numbers) - 1 or numbers.min() >= _LONG_NUMBER)
