"""Demonstration 4: intervals that hit or miss, in sample after sample."""

import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_app.learn.figures.intervals import hits_and_misses
from folomin_core.simulation.lessons.repeating import LOADINGS, SAMPLES, repeated_samples
from folomin_core.simulation.solution import Estimated

PEOPLE = (150, 300, 600, 1200, 2500, 5000)
# Each loading's label, and its item and factor.
WATCHED = {
    "zero": ("A zero", (0, 1)),
    "small": ("A small one", (8, 1)),
    "large": ("A large one", (0, 0)),
}
_DRAW = "learn_draw"


def show() -> str:
    controls.introduce(
        "A 95% interval is a promise: repeat the survey many times, and 19 intervals in 20 will "
        f"contain the true value. Here a questionnaire with known loadings goes to {SAMPLES} "
        "samples. Raise the number of people, and watch which rotation keeps the promise."
    )
    left, middle, right = st.columns([4, 4, 2], gap="medium", vertical_alignment="bottom")
    with left:
        labels = {name: label for name, (label, _) in WATCHED.items()}
        item, factor = WATCHED[controls.pick("Loading to watch", labels, "watched")][1]
    with middle:
        people = controls.slide("People in each sample", PEOPLE, 300, "people")
    if right.button("New samples", icon=":material/casino:", width="stretch"):
        st.session_state[_DRAW] = st.session_state.get(_DRAW, 0) + 1

    found = _samples(people, st.session_state.get(_DRAW, 0))
    one = {
        method: Estimated(each.estimate[:, item, factor], each.se[:, item, factor])
        for method, each in found.items()
    }
    widgets.figure(hits_and_misses(one, LOADINGS[item, factor]), "intervals")
    share = {method: each.covers(LOADINGS).mean() for method, each in found.items()}
    return (
        f"Over all {LOADINGS.size} loadings, **{share['mcp']:.0%}** of Folomin's intervals hit, "
        f"and **{share['promax']:.0%}** of promax's. More people shrink the noise, and the "
        "intervals with it. They do not shrink the bias, so promax closes in on the wrong value."
    )


@st.cache_data(max_entries=8 * len(PEOPLE), show_spinner=False)
def _samples(people: int, draw: int) -> dict[str, Estimated]:
    return repeated_samples(people, draw)
