"""The controls that describe a simulated survey, and the same in words."""

from typing import Any

import pandas as pd
import streamlit as st

from folomin_app.learn import controls
from folomin_core.simulation.scenarios import RISKS, Scenario

DESIGNS = {"questionnaire": "Questionnaire", "paper": "Long test"}
ANSWERS = {
    "binary": "Yes or no",
    "continuous": "Continuous",
    "counts": "Counts",
    "five_point": "Five-point",
}
# Positions and the default. At the largest, one sample takes about a second.
PEOPLE = {
    "paper": ((200, 300, 500, 1000, 2000), 1000),
    "questionnaire": ((100, 200, 300, 500, 1000, 2000, 5000), 1000),
}
ITEMS = {
    "paper": ((200, 300, 500, 1000), 1000),
    "questionnaire": ((20, 25, 30, 40, 60, 100), 25),
}
FACTORS = {"paper": ((2, 3, 4, 5), 5), "questionnaire": ((2, 3, 4, 5), 3)}
CORRELATIONS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6)


def ask() -> tuple[Scenario, int]:
    """The design, and the number of samples to draw from it."""
    left, right = st.columns(2)
    design = left.selectbox(
        "Kind of survey",
        DESIGNS,
        format_func=DESIGNS.__getitem__,
        key="learn_design",
        persist_state="session",
        help="In the questionnaire most items measure one factor. In the long test, which is the "
        "paper's design, nine in ten mix several. With much less than 1,000 people and 1,000 "
        "items there, Folomin sometimes finds the wrong axes too: try it.",
    )
    answers = right.selectbox(
        "Kind of answer",
        RISKS[design],
        format_func=ANSWERS.__getitem__,
        key=f"learn_{design}_answers",
        persist_state="session",
    )
    cells = [cell for _ in range(3) for cell in st.columns(2, gap="medium")]
    with cells[0]:
        people = controls.slide("People", *PEOPLE[design], f"{design}_people")
    with cells[1]:
        items = controls.slide("Items", *ITEMS[design], f"{design}_items")
    with cells[2]:
        factors = controls.slide("Factors", *FACTORS[design], f"{design}_factors")
    with cells[3]:
        pattern = _pattern(design)
    with cells[4]:
        correlation = controls.slide("Factor correlation", CORRELATIONS, 0.3, "correlation")
    with cells[5]:
        samples = controls.slide("Samples", (5, 10, 20, 50, 100), 10, "samples")
    return Scenario(
        design, people, items, factors, answers, correlation=correlation, **pattern
    ), samples


def describe(rows: pd.DataFrame) -> str:
    """One setting of a study's summary."""
    row: Any = rows.iloc[0]
    pattern = (
        f"signal {row.signal:g}" if row.design == "paper" else f"{row.crossed:.0%} mixed items"
    )
    return (
        f"{DESIGNS[row.design]}: {row.people:,} people, {row['items']:,} items "
        f"({ANSWERS[row.answers].lower()}), {row.factors} factors, {pattern}, "
        f"correlation {row.correlation:g}; {row.replications} samples."
    )


def _pattern(design: str) -> dict[str, float]:
    if design == "paper":
        meaning = "The smallest loading that is not zero. A larger one makes zeros easier to tell."
        return {
            "signal": controls.slide("Signal", (0.05, 0.1, 0.2, 0.3), 0.2, "signal", help=meaning)
        }
    meaning = "The share of items that also load on a second factor."
    shares = (0.0, 0.1, 0.25, 0.4, 0.6)
    return {"crossed": controls.slide("Mixed items", shares, 0.25, "crossed", "{:.0%}", meaning)}
