"""Finds the scale to which a set of labels belongs."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from folomin_core.reading.words.degrees import grade
from folomin_core.reading.words.ladders import RUNGS
from folomin_core.reading.words.text import fold

DEGREES = "degrees"
# "Often (3-4 days)" and "Often true of me" stand on the same rung as "Often".
_GLOSS = re.compile(r"(?<=\w) ?\([^()]*\)$")
_TRUE = re.compile(r" true( (of|for) me)?$")


@dataclass(frozen=True)
class Scale:
    """Scores that order the labels it knows. On a two-sided scale they mirror about 0."""

    family: str
    scores: dict[str, float]
    quality: str = ""
    two_sided: bool = False


def scales_for(labels: Collection[str]) -> list[Scale]:
    """The scales that know the most of these labels; none if no label is known."""
    folded = {label: _TRUE.sub("", fold(_GLOSS.sub("", label))) for label in labels}
    found = [
        Scale(family, {label: rungs[text] for label, text in folded.items() if text in rungs})
        for family, rungs in RUNGS.items()
    ]
    quality, scores, two_sided = grade(labels)
    found.append(Scale(DEGREES, scores, quality, two_sided))
    most = max(len(scale.scores) for scale in found)
    return [scale for scale in found if len(scale.scores) == most > 0]
