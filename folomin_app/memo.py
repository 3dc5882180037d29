"""Values that a page would otherwise compute again with every click."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from folomin_app.jobs import Job

Value = TypeVar("Value")


class Memo:
    """Keeps one value under each name, so that memory cannot grow with use."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Hashable, Any]] = {}

    def get(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        # Another tab may empty the memo at any moment, so it is looked at only once.
        entry = self._kept.get(name)
        if entry is None or entry[0] != key:
            self.drop(name)
            entry = self._kept[name] = key, make()
        value: Value = entry[1]
        return value

    def last(self, name: str) -> Any:
        """The value kept under `name`, whatever its key, or None."""
        return self._kept.get(name, (None, None))[1]

    def drop(self, name: str) -> None:
        _, value = self._kept.pop(name, (None, None))
        if isinstance(value, Job):
            value.cancel()

    def cancel_jobs(self) -> None:
        for _, value in list(self._kept.values()):
            if isinstance(value, Job):
                value.cancel()

    def drop_unfinished_jobs(self) -> None:
        """So that they start again when they are next asked for."""
        for name, (_, value) in list(self._kept.items()):
            if isinstance(value, Job) and value.outcome is None:
                self.drop(name)

    def clear(self) -> None:
        for name in list(self._kept):
            self.drop(name)
