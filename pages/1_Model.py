"""Choose the model and run it."""

import streamlit as st

from folomin_app import frame
from folomin_app.views import model, model_form

survey = frame.data_page(
    "Model", "Choose how many factors to look for, then run. The other defaults suit most surveys."
)
with frame.guarded():
    model.prepare(survey)
    main = model_form.main_choices()
    run_slot = st.container()
    keywords = model_form.advanced(survey, main)
    with run_slot:
        model.run_button(survey, keywords)
        model.repeated_items(survey)
    model.advice(survey, keywords)
frame.next_step("Loadings", "see the loadings, once the run is done")
