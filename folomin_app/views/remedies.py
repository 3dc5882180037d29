"""Applies a remedy as a new run, shows what it changed, and lets the user overrule it."""

from typing import Any

import streamlit as st

from folomin_app import controls, progress, running, widgets
from folomin_app.state import workspace
from folomin_app.text import plain
from folomin_app.views import history
from folomin_core import Analysis
from folomin_core.errors import counted
from folomin_core.postestimation.problems.remedies import careless_answers, described_effect

_REMEDY = "remedy_job"


def apply(**remedy: Any) -> None:
    """A button's callback."""
    job = workspace().refit(**remedy)
    st.session_state[_REMEDY] = job, None
    job.wait(progress.QUICK_SECONDS)


def before_and_after(page: str) -> bool:
    """Whether it is shown: on the page where a remedy's run appears, until that page is left."""
    job, shown_on = st.session_state.get(_REMEDY, (None, None))
    space = workspace()
    if job is None or job is space.job:
        return False
    after = space.current_run
    before = space.history.run(after.parent)
    if job.outcome is not after or before is None or shown_on not in (None, page):
        del st.session_state[_REMEDY]
        return False
    st.session_state[_REMEDY] = job, page
    with st.container(border=True, key="before_and_after"):
        sentence, keep, back = st.columns([6, 1, 1], vertical_alignment="center")
        effect = described_effect(before.peek(), after.result)
        sentence.markdown(f"**{plain(running.described(after))}.** {plain(effect)}")
        keep.button("Keep it", on_click=_close, type="primary", width="stretch")
        back.button("Go back", on_click=running.go_to, args=(before.number,), width="stretch")
        overrule(after.result)
        history.before_and_after(before, after, "before and after")
    return True


def _close() -> None:
    st.session_state.pop(_REMEDY, None)


def overrule(result: Analysis) -> None:
    """The freed pairs and the respondents left out, if there are any."""
    if result.settings.residual_pairs:
        _pairs(result)
    if not result.careless.empty:
        _respondents(result)


def _pairs(result: Analysis) -> None:
    pairs = result.settings.residual_pairs
    with st.expander(f"The {counted(len(pairs), 'freed pair')}", icon=":material/link:"):
        st.caption(
            "Each pair shares this much beyond the factors. Keep a pair if its wordings explain "
            "that. Dropping one of its two items is the other cure."
        )
        table = result.residual_pairs
        for column, heading in (("other_item", "other_wording"), ("item", "wording")):
            if result.wording:
                place = list(table.columns).index(column) + 1
                table.insert(place, heading, table[column].map(dict(result.wording)))
        widgets.table(table, "freed pairs")
        unwanted = controls.several("Pairs not to free", pairs, "unwanted_pairs", " with ".join)
        kept = tuple(pair for pair in pairs if pair not in unwanted)
        _refit_button("Refit without these pairs", bool(unwanted), residual_pairs=kept)


def _respondents(result: Analysis) -> None:
    table = workspace().about_result.get("careless", None, lambda: careless_answers(result))
    title = f"The {counted(len(table), 'respondent')} left out as careless"
    with st.expander(title, icon=":material/person_off:"):
        st.caption(
            "Straight-lining is one answer throughout, to items that are worded both ways. "
            "Inconsistent answers follow the items' correlations no better than chance does."
        )
        widgets.table(table, "careless respondents")
        rows = table["row"].tolist()
        wanted = controls.several("Rows to take back in", rows, "wanted_rows")
        left_out = tuple(row for row in rows if row not in wanted)
        _refit_button("Refit with these respondents", bool(wanted), careless=left_out or False)


def _refit_button(label: str, is_ready: bool, **settings: Any) -> None:
    is_idle = workspace().job is None
    if widgets.action_button(
        label, f"refit_{'_'.join(settings)}", disabled=not is_ready or not is_idle
    ):
        apply(**settings)
        progress.redraw()
