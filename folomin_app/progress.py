"""Progress bars, which the page's own script keeps moving once all else is drawn.

Nothing here polls from the browser. Streamlit's polling fragments send requests that name the page
and the place they came from; one that arrives after a click has changed either of them blanks the
page or undoes the click. A script that waits is simply interrupted by the next click.
"""

import time
from dataclasses import dataclass
from typing import Any, NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from folomin_app.jobs import Job
from folomin_app.text import plain

REDRAW_SECONDS = 0.2
# Work that ends within this time is over before a bar would be worth drawing.
QUICK_SECONDS = 0.5
_BARS, _TIMES_DRAWN = "progress_bars", "times_drawn"


@dataclass(frozen=True)
class _Bar:
    job: Job[Any]
    slot: DeltaGenerator

    def draw(self) -> None:
        self.slot.progress(self.job.done, plain(self.job.message))


def reset() -> None:
    """Call at the top of a page."""
    st.session_state[_BARS] = []


def show(job: Job[Any], key: str) -> None:
    """A bar with a cancel button. The page is drawn again when the job ends."""
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        bar = _Bar(job, st.empty())
        bar.draw()
        st.button("Cancel", key=f"cancel_{key}", on_click=job.cancel)
    st.session_state[_BARS].append(bar)


def follow() -> None:
    """Call at the very end of a page. Returns at once if the page shows no bar."""
    bars: list[_Bar] = st.session_state[_BARS]
    _mark_as_drawn(is_waiting=bool(bars))
    if not bars:
        return
    while True:
        if not all(bar.job.running for bar in bars):
            redraw()
        for bar in bars:
            bar.draw()
        if len(bars) == 1:
            bars[0].job.wait(REDRAW_SECONDS)
        else:
            time.sleep(REDRAW_SECONDS)


def redraw() -> NoReturn:
    """Run the page again, unless a click is waiting, whose page `st.rerun` would overrule."""
    # Any use of the session's state lets such a click take over.
    st.session_state.get(_BARS)
    st.rerun()


def _mark_as_drawn(is_waiting: bool) -> None:
    """For style.css, and for a program that drives the browser: the whole page has arrived."""
    times = st.session_state[_TIMES_DRAWN] = st.session_state.get(_TIMES_DRAWN, 0) + 1
    st.html(f'<span id="drawn" data-times="{times}" data-waiting="{is_waiting:d}"></span>')
