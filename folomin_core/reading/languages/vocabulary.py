"""Loads the language files of this folder, and pools their entries.

A file's language is never detected: all vocabularies apply at once, since surveys often mix them.
An entry is addressed by its section and key, as in `phrases("nonresponse", "unsure")`.
"""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from folomin_core.reading.text import fold, strip_accents

Table = dict[str, Any]

_REFERENCE = "en.toml"
_FIRST_LANGUAGES = ("en", "de", "es", "fr", "pt")
_SPACES = "spaces_between_words"
# In these sections a language may add keys that English lacks.
_OPEN_SECTIONS = {"ordered_labels", "positive_poles", "negative_poles", "synonyms"}
_MATCHES_NOTHING = "(?!)"


@cache
def load_languages(folder: Path = Path(__file__).parent) -> tuple[Table, ...]:
    """Every language in the folder, English first. A mistake in a file raises a ValueError."""
    files = sorted(folder.glob("*.toml"), key=lambda file: (file.name != _REFERENCE, file.name))
    languages = tuple(tomllib.loads(file.read_text(encoding="utf-8")) for file in files)
    for file, language in zip(files, languages, strict=True):
        _check(language, languages[0], file.name, is_open=False)
    return languages


def _check(table: Table, english: Table, place: str, *, is_open: bool) -> None:
    """Refuse what would be misread in silence: an unknown key, or an entry that is no list."""
    for key, entry in table.items():
        if key not in english and not is_open:
            raise ValueError(f"{place} has the key “{key}”, which {_REFERENCE} lacks.")
        if isinstance(entry, dict):
            is_free = key in _OPEN_SECTIONS or key not in english
            _check(entry, english.get(key, {}), f"{place} [{key}]", is_open=is_free)
        elif key != _SPACES and not (isinstance(entry, list) and all(map(fold, entry))):
            raise ValueError(f"In {place}, “{key}” must be a list of words or phrases.")


def _entries(path: tuple[str, ...]) -> Iterator[tuple[Table, Any]]:
    """Each language, with its section or list at `path`; that is empty if it has none."""
    for language in load_languages():
        entry = language
        for key in path:
            entry = entry.get(key, {})
        yield language, entry


def keys(*path: str) -> list[str]:
    """The keys of a section in their order, those of English first."""
    return list(dict.fromkeys(key for _, section in _entries(path) for key in section))


def phrases(*path: str) -> list[str]:
    """An entry's phrases in all languages, folded, those of English first."""
    return list(dict.fromkeys(fold(phrase) for _, entry in _entries(path) for phrase in entry))


def words(*path: str) -> set[str]:
    """The single words of an entry, or of all entries in a section."""

    return {word for _, entry in _entries(path) for word in _words_within(entry)}


def _words_within(entry: Any) -> Iterator[str]:
    if isinstance(entry, dict):
        for part in entry.values():
            yield from _words_within(part)
    elif isinstance(entry, list):
        yield from fold(" ".join(entry)).split()


@cache
def _first_words() -> frozenset[str]:
    folder = Path(__file__).parent
    texts = [(folder / f"{code}.toml").read_text(encoding="utf-8") for code in _FIRST_LANGUAGES]
    return frozenset(word for text in texts for word in _words_within(tomllib.loads(text)))


def is_in_first_languages(label: str) -> bool:
    """Whether a label has a word of the languages that version 0.1.0 knew."""
    return any(len(word) > 1 and word in _first_words() for word in fold(label).split())


def pattern(*path: str) -> str:
    """One regular expression for folded text, which matches if any pattern of the entry does."""
    listed = [strip_accents(source) for _, entry in _entries(path) for source in entry]
    return f"(?:{'|'.join(listed) or _MATCHES_NOTHING})"


def phrase_pattern(*path: str) -> str:
    """A regular expression that finds the phrases of an entry, or of a section, in folded text.

    The longest phrase wins. It must consist of whole words, unless its script has no spaces.
    """
    found: dict[bool, set[str]] = {True: set(), False: set()}
    for language, entry in _entries(path):
        lists = entry.values() if isinstance(entry, dict) else [entry]
        found[language.get(_SPACES, True)] |= {fold(text) for texts in lists for text in texts}
    spaced, unspaced = (
        "|".join(map(re.escape, sorted(found[has_spaces], key=len, reverse=True)))
        or _MATCHES_NOTHING
        for has_spaces in (True, False)
    )
    return rf"(?:\b(?:{spaced})\b|{unspaced})"
