"""Reports, and saving the analysis."""

import streamlit as st

from folomin_app import controls, frame, widgets
from folomin_app.text import plain
from folomin_app.views import report as downloads
from folomin_core.documents.contents import Report

result = frame.results_page(
    "Report", "Take the analysis into your manuscript, or save it for later."
)
first, second, third, fourth = st.columns([2, 2, 3, 2.4])
with first:
    level = controls.confidence()
with second:
    alpha = controls.significance_level()
with third:
    correction = controls.correction()
with fourth:
    smallest = controls.smallest_loading()

with frame.guarded():
    report = Report(result, level, alpha, correction, smallest, controls.current_order(result))
    downloads.documents(report)
    widgets.section(
        "Save",
        "One file with the survey, its corrections and every run. Drop it on the Data page, on any "
        "computer, to carry on with no refit.",
    )
    downloads.save(report)
    widgets.section("Methods paragraph", "As it stands in the reports.")
    with st.container(border=True):
        for paragraph in report.methods:
            st.markdown(plain(paragraph))
frame.next_step("Learn", "see why the rotation matters")
