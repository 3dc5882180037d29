"""Orders labels that grade one word: "strongly disagree", "not very likely", "trifft eher zu".

A label is parsed into an attribute ("agree", "likely"), a polarity and a degree. Only the
intensifiers need to be known, so the attribute can be any word.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from folomin_core.reading.languages import vocabulary
from folomin_core.reading.languages.nonresponse import UNSURE
from folomin_core.reading.text import fold

# Only the order of these strengths matters. A label with no intensifier is PLAIN.
_LOW, _SLIGHT, _WEAK, _PLAIN, _STRONG, _ABSOLUTE = 0.5, 0.7, 1.0, 2.0, 2.5, 4.0
_STRENGTH_BY_KEY = {
    "very_slightly": 0.4,
    "little": _LOW,
    "slightly": _SLIGHT,
    "partly": 0.85,
    "somewhat": _WEAK,
    "moderately": 1.3,
    "mostly": 1.6,
    "quite": _PLAIN,
    "very": _STRONG,
    "very_much": 2.7,
    "strongly": 3.0,
    "very_strongly": 3.3,
    "extremely": 3.6,
    "at_all": _ABSOLUTE,
}
_STRENGTH = {
    phrase: strength
    for key, strength in _STRENGTH_BY_KEY.items()
    for phrase in vocabulary.phrases("intensifiers", key)
}
_INTENSIFIER = re.compile(vocabulary.phrase_pattern("intensifiers"))
_NEGATION = re.compile(vocabulary.phrase_pattern("grammar", "negations"))
_WEAK_NEGATION = re.compile(vocabulary.phrase_pattern("grammar", "weak_negations"))
_FILLER = re.compile(vocabulary.phrase_pattern("grammar", "fillers"))
_COMPARISON = re.compile(vocabulary.pattern("grammar", "comparison_patterns") + "$")
_MIDPOINT = re.compile(
    vocabulary.pattern("midpoint", "patterns")
    + "|"
    + vocabulary.phrase_pattern("midpoint", "phrases")
)
_SYNONYMS = {
    fold(word): re.compile(vocabulary.phrase_pattern("synonyms", word))
    for word in vocabulary.keys("synonyms")
}
_PREFIXES = sorted(vocabulary.phrases("grammar", "opposite_prefixes"), key=len, reverse=True)
_OPPOSITE_PREFIX = re.compile(f"^({'|'.join(_PREFIXES)})")
_GENDER_ENDINGS = "".join(vocabulary.phrases("grammar", "gender_endings"))
_YES = vocabulary.phrases("ordered_labels", "yes_or_no", "yes")
_KNOWN_ATTRIBUTES = vocabulary.keys("positive_poles")
# These are bipolar even where nobody chose the negative side.
_BIPOLAR_ATTRIBUTES = ("agree", "apply")
_POLE = {
    phrase.rstrip(_GENDER_ENDINGS).replace(" ", ""): (attribute, polarity)
    for attribute in _KNOWN_ATTRIBUTES
    for polarity, section in ((1, "positive_poles"), (-1, "negative_poles"))
    for phrase in vocabulary.phrases(section, attribute)
}


@dataclass(frozen=True)
class _ParsedLabel:
    """`polarity` is −1 for a word's opposite; `degree` is negative where the word is denied."""

    attribute: str
    polarity: int
    degree: float
    graded: bool


def is_midpoint(label: str) -> bool:
    return bool(_MIDPOINT.search(fold(label)))


