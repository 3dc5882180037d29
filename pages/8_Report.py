"""Reports, and saving the analysis."""

import streamlit as st

from folomin_app import frame, widgets
from folomin_app.views import report as views

result = frame.results_page(
    "Report", "Take the analysis into your manuscript, or save it for later."
)
with frame.guarded():
    downloads = st.container()
    report = views.chosen_report(result)
    with downloads:
        views.documents(report)
    widgets.section(
        "Save",
        "One file with the survey, its corrections and every run. Drop it on the Data page, on any "
        "computer, to carry on with no refit.",
    )
    views.save(report)
    widgets.section("The text", "As it stands in the manuscript, without its tables and figures.")
    views.preview(report)
frame.next_step("Learn", "see why the rotation matters")
