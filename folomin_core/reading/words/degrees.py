"""Scales that grade one word: "strongly disagree", "not very likely", "trifft eher zu".

A label is taken apart into a quality, a side and a strength, so the quality can be any word.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from folomin_core.reading.words.no_answer import UNSURE
from folomin_core.reading.words.text import fold, phrases

# Only the order of these strengths matters. A label with no adverb is PLAIN.
_LOW, _SLIGHT, _WEAK, _PLAIN, _STRONG, _ABSOLUTE = 0.5, 0.7, 1.0, 2.0, 2.5, 4.0
_STRENGTHS = {
    0.4: "very slightly, only slightly, ein ganz wenig",
    _LOW: "little, hardly, barely, wenig, weniger, kaum, poco, pouco, peu",
    _SLIGHT: """slightly, mildly, a little, a little bit, a bit, to a small extent, etwas, leicht,
        ein wenig, ein bisschen, un poco, ligeramente, levemente, um pouco, ligeiramente, un peu,
        légèrement""",
    0.85: """partly, partially, in part, teilweise, mittelmäßig, mäßig, parcialmente, en parte,
        em parte, medianamente, más o menos, mais ou menos, moyennement, partiellement,
        en partie""",
    _WEAK: """somewhat, some, tend to, rather, probably, sort of, kind of, more or less,
        to some extent, eher, algo, más bien, plutôt""",
    1.3: """moderately, fairly, reasonably, a moderate amount, to a moderate extent, einigermaßen,
        moderadamente, razoavelmente, modérément, assez""",
    1.6: """mostly, mainly, largely, generally, überwiegend, weitgehend, größtenteils,
        mayormente, en gran parte, em grande parte""",
    _PLAIN: "quite, quite a bit, pretty, considerably, ziemlich, erheblich, bastante",
    _STRONG: """very, a lot, much, really, highly, to a large extent, to a great extent, sehr, muy,
        mucho, muito, très, beaucoup""",
    2.7: "very much, a great deal, to a very large extent, to a very great extent, muitíssimo",
    3.0: "strongly, stark, starke, fuertemente, fortemente, fortement",
    3.3: "very strongly, sehr stark",
    3.6: """extremely, completely, totally, entirely, fully, absolutely, definitely, exactly,
        certainly, äußerst, extrem, voll, völlig, voll und ganz, ganz, vollkommen, vollständig,
        absolut, genau, volle, völlige,
        totalmente, completamente, plenamente, absolutamente, extremadamente, extremamente,
        tout à fait, totalement, complètement, entièrement, absolument, extrêmement, énormément""",
    _ABSOLUTE: """at all, none, überhaupt, gar, ganz und gar, nada, para nada, en absoluto,
        nem um pouco, de modo algum, de forma alguma, du tout""",
}
_STRENGTH = {phrase: size for size, text in _STRENGTHS.items() for phrase in phrases(text)}
_ADVERB = re.compile(rf"\b({'|'.join(sorted(_STRENGTH, key=len, reverse=True))})\b")
_NEGATION = re.compile(r"\b(not|no|dont|doesnt|nicht|nao|pas)\b")
_FILLERS = phrases(
    """i, am, is, it, do, does, me, my, of, to, for, with, this, ich, bin, zu, mich, auf, mir, de,
    en, em, estoy, estou, lo, a, o, e, je, suis, ne, or, just"""
)
_MIDPOINT = re.compile(
    r"^(neither|weder|ni|nem(?! um pouco))\b|\b(nor|noch|ni)\b|^nao \w+ (e )?(nem|nao) "
    r"|\b(neutr(al|o|a|e)|undecided|indifferent|indiferente|indecis[oae]?|unentschieden"
    r"|teils|mixed|in between|might or might not)\b"
)
_AGREEMENT = "agree"
_POLES = {
    _AGREEMENT: (
        "agree, stimme, zustimmung, einverstanden, acuerdo, concordo, d'accord, accord",
        "disagree, lehne ab, ablehnung, widerspreche, desacuerdo, discordo, désaccord",
    ),
    "apply": ("trifft, zutreffend, applies, apply", "unzutreffend"),
    "satisfied": (
        "satisfied, zufrieden, satisfecho, satisfeito, satisfait",
        "dissatisfied, unsatisfied, unzufrieden, insatisfecho, insatisfeito, insatisfait",
    ),
    "true": ("true", "false, untrue"),
    "easy": ("easy", "difficult, hard"),
    "good": ("good, well", "bad, poor, badly, poorly"),
    "positive": ("positive", "negative"),
    "support": ("support, favor, favour", "oppose"),
    "describes": ("describe, describes, describes well", ""),
    "yes": ("yes", ""),
}
_OPPOSITE_PREFIX = re.compile(r"^(dis|des|un|in|im|ir)")


def _root(words: str) -> str:
    """Drops the endings that mark gender."""
    return words.rstrip("aeo")


_POLE = {
    _root(phrase): (quality, side)
    for quality, sides in _POLES.items()
    for side, text in zip((1, -1), sides, strict=True)
    for phrase in phrases(text)
    if phrase
}


@dataclass(frozen=True)
class _Parts:
    """`side` is −1 for a word's opposite; `degree` is negative where the word is denied."""

    quality: str
    side: int
    degree: float
    graded: bool