def _parse_label(folded: str) -> _ParsedLabel:
    folded = _COMPARISON.sub("", folded)
    for word, synonym in _SYNONYMS.items():
        folded = synonym.sub(word, folded)
    intensifiers = list(_INTENSIFIER.finditer(folded))
    negation = _NEGATION.search(folded)
    strengths = [_STRENGTH[intensifier[0]] for intensifier in intensifiers]
    degree = max(strengths, default=_PLAIN)
    if degree == _ABSOLUTE:
        degree = -degree
    elif _LOW in strengths and len(strengths) > 1:
        degree = -1.5  # "very little"
    elif negation:
        # "Not very" is a weak denial, "definitely not" a strong one.
        softened = intensifiers and negation.start() < intensifiers[0].start() and degree >= _PLAIN
        degree = -_WEAK if softened or _WEAK_NEGATION.search(folded) else -degree
    rest = _NEGATION.sub("", _INTENSIFIER.sub("", _WEAK_NEGATION.sub("", folded)))
    words = _FILLER.sub("", rest).split()
    if words[1:] and words[0] in _YES:  # "Yes, limited a lot" grades "limited".
        del words[0]
    word = " ".join(words).rstrip(_GENDER_ENDINGS)
    attribute, polarity = _POLE.get(word.replace(" ", ""), (word, 1))
    return _ParsedLabel(attribute, polarity, degree, bool(intensifiers))


def score_graded_labels(labels: Iterable[str]) -> tuple[str, dict[str, float], bool]:
    """The attribute that most labels grade, each such label's score, and whether it is bipolar."""
    folded = {label: fold(label) for label in labels}
    middle = [label for label, text in folded.items() if _MIDPOINT.search(text)]
    unsure = [label for label, text in folded.items() if text in UNSURE]
    parts = {
        label: _parse_label(text)
        for label, text in folded.items()
        if text and label not in middle + unsure
    }
    parts = _pair_opposites(parts)
    named = Counter(part.attribute for part in parts.values() if part.attribute)
    attribute = max(named, key=lambda word: (named[word], word in _KNOWN_ATTRIBUTES), default="")
    if attribute not in _KNOWN_ATTRIBUTES and not _is_graded(attribute, parts.values()):
        attribute = ""
    parts = {
        label: part
        for label, part in parts.items()
        if (part.attribute == attribute and (attribute or part.graded or part.degree < 0))
        or (not part.attribute and (part.graded or part.degree < 0))
    }
    scores = _scores(parts)
    opposed = len({part.polarity for part in parts.values()}) == 2
    bipolar = opposed or attribute in _BIPOLAR_ATTRIBUTES
    # Where "slightly" is the only step above "not at all", scales differ on where "neutral" goes.
    below = {score for score in scores.values() if score < 0}
    if bipolar or not (below == {-_ABSOLUTE} and _SLIGHT in scores.values()):
        scores |= dict.fromkeys(middle or (unsure[:1] if bipolar else []), 0.0)
    return attribute, scores, opposed or 0.0 in scores.values()


def _pair_opposites(parts: dict[str, _ParsedLabel]) -> dict[str, _ParsedLabel]:
    """Makes "unlikely" the opposite of "likely" where both occur."""
    attributes = {part.attribute for part in parts.values()} - {""}
    paired = {}
    for label, part in parts.items():
        base = _OPPOSITE_PREFIX.sub("", part.attribute)
        is_opposite = base != part.attribute and base in attributes
        paired[label] = replace(part, attribute=base, polarity=-1) if is_opposite else part
    return paired


def _is_graded(attribute: str, parts: Iterable[_ParsedLabel]) -> bool:
    """An unknown word makes a scale only if it comes in several degrees."""
    own = [part for part in parts if part.attribute == attribute]
    return len(own) >= 2 and any(part.graded for part in own)


def _scores(parts: dict[str, _ParsedLabel]) -> dict[str, float]:
    named = [part for part in parts.values() if part.attribute]
    # From "not at all difficult" to "very difficult", the opposite is itself the attribute.
    unipolar = all(p.polarity < 0 and p.attribute not in _BIPOLAR_ATTRIBUTES for p in named)
    unipolar &= any(part.degree < 0 for part in parts.values())
    # "Pouco satisfeito" denies satisfaction, but beside "discordo pouco", "concordo pouco" agrees.
    low_affirms = not unipolar and any(p.polarity < 0 and p.degree == _LOW for p in named)
    scores = {}
    for label, part in parts.items():
        degree = -_WEAK - 0.1 if part.degree == _LOW and not low_affirms else part.degree
        if unipolar or part.polarity > 0:
            scores[label] = degree
        elif degree > 0:
            scores[label] = -degree
        elif degree == -_ABSOLUTE:  # Some languages say "I disagree at all".
            scores[label] = degree
    return scores
