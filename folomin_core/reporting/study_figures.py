"""A simulation study's three figures: bias, scaled mean squared error and coverage."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from folomin_core.arrays import Array
from folomin_core.reporting.style import GREY, colour, styled


@dataclass(frozen=True)
class Look:
    """A method's name, colour and marker. The marker tells methods apart without colour."""

    label: str
    colour: str
    symbol: str


METHODS = {
    "mcp": Look("Folomin (MCP)", colour(0), "circle"),
    "scad": Look("Folomin (SCAD)", colour(4), "square"),
    "truncated_l1": Look("Folomin (truncated ℓ1)", colour(2), "diamond"),
    "mcp_uncorrected": Look("MCP, no bias correction", colour(0), "circle-open"),
    "paper": Look("plain procedure", colour(3), "star"),
    "varimax": Look("varimax", colour(1), "triangle-up"),
    "varimax_debiased": Look("de-biased varimax", colour(1), "triangle-up-open"),
    "promax": Look("promax", colour(5), "triangle-down"),
    "oblimin": Look("oblimin", colour(1), "triangle-left"),
    "geomin": Look("geomin", colour(3), "triangle-right"),
    "oracle": Look("oracle", GREY, "x"),
}
IN_HISTOGRAMS = ("varimax", "promax", "mcp", "oracle")
MOST_HISTOGRAM_ROWS = 5
BINS = 30
NOMINAL = 0.95
# Error bars reach this many Monte Carlo standard errors each way.
BAR_REACH = 2
# The close-ups separate the good methods, which the full view draws on top of each other.
COVERAGE_CLOSE_UP = (0.925, 0.97)
RATIO_CLOSE_UP = {"paper": (0.97, 1.3), "questionnaire": (0.9, 2.0)}


def coverage_figure(summary: pd.DataFrame) -> go.Figure:
    """`summary` is a study's table, for loadings or for scores."""
    figure = _two_views(summary, ("coverage", "coverage"), (NOMINAL, NOMINAL))
    figure.update_yaxes(tickformat=".0%")
    figure.update_yaxes(range=COVERAGE_CLOSE_UP, dtick=0.01, row=2)
    figure.update_yaxes(title_text="Coverage of 95% intervals", row=1, col=1)
    return figure.update_yaxes(title_text="The same, close up", row=2, col=1)


def mse_figure(summary: pd.DataFrame) -> go.Figure:
    figure = _two_views(summary, ("scaled_mse", "mse_ratio"), (None, 1))
    doublings = 2.0 ** np.arange(-4, 14)
    figure.update_yaxes(
        type="log", tickvals=doublings, ticktext=[f"{d:g}" for d in doublings], row=1
    )
    figure.update_yaxes(range=RATIO_CLOSE_UP[summary["design"].iloc[0]], row=2)
    figure.update_yaxes(title_text="Scaled mean squared error", row=1, col=1)
    return figure.update_yaxes(title_text="Over the oracle's, close up", row=2, col=1)


