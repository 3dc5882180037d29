"""Writes a study's tables and figures."""

from collections.abc import Iterator
from html import escape
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from folomin_core.errors import counted
from folomin_core.simulation import figures
from folomin_core.simulation.folder import write_atomically
from folomin_core.simulation.study import Results
from folomin_core.simulation.summary import entry_table, leading_errors, replication_table, summary

ROW_NAMES = {"loadings": "Item", "scores": "Person"}
BARS = f"Bars reach {figures.BAR_REACH} Monte Carlo standard errors each way."

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title}</title>
<body style="font-family: sans-serif; margin: 1rem 1.5rem">
<h2 style="margin: 0">{title}</h2><p style="margin: 0.4rem 0; color: #555">{caption}</p>
{figure}
</body></html>
"""


def write_outputs(results: Results, path: Path) -> pd.DataFrame:
    """Returns the summary for the loadings."""
    summaries = {target: summary(results, target) for target in ROW_NAMES}
    tables = {
        "summary": summaries["loadings"],
        "score_summary": summaries["scores"],
        "replications": replication_table(results),
        "entries": entry_table(results),
    }
    for name, table in tables.items():
        text = table.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        write_atomically(path / f"{name}.csv", text.encode())
    # One copy of Plotly beside the figures lets them open without a network.
    write_atomically(path / "figures" / "plotly.min.js", get_plotlyjs().encode())
    count = counted(len(next(iter(results.values()))), "replication")
    for target, table in summaries.items():
        for name, title, caption, figure in _figures(results, table, target):
            page = _PAGE.format(
                title=f"{title} of the {target}",
                caption=escape(f"{count}. {caption}"),
                figure=figure.to_html(include_plotlyjs="directory", full_html=False, div_id=name),
            )
            write_atomically(path / "figures" / f"{target}_{name}.html", page.encode())
    return summaries["loadings"]


def _figures(
    results: Results, table: pd.DataFrame, target: str
) -> Iterator[tuple[str, str, str, go.Figure]]:
    """Each figure's file name, title and caption, and the figure."""
    yield "coverage", "Coverage", BARS, figures.coverage_figure(table)
    yield "mse", "Error", BARS, figures.mse_figure(table)
    for scenario in results:
        errors = leading_errors(results, scenario, target)
        caption = f"Setting {scenario.name}. An unbiased method is centred on the line at zero."
        figure = figures.bias_figure(errors, ROW_NAMES[target])
        yield f"bias_{scenario.name}", "Bias", caption, figure
