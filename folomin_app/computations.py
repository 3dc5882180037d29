"""Computes something from the current run once, and keeps it with that run.

Reports find it there through `Run.outcomes`.
"""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from folomin_app import progress
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core.postestimation.runs.outcomes import Question
from folomin_core.progress import Callback

Value = TypeVar("Value")


def computed(question: Question, work: Callable[[], Value]) -> Value:
    """For work that takes a moment."""
    run = workspace().current_run
    found: Value | None = run.outcome(question)
    if found is None:
        found = work()
        run.keep(question, found)
    return found


def in_background(question: Question, work: Callable[[Callback], Value]) -> Value | None:
    """The outcome, or None while the page shows the work's progress, or why it has none.

    The work goes on when the page is left, and the page is drawn again when it ends.
    """
    space = workspace()
    run, key = space.current_run, question.kind.replace(" ", "_")
    found: Value | None = run.outcome(question)
    if found is not None:
        return found
    job = space.compute(question, work)
    job.wait(progress.QUICK_SECONDS)
    if job.running:
        progress.show(job, key)
        return None
    outcome: Value | None = run.outcome(question)
    if job.error is not None:
        st.error(plain(job.error))
    elif outcome is None:
        st.button(
            "Start again", f"again_{key}", on_click=space.forget_computation, args=(question,)
        )
    return outcome
