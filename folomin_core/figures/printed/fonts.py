"""Finds fonts for the labels, in whatever script they are written."""

import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

# Matplotlib brings the last one, which has Greek and Cyrillic too.
PREFERRED = ("Arial", "Liberation Sans", "DejaVu Sans")
# Matplotlib's own fonts for formulas and for placeholders claim letters that they cannot show.
_UNSUITABLE = ("cm", "stix", "last resort", "lastresort", ".")
_MEASURING_SIZE = 100


def families_for(texts: Iterable[str]) -> list[str]:
    """The usual font, then whichever others these texts need."""
    needed = {_family_of(character) for character in set("".join(texts))}
    return [name for name in _installed() if name in needed or name in PREFERRED]


def can_draw(text: str) -> bool:
    import matplotlib

    # Earlier releases would set Arabic and Hebrew from left to right.
    if matplotlib.__version_info__[:2] < (3, 11) and any(
        unicodedata.bidirectional(character) in ("R", "AL") for character in text
    ):
        return False
    return all(map(_family_of, text))


def text_width(text: str, size: float) -> float:
    return size * sum(map(_advance, text))


@cache
def _installed() -> dict[str, str]:
    """The file of each family's regular face, the preferred families first."""
    from matplotlib.font_manager import fontManager

    regular = sorted(
        (font for font in fontManager.ttflist if not font.name.lower().startswith(_UNSUITABLE)),
        key=lambda font: (
            PREFERRED.index(font.name) if font.name in PREFERRED else len(PREFERRED),
            "sans" not in font.name.lower(),
            font.name,
            (font.style, font.stretch, font.weight) != ("normal", "normal", 400),
        ),
    )
    found: dict[str, str] = {}
    for font in regular:
        found.setdefault(font.name, font.fname)
    return found


def _font(family: str) -> Any:
    from matplotlib.ft2font import FT2Font

    return FT2Font(_installed()[family])


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        font = _font(family)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())


@cache
def _family_of(character: str) -> str | None:
    return next((name for name in _installed() if ord(character) in _characters(name)), None)


@cache
def _advance(character: str) -> float:
    """In ems."""
    if (family := _family_of(character)) is None:
        return 1.0
    font = _font(family)
    font.set_size(_MEASURING_SIZE, 72)
    return float(font.load_char(ord(character)).linearHoriAdvance / 65536 / _MEASURING_SIZE)
