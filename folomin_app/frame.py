"""The frame around every page: navigation, title, the run in progress, errors, the next step."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from folomin_app import progress, widgets
from folomin_app.jobs import message_for
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core import Analysis, Survey
from folomin_core.errors import counted
from folomin_core.losses import LOSS_NAMES

_ICONS = {
    "Data": "table",
    "Model": "tune",
    "Loadings": "grid_on",
    "Significance": "rule",
    "Intervals": "align_horizontal_center",
    "Scores": "scatter_plot",
    "Diagnostics": "stethoscope",
    "Compare": "compare",
    "Report": "description",
    "Learn": "school",
}
PAGES = {
    name: f"pages/{number}_{name}.py" if number else "app.py" for number, name in enumerate(_ICONS)
}

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding-top: 3rem; max-width: 1280px; }
[data-testid="stMainBlockContainer"] h1 { font-size: 2.1rem; padding-bottom: 0.2rem; }
[data-testid="stMainBlockContainer"] h3 { font-size: 1.35rem; }
[data-testid="stElementContainer"]:has(#drawn) { display: none; }
[data-testid="stCaptionContainer"] { opacity: 0.8; }
</style>"""


def page(title: str, purpose: str, results_link: bool = False) -> None:
    """Start a page. With `results_link`, a run that ends here moves on to its loadings."""
    st.set_page_config(
        page_title=f"{title} · Folomin", page_icon=":material/grid_on:", layout="wide"
    )
    st.html(_STYLE)
    progress.reset()
    _sidebar()
    st.title(title, anchor=False)
    st.caption(purpose)
    # One slot, always there, so that a run's start and end do not redraw the rest of the page.
    with st.container():
        _run_status(title, results_link)


def data_page(title: str, purpose: str) -> Survey:
    """Start a page that needs data, or stop with what to do first."""
    page(title, purpose, results_link=True)
    survey = workspace().survey
    if survey is None:
        _stop("There are no data yet. Upload a survey or pick a sample first.", "Data")
    assert survey is not None
    return survey


def results_page(title: str, purpose: str) -> Analysis:
    """Start a page that needs a result, or stop with what to do first."""
    page(title, purpose)
    space = workspace()
    if space.result is None:
        if space.job is not None:
            end()
            st.stop()
        if space.survey is None:
            _stop("There is no result yet. Load a survey first, then run a model.", "Data")
        _stop("There is no result yet. Run a model on your data first.", "Model")
    assert space.result is not None
    with st.container():
        _result_header(space.result, space.staleness())
    return space.result


@contextmanager
def guarded() -> Iterator[None]:
    """Show a failure inside the block as a message, and go on with the page."""
    try:
        yield
    except Exception as failure:
        st.error(plain(message_for(failure)))


def link(name: str, label: str) -> None:
    st.page_link(PAGES[name], label=label, icon=":material/arrow_forward:")


def next_step(name: str, invitation: str) -> None:
    """End a page with a link to the next one."""
    st.divider()
    link(name, f"Next: {invitation}")
    end()


def end() -> None:
    """Every page ends here, or with `next_step`."""
    progress.follow()


def _sidebar() -> None:
    with st.sidebar:
        st.markdown("## Folomin")
        with st.container(gap="xsmall"):
            for name, icon in _ICONS.items():
                st.page_link(PAGES[name], label=name, icon=f":material/{icon}:")
        st.divider()
        widgets.figure_format()


def _run_status(title: str, results_link: bool) -> None:
    space = workspace()
    ended = space.collect(title)
    failed = space.failed_run(title)
    if space.job is not None:
        progress.show(space.job, "run")
    elif failed is not None and failed.error is not None:
        st.error(plain(failed.error))
    elif failed is not None:
        st.info("The run was cancelled. Your data and any earlier result are unchanged.")
    elif ended is not None and results_link:
        st.switch_page(PAGES["Loadings"])


def _result_header(result: Analysis, stale: str | None) -> None:
    if stale:
        st.error(
            f"These results are stale: the {stale} changed after the run. "
            "Run the model again to update them.",
            icon=":material/history:",
        )
    settings = result.settings
    rotation = f"{LOSS_NAMES[settings.loss]} rotation, {result.stability}"
    facts = [
        *([result.survey.name] if result.survey is not None and result.survey.name else []),
        counted(result.details.respondents, "respondent"),
        counted(len(result.items), "item"),
        counted(len(result.factors), "factor"),
        *([rotation] if len(result.factors) > 1 else []),
        f"{settings.inference} errors",
    ]
    with st.expander(plain(" · ".join(facts)), icon=":material/info:"):
        widgets.bullets([result.explanation, *result.remarks])
    if result.warnings:
        st.warning("\n\n".join(map(plain, result.warnings)), icon=":material/warning:")


def _stop(message: str, first: str) -> None:
    st.info(message)
    link(first, f"Go to the {first} page")
    end()
    st.stop()
