"""Forest plots of the loadings."""

import streamlit as st

from folomin_app import controls, frame, widgets
from folomin_app.state import workspace
from folomin_core import simultaneous_level
from folomin_core.documents import tables
from folomin_core.figures import forests

result = frame.results_page(
    "Intervals", "Each line is the range of loadings that the data are compatible with."
)
by_factor = controls.view(["By factor", "By item"], "forest") == "By factor"
first, second, third, fourth = st.columns(4)
with first:
    chosen = (
        controls.factor(result, "Factor", "forest_factor")
        if by_factor
        else controls.item(result, "forest_item")
    )
with second:
    level = controls.confidence()
with third:
    loadings = controls.loadings(result)
together = st.toggle(
    "Simultaneous intervals",
    key="simultaneous",
    persist_state="session",
    help="Wider intervals that contain all the table's true loadings at once, at the chosen level.",
)

with frame.guarded():
    if together:
        level = workspace().about_result.get(
            "together", level, lambda: simultaneous_level(result, level)
        )
    limits, table = loadings.interval(level), tables.described(result, loadings.tidy(level))
    if by_factor:
        with fourth:
            order = controls.item_order(result)
        drawing = forests.factor_forest(
            loadings, limits, chosen, order, tables.marked_wording(result)
        )
    else:
        drawing = forests.row_forest(loadings, limits, result.items.index(chosen), "Loading")
    widgets.figure(drawing, "intervals")
    widgets.section(
        "Table", "Every loading with its standard error, limits and p-value against zero."
    )
    widgets.table(table.drop(columns="p_adjusted"), "intervals")
frame.next_step("Scores", "see where the respondents stand")
