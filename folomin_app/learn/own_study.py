"""Demonstration 5: a simulation study of one's own, beside a stored one."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from folomin_app import frame, widgets
from folomin_app.jobs import Job
from folomin_app.learn import controls, design_form, handover, stored
from folomin_app.learn.figures.studies import verdict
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
class _Lab:
    job: Job[Results] | None = None
    results: Results | None = None
    runs: int = 0

    def start(self, scenario: Scenario, samples: int) -> None:
        methods, seed = [m for m in methods_for(scenario) if m in COMPARED], self.runs

        def work(progress: Callback) -> Results:
            return run_in_memory(scenario, samples, seed, methods, Progress(progress))

        if self.job is not None:
            self.job.cancel()
        self.job, self.runs = Job(work), self.runs + 1


def show() -> None:
    controls.introduce(
        "A study of your own",
        "Invent a survey whose true loadings are known, draw samples from it, and let the methods "
        "compete. The *oracle* is a benchmark that is told every person's true factor scores, "
        "which no real method knows. Each run invents new loadings.",
    )
    lab: _Lab = st.session_state.setdefault(_STATE, _Lab())
    with st.container(border=True):
        scenario, samples = design_form.ask()
        with st.container(horizontal=True):
            st.button(
                "Run the study",
                type="primary",
                icon=":material/play_arrow:",
                on_click=lab.start,
                args=(scenario, samples),
            )
            handover.offer(scenario, max(lab.runs - 1, 0))
    with st.container():
        _status(lab)
    with st.container(), frame.guarded():
        handover.compare()

    live, kept = st.columns(2, gap="medium", border=True)
    with live:
        table = _live(lab.results, scenario)
    with kept:
        st.badge("Stored: computed in advance", color="gray", icon=":material/inventory_2:")
        rows = stored.nearest(scenario)
        _show_verdict(rows[rows["method"].isin(COMPARED)], "stored study")
    st.caption(
        "**Bias** is the part of a loading's error that does not average out over samples. "
        "**Error** is the mean squared error times the number of people. **Coverage** is the share "
        "of 95% intervals that contain the truth. Thin lines show how far a figure could move with "
        "other samples."
    )
    if lab.results is not None and table is not None:
        _details(lab.results, table)


def _status(lab: _Lab) -> None:
    if lab.job is None:
        return
    if lab.job.running:
        lab.job.watch("study")
    elif lab.job.outcome is not None:
        lab.results, lab.job = lab.job.outcome, None
    elif lab.job.error is not None:
        st.error(plain(lab.job.error))
    else:
        st.info("The study was cancelled.")


def _live(results: Results | None, asked: Scenario) -> pd.DataFrame | None:
    st.badge("Live: your study", icon=":material/science:")
    if results is None:
        st.caption("Press *Run the study*, and your results will appear here.")
        return None
    table = summary(results)
    _show_verdict(table, "live study")
    if table["failed"].any():
        st.caption("Some fits were refused and are left out; the table below counts them.")
    if asked not in results:
        st.caption("You have changed the design since this run. Run the study again to update it.")
    return table


def _show_verdict(rows: pd.DataFrame, name: str) -> None:
    st.caption(design_form.describe(rows))
    widgets.figure(verdict(rows), name)


def _details(results: Results, table: pd.DataFrame) -> None:
    if st.toggle("Show the errors one by one", key="learn_details", persist_state="session"):
        st.caption(
            "Each panel is one loading, and each histogram its errors over your samples. An "
            "unbiased method is centred on the line at zero."
        )
        errors = leading_errors(results, next(iter(results)), "loadings")
        widgets.figure(bias_figure(errors), "live errors")
        widgets.table(stored.readable(table).drop(columns="Setting"), "live study")
