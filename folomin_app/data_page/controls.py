"""Widgets that always show the choices of the loaded survey.

The survey holds the choices, so they last across pages, start afresh with a new file, and snap
back when a change is refused.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st


def bound(name: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Keywords that make a widget show `value` and hand what the user enters to `apply`."""
    key = f"data_{name}"
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: apply(st.session_state[key])}


def label_order(
    name: str, labels: list[str], known: list[str], apply: Callable[[list[str]], None]
) -> None:
    """A form in which the user puts answers in order."""
    key = f"data_order_{name}_{hash((*labels, None, *known))}"
    with st.form(f"{key}_form", border=False):
        st.multiselect(
            "Pick the answers from lowest to highest",
            labels,
            known,
            key=key,
            help="To move an answer, remove it and pick it again. "
            "Answers that you do not pick count as no answer.",
        )
        st.form_submit_button("Apply", on_click=lambda: apply(st.session_state[key]))
