"""The Model page's controls, which together give the keywords of `fit`."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from folomin_app import widgets
from folomin_app.controls import KEPT, choice, several
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_app.views import fieldwork_form, rotation_form
from folomin_core import Survey, losses, risks
from folomin_core.figures.model import loss_shape
from folomin_core.losses import FOLDED
from folomin_core.settings import Settings

_ANSWERS = {
    "squared": "Ratings or measurements",
    "ordinal": "A few ordered categories",
    "logistic": "Yes or no, right or wrong",
    "poisson": "Counts",
    "huber": "Measurements with outliers",
}
RISKS = {"auto": "Automatic"} | {
    name: f"{_ANSWERS.get(name, risk.answers.capitalize())} ({risk.label})"
    for name, risk in risks.RISKS.items()
}


def _loss_label(name: str) -> str:
    loss = losses.LOSSES[name]
    if loss.targeted:
        return "Towards a hypothesis: target"
    purpose = "Without bias" if name in FOLDED else "Classic, to compare"
    return f"{purpose}: {loss.label}{' (recommended)' if name == Settings().loss else ''}"


LOSSES = {name: _loss_label(name) for name in losses.LOSSES}
_FILLED_FROM, _LAST_VALUES = "form_filled_from", "form_last_values"
AUTOMATIC: dict[bool | None, str] = {None: "Automatic", True: "On", False: "Off"}
SWITCHES = ("bias_correction", "redraw", "kaiser")
TUNING = {
    "gamma": ("γ", "The loss's scale. It is flat beyond 3γ (MCP), 3.7γ (SCAD) or γ."),
    "delta": ("δ", "Algorithm 1 ignores two items if their lengths multiply to less."),
    "delta_prime": ("δ′", "Algorithm 1 bundles items whose cosine exceeds 1 − δ′."),
    "eta": ("η", "Keeps the weights of Algorithm 2 finite at zero."),
    "radius": ("R", "The largest step of Algorithm 2."),
    "steps": ("T", "The most steps of Algorithm 2."),
    "bound": ("M", "The joint engine's bound on the length of a row of loadings or scores."),
}


def fill(settings: dict[str, Any]) -> None:
    """Set the controls to these keywords of `fit`, which must include the risk."""
    own = {} if isinstance(settings["risk"], str) else settings["risk"]
    usual = settings["risk"] if isinstance(settings["risk"], str) else "auto"
    for name, value in settings.items():
        st.session_state[name] = AUTOMATIC[value] if name in SWITCHES else value
    st.session_state["risk"] = usual
    fieldwork_form.fill(settings)
    for risk in list(RISKS)[1:]:
        st.session_state[f"items_{risk}"] = [item for item in own if own[item] == risk]


def prepare(recommended: Callable[[], int | None]) -> None:
    """Show the workspace's settings, if anything but this form has changed them."""
    state, history = st.session_state, workspace().history
    if state.get(_FILLED_FROM) is not history.keywords:
        fill(history.keywords)
        state.update({_FILLED_FROM: history.keywords, _LAST_VALUES: None})
    if state.get("n_factors") is None and (count := recommended()) is not None:
        state.update({"n_factors": count, _LAST_VALUES: {}})


def submit(values: dict[str, Any]) -> None:
    """Pass on what the user has changed. A setting without a control here keeps its value."""
    state, space = st.session_state, workspace()
    if state[_LAST_VALUES] not in (None, values):
        space.request(**values)
    state.update({_FILLED_FROM: space.history.keywords, _LAST_VALUES: values})


def factor_count() -> dict[str, Any]:
    count = st.number_input(
        "Number of factors", 1, 1000, None, key="n_factors", placeholder="As recommended", **KEPT
    )
    return {"n_factors": count}


def risk_and_loss() -> dict[str, Any]:
    risk = choice(
        "Kind of answers (the risk)",
        list(RISKS),
        "risk",
        RISKS.__getitem__,
        "It decides how misfit is measured. Automatic treats items of up to four categories as "
        "ordinal.",
    )
    loss = choice(
        "Rotation (the loss)",
        list(LOSSES),
        "loss",
        LOSSES.__getitem__,
        "It turns the factors until they are easy to read. The classic ones bias the loadings "
        "when some items load on several factors.",
    )
    return {"risk": risk, "loss": loss}


def loss_explanation(loss: str) -> None:
    with st.expander("What this rotation does", icon=":material/rotate_right:"):
        if losses.LOSSES[loss].targeted:
            st.markdown(rotation_form.TARGET_EXPLANATION)
            return
        left, right = st.columns(2, gap="large", vertical_alignment="center")
        with left:
            widgets.figure(loss_shape(loss), "loss")
        right.markdown(
            "Each loading has a penalty, and the factors are turned until the total is least. "
            + (
                "A sharp point pins small loadings to zero; flat shoulders leave others unbiased."
                if loss in FOLDED
                else "This one keeps rising, so it pulls on real cross-loadings and biases them."
            )
        )


def advanced(survey: Survey, main: dict[str, Any]) -> dict[str, Any]:
    with st.expander("Advanced settings", icon=":material/settings:"):
        model, errors, tuning, by_item = st.tabs(
            ["Model", "Standard errors", "Tuning", "Risk by item"]
        )
        with model:
            chosen = _model(main["loss"])
        with errors:
            chosen |= _errors()
        with tuning:
            chosen |= _tuning(main["loss"] in FOLDED, losses.LOSSES[main["loss"]].targeted)
        with by_item:
            chosen["risk"] = _risk_by_item(survey, main["risk"])
    _reminder(chosen)
    return main | chosen


