"""Long work in a thread, so that it survives clicks, changes of page and reloads."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from folomin_core import Cancelled, FolominError
from folomin_core.progress import Callback

Outcome = TypeVar("Outcome")

# A job stops when it has worked for so long with none of its visitor's tabs connected.
UNATTENDED_SECONDS = 180.0
# A longer gap between two reports may be the computer's sleep, which does not count.
LONGEST_STEP_SECONDS = 10.0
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

    def __init__(
        self,
        work: Callable[[Callback], Outcome],
        is_attended: Callable[[], bool] = lambda: True,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.outcome: Outcome | None = None
        self.error: str | None = None
        self.done, self.message = 0.0, "Starting"
        self.was_abandoned = False
        self._is_attended, self._clock = is_attended, clock
        self._last_report, self._unattended = clock(), 0.0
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
        now = self._clock()
        step, self._last_report = min(now - self._last_report, LONGEST_STEP_SECONDS), now
        self._unattended = 0.0 if self._is_attended() else self._unattended + step
        if self._unattended > UNATTENDED_SECONDS:
            self.was_abandoned = True
            self.cancel()
        return not self._cancel.is_set()

    def _run(self, work: Callable[[Callback], Outcome]) -> None:
        try:
            self.outcome = work(self._report)
        except Cancelled:
            pass
        except Exception as failure:
            self.error = message_for(failure)
