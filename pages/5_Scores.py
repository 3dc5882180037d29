"""The respondents' factor scores."""

import streamlit as st

from folomin_app import controls, frame
from folomin_app.views import scores

VIEWS = {
    "Overview": scores.overview,
    "One respondent": scores.profile,
    "Table and download": scores.table,
    "New respondents": scores.new_respondents,
}

result = frame.results_page(
    "Scores",
    "Where each respondent stands on each factor, in standard deviations from the average.",
)
with frame.guarded():
    if result.details.scorer is None:
        st.info(
            "A correlation matrix has no respondents. Load the answers themselves to get scores."
        )
    elif result.scores.estimate.empty:
        st.info("This analysis was saved without its respondents, but it can score new ones.")
        scores.new_respondents(result)
    else:
        VIEWS[controls.view(list(VIEWS), "scores_view")](result)
frame.next_step("Scales", "turn the factors into scales")
