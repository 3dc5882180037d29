"""Demonstration 2: the folded losses, and what γ does to them."""

import numpy as np
import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_app.learn.figures.turning import tuning
from folomin_core.arrays import Array
from folomin_core.losses import FOLDED, LOSS_NAMES
from folomin_core.simulation.lessons import turning

GAMMAS = (0.0005, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0)
# A mean miss below this many degrees is about what the noise alone would cause.
GOOD_MISS = 0.5


def show() -> str:
    controls.introduce(
        "A *loss* puts a price on each loading, and the rotation looks for the cheapest axes. A "
        "folded loss has a sharp point at zero, and goes flat beyond a *cutoff*, which γ (gamma) "
        "sets. The items are those of the first demonstration, now with a little sampling noise."
    )
    left, right = st.columns([2, 3], gap="large")
    with left:
        loss = controls.pick(
            "Loss",
            {name: LOSS_NAMES[name] for name in FOLDED},
            "loss",
            "Three ways to go from sharp to flat. MCP is Folomin's default.",
        )
    with right:
        gamma = controls.slide("γ (gamma)", GAMMAS, 0.02, "gamma", "{:g}")

    chosen, misses = FOLDED[loss](gamma), _misses(loss)
    sample = turning.unrotated(turning.many_mixed_items(), turning.NOISE)
    curve, at_truth = (
        turning.folded_curve(sample, chosen),
        sample @ turning.axes_at(turning.TRUE_ANGLE),
    )
    widgets.figure(
        tuning(loss, gamma, at_truth, curve, np.array(GAMMAS), misses), "losses and gamma"
    )

    miss = misses[GAMMAS.index(gamma)]
    if miss < GOOD_MISS:
        verdict = "**About right.** The cutoff takes in the noisy zeros and few real loadings."
    elif gamma < GAMMAS[misses.argmin()]:
        verdict = (
            "**Too small.** Noise pushes the true zeros past the cutoff, so the curve is ragged "
            "and its lowest point is a matter of luck."
        )
    else:
        verdict = (
            "**Too large.** Real loadings fall under the cutoff and pull on the axes, so the loss "
            "behaves like ℓ1 and takes on its bias."
        )
    return (
        f"{verdict} With a cutoff of {chosen.cutoff:.3g} and noise of {turning.NOISE}, the axes "
        f"miss by **{miss:.1f}°** on average. In an analysis, Folomin chooses γ for you."
    )


@st.cache_data(max_entries=len(FOLDED), show_spinner=False)
def _misses(loss: str) -> Array:
    return turning.typical_misses(loss, np.array(GAMMAS))