def _reminder(chosen: dict[str, Any]) -> None:
    """Folded-away settings outlive the data that they were meant for, so name any in force."""
    defaults = Settings()
    changed = [name for name, value in chosen.items() if name != "risk" and value != defaults[name]]
    by_item = [] if isinstance(chosen["risk"], str) else ["risk by item"]
    if not changed and not by_item:
        return

    def restore() -> None:
        fill({name: defaults[name] for name in changed} | {"risk": st.session_state["risk"]})

    names = [TUNING[name][0] if name in TUNING else name.replace("_", " ") for name in changed]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"Advanced settings in force: {', '.join(names + by_item)}.", width="content")
        st.button("Restore the defaults", on_click=restore, type="tertiary")


def _model(loss: str) -> dict[str, Any]:
    left, right = st.columns(2, gap="large")
    with left:
        engine = choice(
            "Engine",
            ["auto", "marginal", "joint"],
            "engine",
            _worded,
            "The marginal engine fits correlations and suits questionnaires. The joint engine is "
            "the paper's, and needs hundreds of items.",
        )
        bifactor = rotation_form.general_factor(loss)
    fixed = bifactor or losses.LOSSES[loss].orthogonal is not None
    orthogonal = right.checkbox(
        "Uncorrelated factors",
        key="orthogonal",
        disabled=fixed,
        help="An orthogonal rotation. Varimax always is one; promax and oblimin never are.",
        **KEPT,
    )
    st.session_state.setdefault("intercept", True)
    intercept = right.checkbox(
        "Item intercepts", key="intercept", help="Each item has its own mean or difficulty.", **KEPT
    )
    person = right.checkbox(
        "Person intercepts",
        key="person_intercept",
        help="Each respondent has their own level, such as a habit of agreeing. Joint engine only.",
        **KEPT,
    )
    return {
        "engine": engine,
        "bifactor": bifactor,
        "orthogonal": orthogonal and not fixed,
        "intercept": intercept,
        "person_intercept": person,
    }


def _errors() -> dict[str, Any]:
    left, middle, right = st.columns(3)
    with left:
        inference = choice(
            "Method",
            ["auto", "analytic", "bootstrap"],
            "inference",
            _worded,
            "Automatic uses the bootstrap wherever it is quick.",
        )
    resamples = middle.number_input(
        "Resamples",
        20,
        10_000,
        None,
        100,
        key="resamples",
        placeholder="Automatic",
        help="More resamples give steadier standard errors.",
        **KEPT,
    )
    seed = right.number_input(
        "Seed", 0, key="seed", help="The same seed gives the same resamples.", **KEPT
    )
    return {"inference": inference, "resamples": resamples, "seed": seed}


def _tuning(folded: bool, targeted: bool) -> dict[str, Any]:
    names = {"tuned": "Tuned by Folomin", "paper": "The paper's plain procedure"}
    left, middle, right = st.columns(3)
    # What this rotation has no control for goes back to its default.
    chosen: dict[str, Any] = dict.fromkeys([*SWITCHES, *TUNING])
    with left:
        chosen["procedure"] = choice(
            "Procedure",
            list(names),
            "procedure",
            names.__getitem__,
            "The plain procedure has one start, one step, and no corrections.",
        )
    with middle:
        chosen["bias_correction"] = _switch(
            "Scale-bias correction",
            "bias_correction",
            "The joint engine's loadings are a little too large without it.",
        )
    with right:
        if folded:
            chosen["redraw"] = _switch(
                "Redraw the axes", "redraw", "Through the items that load on one factor only."
            )
        elif not targeted:
            chosen["kaiser"] = _switch(
                "Kaiser normalisation",
                "kaiser",
                "Gives all items equal weight. Automatic: on for varimax and promax.",
            )
    shown = TUNING if folded else {"bound": TUNING["bound"]}
    for column, (name, (symbol, purpose)) in zip(
        st.columns(len(TUNING)), shown.items(), strict=False
    ):
        kind: dict[str, Any] = (
            {"min_value": 0} if name == "steps" else {"min_value": 0.0, "format": "%g"}
        )
        chosen[name] = column.number_input(
            symbol, value=None, key=name, placeholder="Auto", help=purpose, **kind, **KEPT
        )
    return chosen


def _risk_by_item(survey: Survey, usual: str) -> str | dict[str, str]:
    st.caption("For a table that mixes kinds of answers. Other items keep the risk chosen above.")
    items, own = list(survey.items.columns), dict[str, str]()
    for column, risk in zip(st.columns(len(RISKS) - 1), list(RISKS)[1:], strict=True):
        with column:
            picked = several(risk.capitalize(), items, f"items_{risk}")
        if twice := [item for item in picked if item in own]:
            st.warning(f"{plain(twice[0])} is given two risks; the {own[twice[0]]} one is used.")
        own = dict.fromkeys(picked, risk) | own
    if not own:
        return usual
    return own if usual == "auto" else dict.fromkeys(items, usual) | own


def _switch(label: str, key: str, purpose: str) -> bool | None:
    states = {name: state for state, name in AUTOMATIC.items()}
    return states[choice(label, list(states), key, help=purpose)]


def _worded(option: str) -> str:
    return "Automatic" if option == "auto" else option.capitalize()
