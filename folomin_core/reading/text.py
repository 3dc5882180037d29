"""Normal forms of text, for comparing cells and names whatever their spelling habits."""

import re
import unicodedata
from contextlib import suppress

_NUMBER = r"([+−-]?\d{1,3})"
_WORDS = r"([^\d\s].*)"
_CODE_FIRST = (
    re.compile(rf"(?:\(?|\[(?=.*\]\s*\S)){_NUMBER}[)\]]\s*[-–—=:.]?\s*(.*)"),
    re.compile(rf"{_NUMBER}\s*\((.+)\)"),
    re.compile(rf"{_NUMBER}\s*(?:[=:.–—-]\s*{_WORDS}|(?:=|[–—-] )\s*(\D*\d+\D+))"),
)
_CODE_LAST = re.compile(rf"(.*\D.*?)\s*(?:[(\[]{_NUMBER}[)\]]|(?: [–—-] |[=:] ?){_NUMBER})")
_CODE_BESIDE = re.compile(rf"{_NUMBER}(?: |、|(?=[\u3040-\ud7a3]))(\D+)|(\D+) {_NUMBER}")
MAX_LABEL_LENGTH = 300
# Turkish, Polish and Arabic letters that are often typed as others, and have no accent to strip.
_PLAIN_LETTERS = str.maketrans("ıłىة", "ilيه", "ـ")


def text_key(text: object) -> str:
    """The text with case and spacing evened out. Cells with the same key hold the same answer."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().replace("’", "'").split())


def fold(text: str) -> str:
    """The text in lower case, without accents or punctuation. Words are matched in this form."""
    with suppress(UnicodeError):  # Undoes UTF-8 that was once saved again as Windows text.
        text = text.encode("cp1252").decode()
    bare = strip_accents(re.sub("['’`´]", "", text).casefold())
    return " ".join(re.findall(r"[^\W_]+", bare))


def strip_accents(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def compact_name(name: str) -> str:
    """The folded name without spaces, so that "Start Date" and "start_date" are the same."""
    return fold(name).replace(" ", "")


def split_coded_label(label: str, *, loosely: bool = False) -> tuple[float, str] | None:
    """The code and the words of a label such as "Agree (6)" or "5 - Agree".

    Only `loosely` is a mere space enough, because "2 days" is rarely point 2 of a scale.
    """
    if len(label) > MAX_LABEL_LENGTH:
        return None
    for pattern in _CODE_FIRST:
        if found := pattern.fullmatch(label):
            return _number(found[1]), found[found.lastindex or 2]
    if found := _CODE_LAST.fullmatch(label):
        return _number(found[2] or found[3]), found[1].strip()
    if loosely and (found := _CODE_BESIDE.fullmatch(label)):
        return _number(found[1] or found[4]), found[2] or found[3]
    return None


def _number(text: str) -> float:
    return float(text.replace("−", "-"))