def bias_figure(errors: Mapping[str, Array], row_name: str = "Item") -> go.Figure:
    """Histograms of estimate − truth. `errors` is (replications, r, r) for each method."""
    shown = {m: errors[m] for m in IN_HISTOGRAMS if m in errors and len(errors[m])}
    side = min(next(iter(errors.values())).shape[-1], MOST_HISTOGRAM_ROWS)
    sizes = [np.abs(np.nan_to_num(each[:, :side, :side])).max() for each in shown.values()]
    edges = np.linspace(-1.05, 1.05, BINS + 1) * max([*sizes, 1e-6])
    figure = make_subplots(
        side,
        side,
        shared_xaxes="all",
        shared_yaxes="all",
        column_titles=[f"Factor {number + 1}" for number in range(side)],
        horizontal_spacing=0.02,
        vertical_spacing=0.03,
    )
    for row, column in np.ndindex(side, side):
        for method, each in shown.items():
            look = METHODS[method]
            figure.add_scatter(
                x=edges.repeat(2)[1:-1],
                y=np.histogram(each[:, row, column], edges)[0].repeat(2),
                mode="lines",
                fill=None if method == "oracle" else "tozeroy",
                line={"color": look.colour, "width": 1.2},
                name=look.label,
                legendgroup=method,
                showlegend=row == column == 0,
                hoverinfo="name",
                row=row + 1,
                col=column + 1,
            )
    _finish(figure, 150 + 105 * side)
    figure.update_xaxes(showgrid=False, zeroline=True, zerolinewidth=1.5, nticks=5)
    figure.update_yaxes(showgrid=False, showticklabels=False)
    for row in range(side):
        figure.update_yaxes(title_text=f"{row_name} {row + 1}", row=row + 1, col=1)
    return figure.update_xaxes(title_text="Estimate − truth", row=side, col=(side + 1) // 2)


def _two_views(
    summary: pd.DataFrame, columns: tuple[str, str], ideals: tuple[float | None, float]
) -> go.Figure:
    """A row of panels for each of `columns`, with a panel for each λ and τ."""
    paper = (summary["design"] == "paper").all()
    titles = [f"λ = {s:g}, τ = {t:g}" for s, t in summary[["signal", "correlation"]].to_numpy()]
    table = summary.assign(panel=titles if paper else "", place=summary.apply(_place, axis=1))
    panels, places = list(table["panel"].unique()), list(table["place"].unique())
    figure = make_subplots(
        2,
        len(panels),
        shared_xaxes=True,
        shared_yaxes=True,
        column_titles=panels,
        horizontal_spacing=0.06 / len(panels),
        vertical_spacing=0.06,
    )
    named: set[str] = set()
    for col, panel in enumerate(panels, 1):
        within = table[table["panel"] == panel]
        methods = list(within["method"].unique())
        for method, shift in zip(methods, np.linspace(-0.33, 0.33, len(methods)), strict=True):
            own = within[within["method"] == method]
            x = [places.index(place) + shift for place in own["place"]]
            for row, column in enumerate(columns, 1):
                figure.add_trace(_points(x, own, column, method not in named), row=row, col=col)
                named.add(method)
    for row, ideal in enumerate(ideals, 1):
        if ideal is not None:
            figure.add_hline(ideal, line={"color": GREY, "dash": "dash", "width": 1}, row=row)
    _finish(figure, 640)
    figure.update_xaxes(tickvals=list(range(len(places))), ticktext=places, showgrid=False)
    figure.update_xaxes(range=(-0.5, len(places) - 0.5), zeroline=False)
    return figure.update_xaxes(title={"text": "People × items", "font_size": 12}, row=2)


def _points(x: list[float], rows: pd.DataFrame, column: str, in_legend: bool) -> go.Scatter:
    method = rows["method"].iloc[0]
    look = METHODS[method]
    return go.Scatter(
        x=x,
        y=rows[column],
        error_y={"array": BAR_REACH * rows[f"{column}_mcse"], "width": 0, "thickness": 1.2},
        mode="markers",
        marker={"color": look.colour, "symbol": look.symbol, "size": 8},
        name=look.label,
        legendgroup=method,
        legendrank=list(METHODS).index(method),
        showlegend=in_legend,
        hovertemplate=f"{look.label}: %{{y:.3f}}<extra></extra>",
    )


def _place(row: "pd.Series[str]") -> str:
    if row["design"] == "paper":
        return f"{row['people']}<br>× {row['items']}"
    gaps = f"<br>{row['missing']:.0%} missing" if row["missing"] else ""
    kind = row["answers"].replace("_", "-")
    return f"{row['people']} × {row['items']}<br>{kind}<br>{row['crossed']:.0%} crossed{gaps}"


def _finish(figure: go.Figure, height: int) -> None:
    """The legend goes above the panels' titles."""
    styled(figure, height, legend={"y": 1 + 32 / height, "tracegroupgap": 0}, margin={"t": 100})
    figure.update_annotations(font_size=14)
