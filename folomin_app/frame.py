"""The frame around every page: navigation, title, the run in progress, errors, the next step."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import NoReturn

import streamlit as st

from folomin_app import display, navigation, progress, running, state, widgets
from folomin_app.jobs import message_for
from folomin_app.keeping import browser, panel
from folomin_app.navigation import PAGES, link
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_app.views import problems, remedies
from folomin_core import Analysis, Survey
from folomin_core.errors import counted
from folomin_core.losses import LOSS_NAMES

__all__ = ["PAGES", "data_page", "end", "guarded", "link", "next_step", "page", "results_page"]

# A Material icon would be fetched from Google's font server.
_ICON = files("folomin_app").joinpath("icon.svg").read_text("utf-8")
_STYLE = f"<style>{files('folomin_app').joinpath('style.css').read_text('utf-8')}</style>"
_SAVE_SLOTS = "save_slots"


def page(title: str, purpose: str) -> None:
    st.set_page_config(page_title=f"{title} · Folomin", page_icon=_ICON, layout="wide")
    st.html(_STYLE)
    progress.reset()
    state.arrive()
    workspace().collect(title)
    workspace().autosave.request_soon()
    display.restore()
    with st.sidebar:
        st.markdown("## Folomin")
        navigation.menu()
        with st.container():
            running.picker()
        widgets.figure_format()
        save_status = st.empty()
    browser.set_cookie()
    st.title(title, anchor=False)
    st.caption(purpose)
    # One slot, always there, so that a run's start and end do not redraw the rest of the page.
    with st.container(key="page_status"):
        st.session_state[_SAVE_SLOTS] = save_status, st.empty()
        panel.notices()
        running.status(title)


def data_page(title: str, purpose: str) -> Survey:
    """Start a page that needs data, or stop with what to do first."""
    page(title, purpose)
    survey = workspace().survey
    if survey is None:
        _stop("There are no data yet. Upload a survey or pick a sample first.", "Data")
    return survey


def results_page(title: str, purpose: str) -> Analysis:
    """Start a page that needs a result, or stop with what to do first."""
    page(title, purpose)
    space = workspace()
    if (result := space.result) is None:
        if space.job is not None:
            end()
            st.stop()
        if space.survey is None:
            _stop("There is no result yet. Load a survey first, then run a model.", "Data")
        _stop("There is no result yet. Run a model on your data first.", "Model")
    with st.container():
        _result_header(result)
        with guarded():
            _problems(result, title)
    return result


@contextmanager
def guarded() -> Iterator[None]:
    """Show a failure inside the block as a message, and go on with the page."""
    try:
        yield
    except Exception as failure:
        st.error(plain(message_for(failure)))


def next_step(name: str, invitation: str) -> None:
    """End a page with a link to the next one."""
    st.divider()
    link(name, f"Next: {invitation}")
    end()


def end() -> None:
    """Every page ends here, or with `next_step`."""
    display.remember()
    browser.redraw_on_reconnection()
    panel.save_and_report(*st.session_state[_SAVE_SLOTS])
    progress.follow()


def _result_header(result: Analysis) -> None:
    space = workspace()
    run, settings = space.current_run, result.settings
    if stale := space.staleness():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.error(
                f"These results are stale: the {stale} changed after the run. "
                "Run the model again to update them.",
                icon=":material/history:",
            )
            st.button("Undo those changes", on_click=running.go_to, args=(run.number,))
    rotation = f"{LOSS_NAMES[settings.loss]} rotation, {result.stability}"
    facts = [
        run.name,
        *([result.survey.name] if result.survey is not None and result.survey.name else []),
        counted(result.details.respondents, "respondent"),
        counted(len(result.items), "item"),
        counted(len(result.factors), "factor"),
        *([rotation] if len(result.factors) > 1 else []),
        f"{settings.inference} errors",
    ]
    parent = space.history.run(run.parent)
    changes = [] if parent is None else [f"Since {parent.name}: {run.changes}."]
    with st.expander(plain(" · ".join(facts)), icon=":material/info:"):
        widgets.bullets([*changes, result.explanation, *result.remarks])
    if result.warnings:
        st.warning("\n\n".join(map(plain, result.warnings)), icon=":material/warning:")


def _problems(result: Analysis, title: str) -> None:
    if remedies.before_and_after(title):
        return
    if title == "Diagnostics":
        problems.verdict(result)
        remedies.overrule(result)
    else:
        problems.worst(result)


def _stop(message: str, first: str) -> NoReturn:
    st.info(message)
    link(first, f"Go to the {first} page")
    end()
    st.stop()
