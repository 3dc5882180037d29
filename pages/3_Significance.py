"""The significance map, and tests of structure."""

import streamlit as st

from folomin_app import controls, frame, widgets
from folomin_app.views.structure import structure_tests
from folomin_core.documents import tables
from folomin_core.figures import heatmaps

result = frame.results_page(
    "Significance",
    "Which standardized loadings pass the test: red is significantly positive, blue "
    "significantly negative, and white neither.",
)
first, second, third, fourth = st.columns([2, 3, 2.4, 2.2])
with first:
    alpha = controls.significance_level()
with second:
    correction = controls.correction()
with third:
    smallest = controls.smallest_loading()
with fourth:
    order = controls.item_order(result)

with frame.guarded():
    loadings, level = result.standardized_loadings, controls.current_confidence()
    signs = loadings.significance(alpha, correction, smallest)
    widgets.figure(
        heatmaps.significance_map(loadings, signs, order, tables.marked_wording(result), level),
        "significance",
    )
    if smallest:
        st.caption(
            f"The colours and p-values here test for a size above {smallest:g}. "
            "The p-values on other pages test against zero."
        )
    widgets.table(tables.significance_counts(signs), "significance counts")
    with st.expander("Every test"):
        widgets.table(tables.described(result, loadings.tidy(level, correction, smallest)), "tests")
structure_tests(result, alpha)
frame.next_step("Intervals", "see how precise each loading is")
