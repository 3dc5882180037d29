"""The errors that the library raises on purpose, and how they name things."""

from collections.abc import Iterable


class FolominError(ValueError):
    """A refusal that the user can mend. The message names the cause and the remedy."""


class Cancelled(Exception):
    """The progress callback asked for the work to stop."""


def listing(names: Iterable[object], most: int = 6) -> str:
    """The first few names in quotes, and a count of the rest."""
    quoted = [f"“{name}”" for name in names]
    shown = ", ".join(quoted[:most])
    return shown if len(quoted) <= most else f"{shown} and {len(quoted) - most:,} more"


def counted(number: int, noun: str) -> str:
    """A number with its noun: "1 item", "2,000 items"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
