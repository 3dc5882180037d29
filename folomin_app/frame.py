"""The frame around every page: title, error handling and the next step."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from folomin_app.text import plain
from folomin_core import FolominError

PAGES = {"Data": "app.py", "Model": "pages/1_Model.py"}


def page(title: str, purpose: str) -> None:
    """Start a page."""
    st.set_page_config(page_title=f"{title} · Folomin", layout="wide")
    st.title(title)
    st.caption(purpose)


@contextmanager
def guarded() -> Iterator[None]:
    """Show a failure inside the block as a message, and go on with the page."""
    try:
        yield
    except FolominError as refusal:
        st.error(plain(refusal))
    except Exception:
        logging.getLogger("folomin").exception("A part of the page failed")
        st.error("This part could not be shown. Your data and results are unchanged.")


def next_step(name: str, invitation: str) -> None:
    """End a page with a link to the next one."""
    st.divider()
    st.page_link(PAGES[name], label=f"Next: {invitation}", icon=":material/arrow_forward:")
