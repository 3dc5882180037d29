"""Progress reports, and cancelling through them."""

from collections.abc import Callable
from dataclasses import dataclass

from folomin_core.errors import Cancelled

Callback = Callable[[float, str], object]


@dataclass(frozen=True)
class Progress:
    """One stretch of a job. The callback gets the whole job's share done; False cancels."""

    callback: Callback | None = None
    start: float = 0.0
    end: float = 1.0

    def __call__(self, done: float, message: str) -> None:
        if self.callback is None:
            return
        answer = self.callback(self._at(done), message)
        if answer is not None and not answer:
            raise Cancelled("The run was cancelled.")

    def part(self, start: float, end: float) -> "Progress":
        return Progress(self.callback, self._at(start), self._at(end))

    def _at(self, done: float) -> float:
        return self.start + (self.end - self.start) * min(done, 1.0)


SILENT = Progress()
