"""One visitor's data and results. Nothing here is shared between visitors."""

from dataclasses import dataclass

import streamlit as st

from folomin_core import Survey


@dataclass(frozen=True)
class Upload:
    """A file as the visitor gave it."""

    name: str
    content: bytes


@dataclass
class Workspace:
    source: Upload | None = None
    codebook: Upload | None = None
    survey: Survey | None = None

    def use(self, survey: Survey) -> None:
        """Make `survey` the current data. An earlier result stays, and shows as stale."""
        self.survey = survey

    def suggest(self, n_factors: int, risk: str = "auto") -> None:
        """Preset the Model page for data whose structure is known."""
        st.session_state.update(n_factors=n_factors, risk=risk)


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    found: Workspace = st.session_state["workspace"]
    return found
