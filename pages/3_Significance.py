"""The significance map, and tests of structure."""

import streamlit as st

from folomin_app import controls, frame
from folomin_app.views.precision import significance_map
from folomin_app.views.structure import structure_tests

result = frame.results_page(
    "Significance", "Which standardized loadings pass the test: red is positive, blue negative."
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
    significance_map(result, order, alpha, correction, smallest)
structure_tests(result, alpha)
frame.next_step("Intervals", "see how precise each loading is")
