"""Choose the model and run it."""

import streamlit as st

from folomin_app import frame
from folomin_app.text import plain
from folomin_app.views import fieldwork_form, model, model_form, rotation_form

survey = frame.data_page(
    "Model", "Choose how many factors to look for, then run. The other defaults suit most surveys."
)
with frame.guarded():
    model_form.prepare(lambda: model.recommended_count(survey))
    figure, choices = st.columns([3, 2], gap="large")
    with choices:
        count = st.container(horizontal=True, vertical_alignment="bottom")
        with count:
            main = model_form.factor_count()
        main |= model_form.risk_and_loss()
        with st.container():
            main |= rotation_form.below_the_loss(survey, main["loss"])
        buttons = st.container()
    notes, rules = st.container(), st.container()
    collection = fieldwork_form.fieldwork(survey)
    model_form.submit(model_form.advanced(survey, main) | collection)

    is_possible, sentence = model.plan(survey)
    with buttons:
        if not is_possible:
            st.error(plain(sentence))
        model.run_buttons(is_possible)
    with notes:
        if is_possible:
            st.info(plain(sentence))
        model.repeated_items(survey)
    with figure:
        model.scree(survey)
    with count:
        model.use_recommended(survey)
    with rules:
        model.rules_in_numbers(survey)
        model_form.loss_explanation(main["loss"])
frame.next_step("Loadings", "see the loadings, once the run is done")
