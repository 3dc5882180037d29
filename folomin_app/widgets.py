"""Figures and tables as every page shows them, each with its download."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from folomin_app.text import plain
from folomin_core.documents.wording import heading
from folomin_core.figures.style import P_COLUMNS, p_text
from folomin_core.safe_text import csv_bytes

# Larger tables are cut on the page, but download whole.
MOST_CELLS_SHOWN = 300_000
# pandas takes about a second to style this many.
MOST_CELLS_STYLED = 40_000


def figure_format() -> None:
    st.segmented_control(
        "Save figures as",
        ["SVG", "PNG"],
        default="SVG",
        required=True,
        key="figure_format",
        persist_state="session",
        help="The camera above a figure saves it.",
    )
    if st.context.theme.type == "dark":
        st.caption("For print, first choose the light theme in the ⋮ menu.")


def figure(drawing: go.Figure, name: str) -> None:
    """`name` is unique on its page, and names the saved file."""
    kind = str(st.session_state.get("figure_format") or "SVG").lower()
    config = {
        "displayModeBar": True,
        "displaylogo": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": {
            "format": kind,
            "filename": _stem(name),
            "scale": 3 if kind == "png" else 1,
        },
    }
    # The key includes the format because a drawn figure keeps its first configuration.
    st.plotly_chart(drawing, config=config, key=f"figure_{_stem(name)}_{kind}")


def table(
    frame: pd.DataFrame, name: str, decimals: int = 3, whole: pd.DataFrame | None = None
) -> None:
    """A sortable table. Its index is not shown; `name` is as for `figure`.

    `whole` is what to download, if `frame` leaves something out.
    """
    rows = max(1, MOST_CELLS_SHOWN // max(1, frame.shape[1]))
    columns = {str(column): _column(str(column), frame[column], decimals) for column in frame}
    shown = _with_p_texts(frame.head(rows))
    st.dataframe(shown, hide_index=True, column_config=columns, placeholder="–")
    if len(frame) > rows:
        st.caption(f"The first {rows:,} of {len(frame):,} rows. The download has them all.")
    csv_download(lambda: frame if whole is None else whole, name)


def csv_download(make: Callable[[], pd.DataFrame], name: str) -> None:
    """The table is made only when the button is clicked."""
    st.download_button(
        "Download as CSV",
        lambda: csv_bytes(make()),
        f"{_stem(name)}.csv",
        "text/csv",
        key=f"table_{_stem(name)}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def action_button(label: str, key: str, **look: Any) -> bool:
    """A button for an action that reads other controls.

    A callback would get their values from before the click, and `st.button` forgets a click if
    the script is interrupted on its way there.
    """
    clicked = f"{key}_clicked"
    st.button(label, key=key, on_click=st.session_state.update, args=({clicked: True},), **look)
    return bool(st.session_state.pop(clicked, False))


def bullets(lines: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {plain(line)}" for line in lines))


def warnings(messages: Iterable[str]) -> None:
    if text := "\n\n".join(map(plain, messages)):
        st.warning(text)


def section(title: str, explanation: str) -> None:
    st.subheader(title, anchor=False)
    st.caption(explanation)


def _with_p_texts(frame: pd.DataFrame) -> Any:
    """No number format of Streamlit writes "< .001". A style does, and still sorts by value."""
    names = [name for name in P_COLUMNS if name in frame and frame[name].dtype.kind == "f"]
    if not names:
        return frame
    if frame.size > MOST_CELLS_STYLED:
        return frame.assign(**{name: frame[name].map(p_text) for name in names})
    formats: dict[Any, Any] = dict.fromkeys(names, p_text)
    return frame.reset_index(drop=True).style.format(formats, na_rep="–")


def _column(name: str, values: "pd.Series[Any]", decimals: int) -> Any:
    if values.dtype.kind != "f":
        return st.column_config.Column(heading(name))
    if name in P_COLUMNS:
        return st.column_config.Column(heading(name), alignment="right")
    whole = bool((values.head(1000).dropna() % 1 == 0).all())
    return st.column_config.NumberColumn(heading(name), format="%d" if whole else f"%.{decimals}f")


def _stem(name: str) -> str:
    return re.sub(r"\W+", "_", name.lower()).strip("_")
