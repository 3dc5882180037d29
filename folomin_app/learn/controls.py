"""What the demonstrations share. Their controls keep their values while other pages are open."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import streamlit as st

Option = TypeVar("Option")


def introduce(text: str) -> None:
    """Two lines at most, or the conclusion falls off a projector's screen."""
    st.markdown(text)


def pick(
    label: str, options: Mapping[str, str], key: str, help: str | None = None, labelled: bool = True
) -> str:
    """One of a few `options`, each a name with its label. The first is the default."""
    first = st.session_state.setdefault(f"learn_{key}", next(iter(options)))
    chosen = st.segmented_control(
        label,
        list(options),
        format_func=options.__getitem__,
        required=True,
        label_visibility="visible" if labelled else "collapsed",
        help=help,
        key=f"learn_{key}",
        persist_state="session",
    )
    return str(chosen or first)


def slide(
    label: str,
    options: Sequence[Option],
    default: Option,
    key: str,
    shown: str | Callable[[Option], str] = "{:,}",
    help: str | None = None,
) -> Option:
    """`shown` is a format string or a function, which labels a position."""
    return st.select_slider(
        label,
        options,
        default,
        format_func=shown.format if isinstance(shown, str) else shown,
        help=help,
        key=f"learn_{key}",
        persist_state="session",
    )
