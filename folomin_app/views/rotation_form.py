"""The Model page's controls for a general factor, a target, and promax as SPSS computes it."""

from typing import Any

import streamlit as st

from folomin_app.controls import KEPT, choice
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_core import FolominError, Survey
from folomin_core.errors import counted, listing
from folomin_core.losses import FOLDED, LOSSES
from folomin_core.losses.target import Target, checked_target

# Sources of a target, beside the numbers of runs.
SCALES, EARLIER = 0, -1
_SOURCE, _CHOSEN = "target_source", "target_chosen"
NOTES = {
    "promax": "This is promax as R's psych computes it. To match SPSS, choose its own.",
    "promax_spss": "It matches SPSS's promax (kappa 4) after unweighted least squares extraction.",
}
TARGET_EXPLANATION = (
    "The factors are turned until the loadings come as close as they can to the pattern that you "
    "expect. No loading is fixed, so the data can still disagree with you. The intervals hold for "
    "the true loadings only if the target is right: a real cross-loading that is aimed at zero "
    "biases the others."
)


def below_the_loss(survey: Survey, loss: str) -> dict[str, Any]:
    """What this rotation needs, or what to know of it. Returns the keyword `target`."""
    if loss in NOTES:
        st.caption(NOTES[loss])
    count = st.session_state.get("n_factors")
    if loss in FOLDED and st.session_state.get("bifactor") and count and count > 2:
        st.caption(f"Bifactor model: one general factor and {count - 1} group factors.")
    return {"target": _target(survey, count) if LOSSES[loss].targeted else None}


def general_factor(loss: str) -> bool:
    """The keyword `bifactor`. Call it before the control for `orthogonal` is drawn."""
    wanted = st.checkbox(
        "A general factor (bifactor model)",
        key="bifactor",
        disabled=loss not in FOLDED,
        help="One factor for all items, beside uncorrelated group factors. The number of factors "
        "counts it, so add one. It needs one of the rotations without bias.",
        **KEPT,
    )
    if wanted and loss in FOLDED:
        # A bifactor run is orthogonal of itself, and that tick must not outlive it.
        st.session_state["orthogonal"] = False
    return wanted and loss in FOLDED


def _target(survey: Survey, count: int | None) -> Target | None:
    """None stands for the codebook's scales."""
    state, sources = st.session_state, _sources(survey)
    # The form may have been filled from a run, whose target is known but not where it came from.
    source, target = state.get(_CHOSEN, (None, None))
    if (filled := state.get("target")) != target:
        source, target = (SCALES, None) if filled is None else (EARLIER, filled)
        state[_SOURCE] = source
    if source == EARLIER:
        sources = {EARLIER: "The target that was used before"} | sources
    if not sources:
        st.caption("You can also run another rotation first, and then aim at its loadings.")
        return None
    picked = choice(
        "Rotate towards",
        list(sources),
        _SOURCE,
        sources.__getitem__,
        "With scales, each item is aimed at zero on the factors of the other scales. With a run, "
        "every loading is aimed at its value there.",
    )
    if picked != source:
        target = _target_of_run(picked)
    state.update({"target": target, _CHOSEN: (picked, target)})
    _check_count(list(target or _scales(survey)), count)
    found: Target | None = target
    return found


def _sources(survey: Survey) -> dict[int, str]:
    runs = {
        run.number: f"The loadings of {run.name} ({counted(len(run.factors), 'factor')})"
        for run in reversed(workspace().history.runs)
    }
    return {SCALES: "The codebook's scales"} | runs if _scales(survey) else runs


def _scales(survey: Survey) -> list[str]:
    named = (survey.scales.get(item) for item in survey.items.columns)
    return list(dict.fromkeys(filter(None, named)))


def _target_of_run(number: int) -> Target | None:
    run = workspace().history.run(number)
    try:
        return None if run is None else checked_target(run.peek())
    except FolominError as refusal:
        st.error(plain(str(refusal)))
        return None


def _check_count(factors: list[str], count: int | None) -> None:
    if not factors or count in (None, len(factors)):
        return
    wanted = counted(len(factors), "factor")
    st.warning(plain(f"This target has {wanted}: {listing(factors)}."))
    st.button(
        f"Fit {wanted}", on_click=st.session_state.update, args=({"n_factors": len(factors)},)
    )
