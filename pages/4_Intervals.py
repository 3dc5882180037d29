"""Forest plots of the loadings."""

import streamlit as st

from folomin_app import controls, frame
from folomin_app.state import workspace
from folomin_app.views.precision import forest
from folomin_core import simultaneous_level

result = frame.results_page(
    "Intervals", "Each line is the range of loadings that the data are compatible with."
)
switches = st.container(horizontal=True, vertical_alignment="center", gap="large")
with switches:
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
together = switches.toggle(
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
    with fourth:
        order = controls.item_order(result) if by_factor else None
    forest(result, loadings, level, chosen, order)
frame.next_step("Scores", "see where the respondents stand")
