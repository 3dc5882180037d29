"""The results of the large studies in docs/simulation.md, which ship with the app."""

from importlib.resources import files

import numpy as np
import pandas as pd
import streamlit as st

from folomin_app import widgets
from folomin_app.learn import controls
from folomin_core.simulation.figures import METHODS, VIEWS, coverage_figure, mse_figure
from folomin_core.simulation.scenarios import Scenario

# Each folder under `results` holds unedited copies of one run's summaries.
STUDIES = ("paper", "paper_3000", "questionnaires")
FILES = {"loadings": "summary.csv", "scores": "score_summary.csv"}
HEADINGS = {
    "setting": "Setting",
    "method": "Method",
    "replications": "Samples",
    "failed": "Refused",
    "rms_bias": "Bias",
    "scaled_mse": "Error",
    "mse_ratio": "Error over the oracle's",
    "coverage": "Coverage",
}


def show() -> str:
    controls.introduce(
        "These results are **stored**, not live: they were computed in advance with "
        "`folomin simulate`. The long test is the design of Cui, Chen, Ouyang and Xu "
        "(arXiv 2602.22590), whose method Folomin implements independently."
    )
    with st.container(horizontal=True, gap="medium"):
        designs = {"paper": "Long test", "questionnaire": "Questionnaires"}
        controls.pick("Design", designs, "stored_design", labelled=False)
        targets = {name: name.title() for name in FILES}
        controls.pick("Estimates", targets, "stored_target", labelled=False)
        measures = {"coverage": "Coverage", "mse": "Error"}
        measure = controls.pick("Measure", measures, "stored_measure", labelled=False)
        view = controls.pick("View", VIEWS, "stored_view", labelled=False)
    table = _chosen_rows()
    draw = coverage_figure if measure == "coverage" else mse_figure
    widgets.figure(draw(table, [view]), "stored results")
    column, form = ("coverage", ".1%") if measure == "coverage" else ("mse_ratio", ".2f")
    ours, promax = (
        " to ".join(f"**{end:{form}}**" for end in (values.min(), values.max()))
        for values in (table.loc[table["method"] == name, column] for name in ("mcp", "promax"))
    )
    if measure == "coverage":
        return f"Folomin's 95% intervals contain the truth {ours} of the time, promax's {promax}."
    return f"Folomin's squared error is {ours} times the oracle's, and promax's {promax} times."


def details() -> None:
    table = _chosen_rows()
    counts = " or ".join(map(str, sorted(table["replications"].unique())))
    variants = (
        "λ is the smallest loading that is not zero, and τ the correlation of neighbouring "
        "factors. The *plain procedure* is the paper's without Folomin's additions. *De-biased "
        "varimax* is told its own bias, which takes knowing the truth. "
        if table["design"].iloc[0] == "paper"
        else "A *crossed* item loads on two factors. "
    )
    st.caption(
        f"Stored results, from {counts} samples in each setting. The dashed line is the ideal. "
        f"{variants}The *oracle* knows the true scores when it estimates loadings, and the "
        "reverse. Click a name in the legend to hide it."
    )
    with st.expander("The numbers"):
        widgets.table(readable(table), "stored results")


def _chosen_rows() -> pd.DataFrame:
    table = load(st.session_state["learn_stored_target"])
    return table[table["design"].eq(st.session_state["learn_stored_design"])]


@st.cache_data(max_entries=len(FILES), show_spinner=False)
def load(target: str) -> pd.DataFrame:
    tables = []
    for study in STUDIES:
        with (files("folomin_app.learn") / "results" / study / FILES[target]).open("rb") as file:
            tables.append(pd.read_csv(file))
    return pd.concat(tables, ignore_index=True)


def nearest(scenario: Scenario) -> pd.DataFrame:
    """The rows of the stored setting that is most like `scenario`."""
    table = load("loadings")
    table = table[(table["design"] == scenario.design) & (table["missing"] == 0)]
    shares = ["signal", "correlation", "crossed"]
    # The kind of answer and the choice of varimax or promax count for more than the size.
    distance = (
        10 * (table["answers"] != scenario.answers)
        + 10 * ((table["correlation"] == 0) != (scenario.correlation == 0))
        + 5 * sum((table[name] - getattr(scenario, name)).abs() for name in shares)
        + np.abs(np.log(table["people"] / scenario.people))
        + np.abs(np.log(table["items"] / scenario.items))
    )
    closest = str(table["setting"].iloc[int(distance.argmin())])
    return table[table["setting"] == closest]


def readable(table: pd.DataFrame) -> pd.DataFrame:
    labels = table["method"].map({name: look.label for name, look in METHODS.items()})
    return table.assign(method=labels)[list(HEADINGS)].rename(columns=HEADINGS)
