"""Words that stand for no answer."""

import re

from folomin_core.reading.languages import vocabulary
from folomin_core.reading.text import MAX_LABEL_LENGTH, fold, text_key

# What programs write into an empty cell, and what people type there.
_BLANKS = re.compile(
    r"#?n/?a|<na>|nan|null|nil|\.{1,2}|-{1,2}|[–—?]|#(null|div/0|value|ref)!|#nv|#n/d"
)
_PHRASES = frozenset(vocabulary.phrases("nonresponse", "phrases"))
_PATTERNS = re.compile(vocabulary.pattern("nonresponse", "patterns"))
# The midpoint of a bipolar scale that has no other; anywhere else, no answer.
UNSURE = frozenset(vocabulary.phrases("nonresponse", "unsure"))


def is_blank(text: str) -> bool:
    return bool(_BLANKS.fullmatch(text_key(text)))


def is_nonresponse(text: str) -> bool:
    """Whether the text, or one of its alternatives as in "Unfamiliar (N/A)", declines to answer."""
    if len(text) > MAX_LABEL_LENGTH:
        return False
    parts = [text, *re.split(r"[()]", text), *re.split(r"[/,;()]| or | - ", text)]
    return is_blank(text) or any(
        part in _PHRASES or _PATTERNS.fullmatch(part) for part in map(fold, parts)
    )
