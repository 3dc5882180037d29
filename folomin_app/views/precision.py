"""The significance map and the forest plots, each with plain and with rotation-robust errors."""

import streamlit as st

from folomin_app import controls, progress, widgets
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core import Analysis, Estimates
from folomin_core.documents import tables
from folomin_core.figures import forests, heatmaps
from folomin_core.figures.ordering import ItemOrder
from folomin_core.postestimation.significance import (
    graded_significance,
    robust_loadings,
    why_no_robust_loadings,
)

_CHOICE = "The same answers can be rotated in several ways that are about equally simple"
COLOURS = (
    f"{_CHOICE}: a **strong colour** is significant even when we allow for that choice, and a "
    "**pale** one only under this rotation."
)
BARS = (
    f"{_CHOICE}: the **thick bar** allows for sampling error alone, and the **thin bar** for that "
    "choice too."
)
ASSUMPTION = (
    "Rotation-robust errors assume that many cross-loadings are exactly zero, or that the small "
    "ones fall on both sides of zero. The Learn page shows them at work, under “Other rotations”."
)
ROBUST_HEADINGS = {"se": "Robust SE", "lower": "Robust lower", "upper": "Robust upper"}
_JOB = "robust errors"


def significance_map(
    result: Analysis, order: ItemOrder, alpha: float, correction: str, smallest: float
) -> None:
    if (wanted := _wait_for_robust_errors(result, COLOURS)) is None:
        return
    loadings, level = result.standardized_loadings, controls.current_confidence()
    tests = graded_significance(result, alpha, correction, smallest, robust=wanted)
    widgets.figure(
        heatmaps.significance_map(loadings, tests, order, tables.marked_wording(result), level),
        "significance",
    )
    table = loadings.tidy(level, correction, smallest)
    if wanted and (robust := robust_loadings(result)) is not None:
        st.caption(ASSUMPTION)
        table[ROBUST_HEADINGS["se"]] = robust.se.to_numpy().ravel()
    table["Finding"] = tests.grades.map(tests.labels.get).to_numpy().ravel()
    if smallest:
        st.caption(
            f"The colours and p-values here test for a size above {smallest:g}. "
            "The p-values on other pages test against zero."
        )
    counts = tests.counts().rename(columns={"only_under_this_rotation": forests.THIS_ROTATION})
    widgets.table(counts, "significance counts")
    with st.expander("Every test"):
        widgets.table(tables.described(result, table), "tests")


def forest(
    result: Analysis, loadings: Estimates, level: float, chosen: str, order: ItemOrder | None
) -> None:
    """`chosen` is a factor, whose items are shown in `order`, or without an order an item."""
    if (wanted := _wait_for_robust_errors(result, BARS)) is None:
        return
    robust = robust_loadings(result, loadings is result.standardized_loadings) if wanted else None
    limits, wider = loadings.interval(level), None if robust is None else robust.interval(level)
    if order is None:
        drawing = forests.row_forest(loadings, limits, result.items.index(chosen), "Loading", wider)
    else:
        wording = tables.marked_wording(result)
        drawing = forests.factor_forest(loadings, limits, chosen, order, wording, wider)
    widgets.figure(drawing, "intervals")
    table = loadings.tidy(level).drop(columns="p_adjusted")
    if robust is not None:
        st.caption(ASSUMPTION)
        table = table.join(
            robust.tidy(level)[list(ROBUST_HEADINGS)].rename(columns=ROBUST_HEADINGS)
        )
    widgets.section(
        "Table", "Every loading with its standard error, limits and p-value against zero."
    )
    widgets.table(tables.described(result, table), "intervals")


def _wait_for_robust_errors(result: Analysis, explanation: str) -> bool | None:
    """Whether there are any to show, or None while the page shows their progress.

    Says what they mean, or why there are none.
    """
    if reason := why_no_robust_loadings(result):
        st.caption(plain(reason))
    if reason or len(result.factors) == 1:
        return False
    space = workspace()
    job = space.about_result.get(
        _JOB, None, lambda: space.start_job(lambda report: robust_loadings(result, True, report))
    )
    job.wait(progress.QUICK_SECONDS)
    if job.running:
        progress.show(job, "robust")
        return None
    if job.outcome is not None:
        st.markdown(explanation)
        return True
    with st.container(horizontal=True, vertical_alignment="center"):
        cause = job.error or "That was cancelled."
        st.caption(f"This does not allow for other rotations. {plain(cause)}", width="content")
        st.button("Start again", "again_robust", on_click=space.about_result.drop, args=(_JOB,))
    return False
