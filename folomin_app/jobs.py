"""Long work in a thread, so that it survives clicks and changes of page."""

import logging
import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

import streamlit as st

from folomin_app.text import plain
from folomin_core import Cancelled, FolominError
from folomin_core.progress import Callback

Outcome = TypeVar("Outcome")

POLL_SECONDS = 0.3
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
        self._watched = False
        self._cancel = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._cancel.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def watch(self, key: str) -> None:
        """Show progress and a cancel button; rerun the page when the job ends."""

        @st.fragment(run_every=POLL_SECONDS)
        def panel() -> None:
            if not self.running:
                st.rerun()
            with st.container(horizontal=True, vertical_alignment="center", border=True):
                text = "Cancelling" if self._cancel.is_set() else self.message
                st.progress(self.done, plain(text))
                st.button("Cancel", key=f"cancel_{key}", on_click=self.cancel)

        self._watched = True
        panel()

    def let_polls_drain(self) -> None:
        """Call before switching page. Streamlit would answer a poll that is still on its way
        with the old page's empty fragment, and leave the new page blank.
        """
        if self._watched:
            st.progress(1.0, "Done")
            time.sleep(2 * POLL_SECONDS)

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
