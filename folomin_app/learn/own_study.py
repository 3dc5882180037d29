"""Demonstration 5: a simulation study of one's own, beside a stored one."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from folomin_app import frame, progress, widgets
from folomin_app.jobs import Job
from folomin_app.keeping import browser
from folomin_app.learn import controls, design_form, handover, stored
from folomin_app.learn.figures.studies import method_comparison
from folomin_app.text import plain
from folomin_core.progress import Callback, Progress
from folomin_core.simulation.figures import bias_figure
from folomin_core.simulation.methods import methods_for
from folomin_core.simulation.scenarios import Scenario
from folomin_core.simulation.study import Results, run_in_memory
from folomin_core.simulation.summary import leading_errors, summary

# The other folded losses and the variants of the procedure are left to the command line.
COMPARED = ("mcp", "varimax", "promax", "oblimin", "geomin", "oracle")
_STATE = "learn_study"


@dataclass
class _StudyState:
    job: Job[Results] | None = None
    results: Results | None = None
    runs: int = 0

    def start(self, scenario: Scenario, samples: int) -> None:
        methods, seed = [m for m in methods_for(scenario) if m in COMPARED], self.runs

        def work(report: Callback) -> Results:
            return run_in_memory(scenario, samples, seed, methods, Progress(report))

        if self.job is not None:
            self.job.cancel()
        self.job, self.runs = Job(work, browser.this_tab()[1]), self.runs + 1


def show() -> None:
    controls.introduce(
        "A study of your own",
        "Invent a survey whose true loadings are known, draw samples from it, and let the methods "
        "compete. The *oracle* is a benchmark that is told every person's true factor scores, "
        "which no real method knows. Each run invents new loadings.",
    )
    state: _StudyState = st.session_state.setdefault(_STATE, _StudyState())
    with st.container(border=True):
        scenario, samples = design_form.ask()
        with st.container(horizontal=True):
            if widgets.action_button(
                "Run the study", "learn_run", type="primary", icon=":material/play_arrow:"
            ):
                state.start(scenario, samples)
            handover.offer(scenario, max(state.runs - 1, 0))
    with st.container():
        _status(state)
    with st.container(), frame.guarded():
        handover.compare()

    live, kept = st.columns(2, gap="medium", border=True)
    with live:
        table = _live(state.results, scenario)
    with kept:
        st.badge("Stored: computed in advance", color="gray", icon=":material/inventory_2:")
        rows = stored.nearest(scenario)
        _show_comparison(rows[rows["method"].isin(COMPARED)], "stored study")
    st.caption(
        "**Bias** is the part of a loading's error that does not average out over samples. "
        "**Error** is the mean squared error times the number of people. **Coverage** is the share "
        "of 95% intervals that contain the truth. Thin lines show how far a figure could move with "
        "other samples."
    )
    if state.results is not None and table is not None:
        _details(state.results, table)


def _status(state: _StudyState) -> None:
    if state.job is None:
        return
    if state.job.running:
        progress.show(state.job, "study")
    elif state.job.outcome is not None:
        state.results, state.job = state.job.outcome, None
    elif state.job.error is not None:
        st.error(plain(state.job.error))
    else:
        st.info("The study was cancelled.")


def _live(results: Results | None, asked: Scenario) -> pd.DataFrame | None:
    st.badge("Live: your study", icon=":material/science:")
    if results is None:
        st.caption("Press *Run the study*, and your results will appear here.")
        return None
    table = summary(results)
    _show_comparison(table, "live study")
    if table["failed"].any():
        st.caption("Some fits were refused and are left out; the table below counts them.")
    if asked not in results:
        st.caption("You have changed the design since this run. Run the study again to update it.")
    return table


def _show_comparison(rows: pd.DataFrame, name: str) -> None:
    st.caption(design_form.describe(rows))
    widgets.figure(method_comparison(rows), name)


def _details(results: Results, table: pd.DataFrame) -> None:
    if st.toggle("Show the errors one by one", key="learn_details", persist_state="session"):
        st.caption(
            "Each panel is one loading, and each histogram its errors over your samples. An "
            "unbiased method is centred on the line at zero."
        )
        errors = leading_errors(results, next(iter(results)), "loadings")
        widgets.figure(bias_figure(errors), "live errors")
        widgets.table(stored.readable(table).drop(columns="Setting"), "live study")
