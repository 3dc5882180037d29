"""Demonstration 5: intervals that also allow for the choice of rotation."""

import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_app.learn.figures.intervals import thick_and_thin
from folomin_core.simulation.lessons.rival_rotations import SPREADS, TwoIntervals, two_intervals

PEOPLE = (300, 1000, 3000, 10_000, 30_000)
CROSS_LOADINGS = dict(zip(("Small", "Tiny", "Exactly zero"), reversed(SPREADS), strict=True))
_DRAW = "learn_questionnaire"


def show() -> str:
    controls.introduce(
        "Real cross-loadings are seldom exactly zero. Several rotations are then about equally "
        "simple, and no sample can tell which one is true. Raise the number of people, and watch "
        "which bars still contain the truth."
    )
    left, middle, right = st.columns([4, 4, 2.6], gap="medium", vertical_alignment="bottom")
    with left:
        names = {name: name for name in CROSS_LOADINGS}
        spread = CROSS_LOADINGS[controls.pick("True cross-loadings", names, "cross_loadings")]
    with middle:
        people = controls.slide("People in the sample", PEOPLE, 3000, "rival_people")
    if right.button("New questionnaire", icon=":material/casino:", width="stretch"):
        st.session_state[_DRAW] = st.session_state.get(_DRAW, 0) + 1

    found = _sample(people, spread, st.session_state.get(_DRAW, 0))
    widgets.figure(thick_and_thin(found), "other rotations")
    thick, thin = (each.covers(found.truth).sum() for each in (found.plain, found.robust))
    lesson = (
        "More people shrink the thick bars around whichever rotation was chosen. The thin, "
        "*rotation-robust* ones also allow for that choice."
        if spread
        else "Exact zeros single out one rotation, so the thin bars add little."
    )
    return (
        f"Of {len(found.truth)} thick bars **{thick}** contain the truth, and of the thin ones "
        f"**{thin}**. {lesson}"
    )


@st.cache_data(max_entries=8 * len(PEOPLE), show_spinner=False)
def _sample(people: int, spread: float, draw: int) -> TwoIntervals:
    return two_intervals(people, spread, draw)
