"""Long work in a thread, so that it survives clicks and changes of page."""

import logging
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from folomin_core import Cancelled, FolominError
from folomin_core.progress import Callback

Outcome = TypeVar("Outcome")

UNEXPECTED = (
    "This failed for a reason that Folomin did not foresee; the terminal has the details. "
    "Your data and earlier results are unchanged."
)


def message_for(failure: Exception) -> str:
    """What to tell the user about an exception. Call it from the `except` block."""
    if isinstance(failure, FolominError):
        return str(failure)
    if isinstance(failure, MemoryError):
        return "This computer ran out of memory. Try fewer items or respondents."
    logging.getLogger("folomin").exception("Unexpected failure")
    return UNEXPECTED


class Job(Generic[Outcome]):
    """Starts `work` at once. It gets a progress callback, and must not call Streamlit.

    When the job is over it has an `outcome` or an `error`, or neither if it was cancelled.
    """

    def __init__(self, work: Callable[[Callback], Outcome]) -> None:
        self.outcome: Outcome | None = None
        self.error: str | None = None
        self.done, self.message = 0.0, "Starting"
        self._cancel = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        """A cancelled job is over at once, although its thread goes on to its next report."""
        return self._thread.is_alive() and not self._cancel.is_set()

    def cancel(self) -> None:
        self._cancel.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _report(self, done: float, message: str) -> bool:
        self.done, self.message = min(max(done, 0.0), 1.0), message
        return not self._cancel.is_set()

    def _run(self, work: Callable[[Callback], Outcome]) -> None:
        try:
            self.outcome = work(self._report)
        except Cancelled:
            pass
        except Exception as failure:
            self.error = message_for(failure)
