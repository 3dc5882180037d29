"""The heatmap and tables of loadings."""

import streamlit as st

from folomin_app import controls, frame, widgets
from folomin_app.views import general_factor
from folomin_app.views.factor_names import factor_names
from folomin_app.views.item_editor import item_editor
from folomin_core.documents import tables
from folomin_core.figures import heatmaps

result = frame.results_page(
    "Loadings",
    "How strongly each item reflects each factor: red is positive, blue negative. "
    "Hover over a cell for the item's wording and the interval.",
)
with st.container(), frame.guarded():
    general_factor.suggestion(result)
tools = st.container(horizontal=True, key="tools")
first, second, third, fourth = st.columns(4)
with first:
    order = controls.item_order(result)
with second:
    smallest_shown = controls.hide_below()
with third:
    loadings = controls.loadings(result)
with fourth:
    level = controls.confidence()
with frame.guarded():
    wording = tables.marked_wording(result)
    drawing = heatmaps.loading_heatmap(loadings, order, wording, level, smallest_shown)
    widgets.figure(drawing, "loadings")
with tools:
    item_editor(result, order)
    factor_names(result)

widgets.section(
    "Table",
    "Click a heading to sort. The communality is the share of an item that the factors explain.",
)
with frame.guarded():
    widgets.table(
        tables.loading_matrix(result, loadings, order, smallest_shown),
        "loadings",
        whole=tables.loading_matrix(result, loadings, order),
    )

if result.settings.bifactor:
    with frame.guarded():
        general_factor.indices(result, level)
if len(result.factors) > 1:
    widgets.section(
        "Factor correlations", "Those of the model, free of the noise in estimated scores."
    )
    with frame.guarded():
        if result.settings.orthogonal:
            st.info("This rotation keeps the factors uncorrelated.")
        else:
            widgets.figure(
                heatmaps.correlation_heatmap(result.factor_correlations, level),
                "factor correlations",
            )
            widgets.table(tables.factor_pairs(result, level), "factor correlations")
    widgets.section(
        "Strongest cross-loadings", "Standardized loadings outside an item's main factor."
    )
    with frame.guarded():
        widgets.table(tables.cross_loadings(result, level), "cross loadings")
frame.next_step("Significance", "see which loadings are more than noise")
