"""Mends a label that the questionnaire itself misspelt, such as "stongly agree"."""

from functools import lru_cache

from folomin_core.reading.languages import vocabulary
from folomin_core.reading.languages.nonresponse import is_nonresponse
from folomin_core.reading.languages.response_scales import matching_scales
from folomin_core.reading.languages.vocabulary import is_in_first_languages
from folomin_core.reading.text import fold

# In a shorter word, one wrong letter too often makes another word.
_MIN_LETTERS = 5
_MIN_KNOWN_LABELS = 2
_WORDS = frozenset(
    word
    for section in ("ordered_labels", "intensifiers", "positive_poles", "negative_poles")
    for word in vocabulary.words(section)
).union(vocabulary.words("midpoint", "phrases"))


@lru_cache(maxsize=256)
def corrections(labels: frozenset[str]) -> dict[str, str]:
    """The right spelling of each label that is one slip away from a free point of the scale."""
    scales = matching_scales(sorted(labels))
    if not scales or len(scales[0].scores) < _MIN_KNOWN_LABELS:
        return {}
    known, found = list(scales[0].scores), {}
    for label in sorted(labels.difference(known)):
        fitting: dict[float, str] = {}
        for candidate in [] if is_nonresponse(label) else _candidates(label):
            scores = matching_scales([*known, candidate])[0].scores
            if len({*scores.values()}) > len(known):
                fitting.setdefault(scores[candidate], candidate)
        if len(fitting) == 1:
            found[label], *_ = fitting.values()
            known.append(found[label])
    return found


def _candidates(label: str) -> list[str]:
    """The likeliest first: "nuetral" is one slip from "neutral", and from Indonesian "netral"."""
    words = fold(label).split()
    found = [
        " ".join([*words[:at], right, *words[at + 1 :]])
        for at, word in enumerate(words[:8])
        if word not in _WORDS
        for right in _WORDS
        if len(right) >= _MIN_LETTERS and _is_one_slip_apart(word, right)
    ]
    return sorted(found, key=lambda text: (not is_in_first_languages(text), text))


def _is_one_slip_apart(typed: str, right: str) -> bool:
    """Whether one letter is missing, extra or wrong, or two neighbours are swapped."""
    if abs(len(typed) - len(right)) > 1:
        return False
    while typed and right and typed[0] == right[0]:
        typed, right = typed[1:], right[1:]
    is_swap = typed[:2] == right[1::-1] and typed[2:] == right[2:]
    return is_swap or typed[1:] in (right, right[1:]) or typed == right[1:]
