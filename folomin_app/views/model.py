"""The Model page around its form: presets, the plan, and advice on the number of factors."""

from typing import Any

import pandas as pd
import streamlit as st

from folomin_app import progress, widgets
from folomin_app.jobs import Job, message_for
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_app.views import model_form
from folomin_core import Survey, suggest_factors
from folomin_core.analysis import preview
from folomin_core.diagnostics.factor_advice import FactorAdvice
from folomin_core.figures.model import scree_plot
from folomin_core.figures.style import p_phrase
from folomin_core.settings import Settings

# Advice that arrives within this time fills in the number of factors before the page is drawn.
ADVICE_SECONDS = 2.0
ADVICE_SETTINGS = ("risk", "engine", "intercept", "person_intercept", "missing")


def prepare(survey: Survey) -> None:
    """Give the controls their first values for new data."""
    space, memory = workspace(), st.session_state
    values, space.preset = space.preset, None
    # Another file can have the same name, and the same file can be read again with corrections.
    identity = survey.name, hash(space.source and space.source.content)
    if values is not None and values[0] == survey.name:
        model_form.fill(values[1])
    elif memory.get("model_is_for") != identity:
        model_form.fill({"risk": "auto"})
        job = _advice_job(
            survey, {"risk": "auto"} | {k: memory[k] for k in ADVICE_SETTINGS if k in memory}
        )
        job.wait(ADVICE_SECONDS)
        if job.outcome is not None:
            memory["n_factors"] = max(job.outcome.n_factors, 1)
    memory["model_is_for"] = identity


def run_button(survey: Survey, keywords: dict[str, Any]) -> None:
    """Say what a run would do, or why it cannot be done."""
    space = workspace()
    space.request(keywords)

    def planned() -> tuple[bool, str]:
        try:
            return True, preview(survey, **keywords)
        except Exception as failure:
            return False, message_for(failure)

    key = repr(keywords)
    possible, sentence = space.about_survey.get("plan", key, planned)
    (st.info if possible else st.error)(plain(sentence))
    is_clicked = widgets.action_button(
        "Run the analysis",
        "run",
        type="primary",
        icon=":material/play_arrow:",
        disabled=space.job is not None or not possible,
    )
    if is_clicked and possible:
        space.run(keywords)
        st.rerun()


def repeated_items(survey: Survey) -> None:
    """Offer to leave out the items that the last run found to repeat others."""
    space = workspace()
    if (
        space.result is None
        or space.result.survey is not survey
        or not space.result.details.redundant
    ):
        return
    found = space.result.details.redundant
    with st.container(border=True):
        widgets.bullets(f"“{item}” {how}." for item, how in list(found.items())[:8])
        st.button(
            f"Leave out the repeating items ({len(found):,})",
            on_click=space.leave_out,
            args=(list(found),),
        )


def advice(survey: Survey, keywords: dict[str, Any]) -> None:
    widgets.section("How many factors?", "What the usual rules advise for these items.")
    job = _advice_job(survey, keywords)
    job.wait(0.5)
    if job.running:
        progress.show(job, "advice")
    elif job.outcome is not None:
        _show(job.outcome, keywords["n_factors"])
    elif job.error is not None:
        st.caption(plain(f"There is no advice for these settings. {job.error}"))
    else:
        st.button("Count the factors", on_click=workspace().about_survey.drop, args=("advice",))


def _advice_job(survey: Survey, keywords: dict[str, Any]) -> Job[FactorAdvice]:
    defaults = Settings()
    relevant = {name: keywords.get(name, defaults[name]) for name in ADVICE_SETTINGS}
    return workspace().about_survey.get(
        "advice",
        repr(relevant),
        lambda: Job(lambda report: suggest_factors(survey, progress=report, **relevant)),
    )


def _show(found: FactorAdvice, chosen: int) -> None:
    left, right = (
        st.columns([3, 2], gap="large")
        if found.scree is not None
        else (st.container(), st.container())
    )
    if found.scree is not None:
        with left:
            widgets.figure(scree_plot(found.scree, found.n_factors), "scree")
            st.caption("Factors above the dashed line are stronger than noise alone would give.")
    with right:
        st.markdown(f"**Recommended: {found.n_factors or 'none'}.** {plain(found.reason)}")
        if found.n_factors and found.n_factors != chosen:
            st.button(
                f"Use {found.n_factors}",
                on_click=st.session_state.update,
                kwargs={"n_factors": found.n_factors},
            )
        if (suits := found.adequacy) is not None:
            st.markdown(
                f"**KMO: {suits.kmo:.2f}** ({suits.rating}). It says how much the items share.\n\n"
                f"**Bartlett's test** that the items are unrelated: χ²({suits.df:,}) = "
                f"{suits.chi_square:,.0f}, {plain(p_phrase(suits.p_value))}."
            )
        for reason in found.absent:
            st.caption(plain(reason))
    with st.expander("Each rule in numbers"):
        widgets.table(
            pd.DataFrame(found.votes.items(), columns=["rule", "factors"]), "factor rules"
        )
        st.caption(
            "Each criterion by number of factors. Except for the deviance, its lowest value wins."
        )
        widgets.table(found.criteria.reset_index(), "factor criteria", decimals=4)
        if found.scree is not None:
            widgets.table(found.scree.reset_index(), "eigenvalues")
