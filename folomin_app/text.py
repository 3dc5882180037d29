"""Keeps users' text as text where Streamlit would render it as Markdown."""

import re

# A backslash neutralises any ASCII punctuation in Markdown.
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Emoji codes, links and arrows are found after escapes are resolved; a word joiner breaks them.
_SHORTCUTS = re.compile(r"(?<=:)(?=[\w/+-])|(?<=www)(?=\.)|(?=@)|(?<=[-<>~])(?=[->=])")


def plain(text: object) -> str:
    """Markdown that shows `text` exactly as it is, on one line."""
    joined = _SHORTCUTS.sub("\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", joined)
