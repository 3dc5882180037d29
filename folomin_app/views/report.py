"""The Report page's downloads."""

from collections.abc import Callable

import streamlit as st

from folomin_app.state import workspace
from folomin_core.documents.contents import Report
from folomin_core.documents.outputs import outputs

DOCUMENTS = {
    "report.html": ("Interactive report", "One web page with the main figures. It works offline."),
    "report.docx": ("Word document", "The methods paragraph and tables in APA style."),
    "results.xlsx": (
        "Excel workbook",
        "The tables at full precision, and the scores beside the answers.",
    ),
    "rerun.py": (
        "Python script",
        "Repeats this analysis from the survey file beside it. Its first lines say how to run it.",
    ),
}


def documents(report: Report) -> None:
    files, survey, space = outputs(report), report.result.survey, workspace()
    for column, (name, (title, purpose)) in zip(
        st.columns(len(DOCUMENTS), border=True), DOCUMENTS.items(), strict=True
    ):
        with column:
            impossible = name == "rerun.py" and (survey is None or not survey.name)
            _download(title, files[name], name, disabled=impossible)
            st.caption(
                "It needs the survey file, which this analysis lacks." if impossible else purpose
            )
    if (source := space.source) is not None and space.staleness() != "data":
        st.download_button(
            "The survey file, for the script",
            lambda: source.content,
            source.name,
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )


def save(report: Report) -> None:
    answers = st.checkbox(
        "Include the answers and scores",
        True,
        key="save_answers",
        persist_state="session",
        help="Without them the file has no respondent's data. It can still score new ones, but "
        "cannot be continued, and leaves out comparisons and any run on other respondents.",
    )
    name = "analysis.folomin"
    files = outputs(report, answers=answers, history=workspace().history)
    _download("Save the analysis", files[name], name)


def _download(title: str, make: Callable[[], bytes], name: str, disabled: bool = False) -> None:
    st.download_button(
        title,
        make,
        name,
        "application/octet-stream",
        key=f"file_{name.replace('.', '_')}",
        on_click="ignore",
        icon=":material/download:",
        disabled=disabled,
    )
