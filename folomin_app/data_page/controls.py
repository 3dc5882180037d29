"""Widgets that always show the choices of the loaded survey.

The survey holds the choices, so they last across pages, start afresh with a new file, and snap
back when a change is refused.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st

from folomin_core.errors import counted
from folomin_core.reading.findings import Block

_LONGEST_NAME = 40


def bound(name: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """Keywords that make a widget show `value` and hand what the user enters to `apply`."""
    key = f"data_{name}"
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: apply(st.session_state[key])}


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def span(block: Block) -> str:
    """A block's first and last column, its size and its scale, as plain text."""
    ends = " to ".join(map(short, dict.fromkeys((block.columns[0], block.columns[-1]))))
    return f"{ends} ({counted(len(block.columns), 'column')}, {block.scale})"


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
            "Answers that you do not pick must be replaced or listed as missing codes.",
        )
        st.form_submit_button("Use this order", on_click=lambda: apply(st.session_state[key]))