def is_midpoint(label: str) -> bool:
    return bool(_MIDPOINT.search(fold(label)))


def _take_apart(folded: str) -> _Parts:
    folded = re.sub(r"\bdegree\b", "extent", folded)
    adverbs = list(_ADVERB.finditer(folded))
    negation = _NEGATION.search(folded)
    strengths = [_STRENGTH[adverb[0]] for adverb in adverbs]
    degree = max(strengths, default=_PLAIN)
    if degree == _ABSOLUTE:
        degree = -degree
    elif _LOW in strengths and len(strengths) > 1:
        degree = -1.5  # "very little"
    elif negation:
        # "Not very" is a weak denial, "definitely not" a strong one.
        softened = adverbs and negation.start() < adverbs[0].start() and degree >= _PLAIN
        degree = -_WEAK if softened or re.search(r"\bnot (so|too)\b", folded) else -degree
    rest = _NEGATION.sub("", _ADVERB.sub("", re.sub(r"\bnot (so|too)\b", "", folded))).split()
    word = _root(" ".join(part for part in rest if part not in _FILLERS))
    quality, side = _POLE.get(word, (word, 1))
    return _Parts(quality, side, degree, bool(adverbs))


def grade(labels: Iterable[str]) -> tuple[str, dict[str, float], bool]:
    """The quality that most labels grade, their scores, and whether the scale has two sides."""
    folded = {label: fold(label) for label in labels}
    middle = [label for label, text in folded.items() if _MIDPOINT.search(text)]
    unsure = [label for label, text in folded.items() if text in UNSURE]
    parts = {
        label: _take_apart(text)
        for label, text in folded.items()
        if text and label not in middle + unsure
    }
    parts = _pair_opposites(parts)
    named = Counter(part.quality for part in parts.values() if part.quality)
    quality = max(named, key=lambda word: (named[word], word in _POLES), default="")
    if quality not in _POLES and not _is_graded(quality, parts.values()):
        quality = ""
    parts = {
        label: part
        for label, part in parts.items()
        if (part.quality == quality and (quality or part.graded or part.degree < 0))
        or (not part.quality and (part.graded or part.degree < 0))
    }
    scores = _scores(parts)
    opposed = len({part.side for part in parts.values()}) == 2
    two_sided = opposed or quality in (_AGREEMENT, "apply")
    # Where "slightly" is the only step above "not at all", scales differ on where "neutral" goes.
    below = {score for score in scores.values() if score < 0}
    if two_sided or not (below == {-_ABSOLUTE} and _SLIGHT in scores.values()):
        scores |= dict.fromkeys(middle or (unsure[:1] if two_sided else []), 0.0)
    return quality, scores, opposed or 0.0 in scores.values()


def _pair_opposites(parts: dict[str, _Parts]) -> dict[str, _Parts]:
    """Makes "unlikely" the opposite of "likely" where both occur."""
    qualities = {part.quality for part in parts.values()} - {""}
    paired = {}
    for label, part in parts.items():
        base = _OPPOSITE_PREFIX.sub("", part.quality)
        is_opposite = base != part.quality and base in qualities
        paired[label] = replace(part, quality=base, side=-1) if is_opposite else part
    return paired


def _is_graded(quality: str, parts: Iterable[_Parts]) -> bool:
    """An unknown word makes a scale only if it comes in several degrees."""
    own = [part for part in parts if part.quality == quality]
    return len(own) >= 2 and any(part.graded for part in own)


def _scores(parts: dict[str, _Parts]) -> dict[str, float]:
    named = [part for part in parts.values() if part.quality]
    # From "not at all difficult" to "very difficult", the opposite is itself the quality.
    one_sided = all(part.side < 0 for part in named) and any(p.degree < 0 for p in parts.values())
    # "Pouco satisfeito" denies satisfaction, but beside "discordo pouco", "concordo pouco" agrees.
    low_affirms = not one_sided and any(p.side < 0 and p.degree == _LOW for p in named)
    scores = {}
    for label, part in parts.items():
        degree = -_WEAK - 0.1 if part.degree == _LOW and not low_affirms else part.degree
        if one_sided or part.side > 0:
            scores[label] = degree
        elif degree > 0:
            scores[label] = -degree
    return scores
