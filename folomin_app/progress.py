"""Progress bars, which the page's own script keeps moving once all else is drawn.

Nothing here polls from the browser. Streamlit's polling fragments send requests that name the page
and the place they came from; one that arrives after a click has changed either of them blanks the
page or undoes the click. A script that waits is simply interrupted by the next click.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from folomin_app.jobs import Job
from folomin_app.text import plain

REDRAW_SECONDS = 0.2
# Work that ends within this time is over before a bar would be worth drawing.
QUICK_SECONDS = 0.5
_BARS, _LATECOMERS, _TIMES_DRAWN = "progress_bars", "latecomers", "times_drawn"


@dataclass(frozen=True)
class _Bar:
    job: Job[Any]
    slot: DeltaGenerator

    def draw(self) -> None:
        self.slot.progress(self.job.done, plain(self.job.message))


@dataclass(frozen=True)
class _Latecomer:
    start: Callable[[], Job[Any]]
    draw: Callable[[Job[Any]], None]


def reset() -> None:
    """Call at the top of a page."""
    st.session_state.update({_BARS: [], _LATECOMERS: []})


def show(job: Job[Any], key: str) -> None:
    """A bar with a cancel button. The page is drawn again when the job ends."""
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        bar = _Bar(job, st.empty())
        bar.draw()
        st.button("Cancel", key=f"cancel_{key}", on_click=job.cancel)
    st.session_state[_BARS].append(bar)


def afterwards(start: Callable[[], Job[Any]], draw: Callable[[Job[Any]], None]) -> None:
    """Start a job once the page is drawn and no bar is left, and call `draw` when it has ended.

    The rest of the page is not drawn again, so the user can go on working with it.
    """
    st.session_state[_LATECOMERS].append(_Latecomer(start, draw))


def follow() -> None:
    """Call at the very end of a page. Returns at once if the page waits for no job."""
    bars: list[_Bar] = st.session_state[_BARS]
    latecomers: list[_Latecomer] = st.session_state[_LATECOMERS]
    mark = st.empty()
    if bars or latecomers:
        _mark_as_drawn(mark, is_waiting=True)
    if bars:
        _follow_bars(bars)
    for latecomer in latecomers:
        job = latecomer.start()
        while job.running:
            _yield_to_clicks()
            job.wait(REDRAW_SECONDS / 2)
        latecomer.draw(job)
    _mark_as_drawn(mark, is_waiting=False)


def _follow_bars(bars: list[_Bar]) -> NoReturn:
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
    _yield_to_clicks()
    st.rerun()


def _yield_to_clicks() -> None:
    """Any use of the session's state lets a waiting click take over."""
    st.session_state.get(_BARS)


def _mark_as_drawn(slot: DeltaGenerator, is_waiting: bool) -> None:
    """For style.css, and for a program that drives the browser: the whole page has arrived."""
    times = st.session_state[_TIMES_DRAWN] = st.session_state.get(_TIMES_DRAWN, 0) + 1
    slot.html(f'<span id="drawn" data-times="{times}" data-waiting="{is_waiting:d}"></span>')
