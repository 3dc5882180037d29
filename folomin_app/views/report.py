"""The Report page: the files, the choice of sections, and a preview of the text."""

import html
from collections.abc import Callable

import streamlit as st

from folomin_app import controls
from folomin_app.computations import for_this_view
from folomin_app.display import SECTIONS_LEFT_OUT
from folomin_app.state import workspace
from folomin_core import Analysis
from folomin_core.documents.contents import Report
from folomin_core.documents.manuscript.assembly import manuscript
from folomin_core.documents.markup import spans
from folomin_core.documents.model import Block, Heading
from folomin_core.documents.outputs import figure_archive, outputs
from folomin_core.documents.sections import MAIN, SECTIONS

FIGURES, SCRIPT = "figures.zip", "rerun.py"
DOCUMENTS = {
    "report.docx": ("Word manuscript", "Method and Results in APA style, with tables and figures."),
    FIGURES: ("Figures", "Each one as PDF, SVG and 300-dpi PNG, ready for a journal."),
    "results.xlsx": ("Excel workbook", "Every table at full precision, and the scores."),
    "report.html": ("Web page", "The manuscript with interactive figures. It works offline."),
    "report.tex": ("LaTeX", "The text and tables, to compile or to copy from."),
    SCRIPT: ("Python script", "Repeats this run from the survey file beside it."),
}
PER_ROW = 3


def chosen_report(result: Analysis) -> Report:
    """Shows the folded choices, and returns the report that they describe."""
    history = workspace().history
    available = Report(result, history=history).available_sections()
    with st.expander("Sections and levels", icon=":material/tune:"):
        sections = _ticked(available)
        if len(available) < len(SECTIONS):
            st.caption(
                "Group comparisons, tests of structure, other rotations, validity and replication "
                "are listed here once you have computed them for this run."
            )
        first, second, third, fourth = st.columns([2, 2, 3, 2.6])
        with first:
            level = controls.confidence()
        with second:
            alpha = controls.significance_level()
        with third:
            correction = controls.correction()
        with fourth:
            smallest = controls.smallest_loading()
    order = controls.current_order(result)
    return Report(result, level, alpha, correction, smallest, order, history, sections)


def _ticked(available: list[str]) -> frozenset[str]:
    """What is left out is remembered, so that a section that appears later starts ticked."""
    display = workspace().history.display
    left_out = set(str(display.get(SECTIONS_LEFT_OUT, "")).split())
    main, rest = ([name for name in available if (name in MAIN) is side] for side in (True, False))
    half = (len(main) + 1) // 2
    groups = {"Manuscript": main[:half], "&nbsp;": main[half:], "Supplement": rest}

    def change(name: str, key: str) -> None:
        now = left_out - {name} if st.session_state[key] else left_out | {name}
        workspace().history.display[SECTIONS_LEFT_OUT] = " ".join(sorted(now))

    for column, (title, names) in zip(st.columns(3), groups.items(), strict=True):
        with column.container(gap="xxsmall"):
            st.markdown(f"**{title}**")
            for name in names:
                st.session_state[key := f"section_{name}"] = name not in left_out
                st.checkbox(SECTIONS[name], key=key, on_change=change, args=(name, key))
    return frozenset(SECTIONS) - left_out


def documents(report: Report) -> None:
    files = outputs(report) | {FIGURES: lambda: figure_archive(report)}
    survey, space = report.result.survey, workspace()
    rows = range(0, len(DOCUMENTS), PER_ROW)
    cells = [cell for _ in rows for cell in st.columns(PER_ROW, border=True)]
    for cell, (name, (title, purpose)) in zip(cells, DOCUMENTS.items(), strict=True):
        with cell, st.container(gap="xsmall"):
            impossible = name == SCRIPT and (survey is None or not survey.name)
            with st.container(horizontal=True, vertical_alignment="center"):
                _download(title, files[name], name, impossible, is_main=cell is cells[0])
                if name == SCRIPT and (source := space.source) and space.staleness() != "data":
                    st.download_button(
                        "Survey file",
                        lambda: source.content,
                        source.name,
                        on_click="ignore",
                        type="tertiary",
                        icon=":material/download:",
                    )
            st.caption(
                "It needs the survey file, which this analysis lacks." if impossible else purpose
            )


def preview(report: Report) -> None:
    run = workspace().current_run
    testing = report.level, report.alpha, report.correction, report.smallest
    key = testing, report.sections, tuple(map(id, run.kept.values())), len(workspace().history.runs)
    text = for_this_view(
        "manuscript",
        key,
        "Writing the text",
        lambda: "".join(map(_html, manuscript(report).in_print_order()[0])),
    )
    if text:
        with st.container(border=True, key="manuscript_text"):
            st.html(text)


def _html(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h{block.level + 3}>{html.escape(block.text)}</h{block.level + 3}>"
    parts = []
    for span in spans(str(block)):
        text = html.escape(span.text)
        for tag, is_on in {"i": span.italic, "b": span.bold, "sub": span.subscript}.items():
            text = f"<{tag}>{text}</{tag}>" if is_on else text
        parts.append(text)
    return f"<p>{''.join(parts)}</p>"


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
    _download("Save the analysis", outputs(report, answers=answers)[name], name)


def _download(
    title: str, make: Callable[[], bytes], name: str, disabled: bool = False, is_main: bool = False
) -> None:
    st.download_button(
        title,
        make,
        name,
        "application/octet-stream",
        key=f"file_{name.replace('.', '_')}",
        on_click="ignore",
        icon=":material/download:",
        type="primary" if is_main else "secondary",
        disabled=disabled,
    )
