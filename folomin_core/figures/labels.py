"""How items are named in figures."""

from collections.abc import Iterable, Mapping

from folomin_core.safe_text import label, shortened, wrapped

REVERSED = "(reversed)"
LONGEST_LABEL, LONGEST_NAME_BEFORE_WORDING = 52, 24


def item_labels(items: Iterable[str], wording: Mapping[str, str]) -> list[str]:
    """Each item's name and wording, shortened so that what sets it apart can still be read."""
    items = list(items)
    marks = [f"{REVERSED} " * wording.get(item, "").startswith(REVERSED) for item in items]
    texts = [_wording(item, wording).removeprefix(REVERSED).strip() for item in items]
    names = shortened(items, LONGEST_NAME_BEFORE_WORDING if any(texts) else LONGEST_LABEL)
    texts = shortened(texts, LONGEST_LABEL - 2 - max(map(len, names)))
    return [
        label(f"{name}: {mark}{text}" if text else f"{name} {mark}")
        for name, mark, text in zip(names, marks, texts, strict=True)
    ]


def item_hover(item: str, wording: Mapping[str, str]) -> str:
    text = _wording(item, wording)
    return f"<b>{wrapped(item)}</b>" + (f"<br>{wrapped(text)}" if text else "")


def _wording(item: str, wording: Mapping[str, str]) -> str:
    text = wording.get(item, "")
    return "" if text == item else text
