"""A simulation study's three figures: bias, scaled mean squared error and coverage."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from folomin_core.arrays import Array
from folomin_core.figures.style import GREY, colour, styled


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
MOST_BINS = 30
# The shares of its cell that a histogram fills.
PANEL_WIDTH, PANEL_HEIGHT = 0.92, 0.9
IDEAL = {"color": GREY, "dash": "dash", "width": 1}
NOMINAL = 0.95
# Error bars reach this many Monte Carlo standard errors each way.
BAR_REACH = 2
# The close-ups separate the good methods, which the full view draws on top of each other.
COVERAGE_CLOSE_UP = {"paper": (0.925, 0.97), "questionnaire": (0.915, 0.985)}
RATIO_CLOSE_UP = {"paper": (0.97, 1.3), "questionnaire": (0.9, 2.2)}
VIEWS = {"whole": "Whole range", "close": "Close up"}


@dataclass(frozen=True)
class _View:
    """A row of panels: the summary's column, its ideal value, and the axis's title and look."""

    column: str
    ideal: float | None
    title: str
    axis: Mapping[str, Any]


def coverage_figure(summary: pd.DataFrame, views: Iterable[str] = VIEWS) -> go.Figure:
    """`summary` is a study's table, for loadings or for scores. Each of `views` gets a row."""
    shares = {"tickformat": ".0%", "zeroline": False}
    whole = {"range": (min(summary["coverage"].min(), 0.85) - 0.05, 1.01)}
    close = {"range": COVERAGE_CLOSE_UP[summary["design"].iloc[0]], "dtick": 0.01}
    rows = {
        "whole": _View("coverage", NOMINAL, "Coverage of 95% intervals", shares | whole),
        "close": _View("coverage", NOMINAL, "Coverage, close up", shares | close),
    }
    return _panels(summary, [rows[view] for view in views])


def mse_figure(summary: pd.DataFrame, views: Iterable[str] = VIEWS) -> go.Figure:
    ends = np.log10([summary["scaled_mse"].min() / 1.3, summary["scaled_mse"].max() * 1.3])
    doublings = 2.0 ** np.arange(-4, 14)
    ticks = {"tickvals": doublings, "ticktext": [f"{d:g}" for d in doublings]}
    whole = ticks | {"type": "log", "range": ends}
    close = {"range": RATIO_CLOSE_UP[summary["design"].iloc[0]]}
    rows = {
        "whole": _View("scaled_mse", None, "Scaled mean squared error", whole),
        "close": _View("mse_ratio", 1, "Over the oracle's, close up", close),
    }
    return _panels(summary, [rows[view] for view in views])


def bias_figure(errors: Mapping[str, Array], row_name: str = "Item") -> go.Figure:
    """Histograms of estimate − truth. `errors` is (replications, r, r) for each method."""
    shown = {m: errors[m] for m in IN_HISTOGRAMS if m in errors and len(errors[m])}
    side = min(next(iter(errors.values())).shape[-1], MOST_HISTOGRAM_ROWS)
    sizes = [np.abs(np.nan_to_num(each[:, :side, :side])).max() for each in shown.values()]
    bins = min(MOST_BINS, 4 + 3 * round(max(map(len, errors.values())) ** 0.5))
    edges = np.linspace(-1.05, 1.05, bins + 1) * max([*sizes, 1e-6])
    # One pair of axes holds all the panels, because Plotly builds a grid of subplots slowly.
    figure = go.Figure()
    counts = {m: _histograms(each[:, :side, :side], edges) for m, each in shown.items()}
    tallest = max([1, *(each.max() for each in counts.values())])
    across = PANEL_WIDTH * edges.repeat(2) / (2 * edges[-1])
    for method, each in counts.items():
        heights = np.pad(each.repeat(2, axis=-1), [(0, 0), (0, 0), (1, 1)]) / tallest
        x = np.broadcast_to(np.arange(side)[:, None] + across, heights.shape)
        y = PANEL_HEIGHT * heights - np.arange(side)[:, None, None]
        figure.add_trace(_outlines(x, y, method))
    mark = float(f"{0.6 * edges[-1]:.1g}")
    marks = np.array([-mark, 0, mark])
    xaxis = {
        "title": "Estimate − truth",
        "tickvals": (np.arange(side)[:, None] + PANEL_WIDTH * marks / (2 * edges[-1])).ravel(),
        "ticktext": [f"{each:g}".replace("-", "−") for each in marks] * side,
        "range": (-0.5, side - 0.5),
    }
    yaxis = {
        "tickvals": PANEL_HEIGHT / 3 - np.arange(side),
        "ticktext": [f"{row_name} {number + 1}" for number in range(side)],
        "range": (0.95 - side, 1),
    }
    zero = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": IDEAL}
    title = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    _finish(figure, 150 + 105 * side)
    bare = {"showgrid": False, "zeroline": False}
    return figure.update_layout(
        xaxis=xaxis | bare,
        yaxis=yaxis | bare,
        shapes=[zero | {"x0": column, "x1": column} for column in range(side)],
        annotations=[title | {"x": n, "text": f"Factor {n + 1}"} for n in range(side)],
    )


def _histograms(errors: Array, edges: Array) -> Array:
    """(replications, r, r) to counts (r, r, bins)."""
    return np.apply_along_axis(
        lambda one: np.histogram(one, edges)[0], -1, errors.transpose(1, 2, 0)
    )


def _outlines(x: Array, y: Array, method: str) -> go.Scatter:
    """One trace for all of a method's histograms, whose corners are on the last axis."""
    look, gap = METHODS[method], [(0, 0), (0, 0), (0, 1)]
    x, y = (np.pad(each, gap, constant_values=np.nan).ravel() for each in (x, y))
    return go.Scatter(
        x=x,
        y=y,
        mode="lines",
        fill=None if method == "oracle" else "toself",
        line={"color": look.colour, "width": 1.2},
        name=look.label,
        hoverinfo="skip",
    )


def _panels(summary: pd.DataFrame, views: list[_View]) -> go.Figure:
    """A row of panels for each view, with a panel for each λ and τ."""
    paper = (summary["design"] == "paper").all()
    titles = [f"λ = {s:g}, τ = {t:g}" for s, t in summary[["signal", "correlation"]].to_numpy()]
    table = summary.assign(panel=titles if paper else "", place=summary.apply(_place, axis=1))
    panels, places = list(table["panel"].unique()), list(table["place"].unique())
    figure = make_subplots(
        len(views),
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
            for row, view in enumerate(views, 1):
                points = _points(x, own, view.column, method not in named)
                figure.add_trace(points, row=row, col=col)
                named.add(method)
    for row, view in enumerate(views, 1):
        figure.update_yaxes(view.axis, row=row)
        figure.update_yaxes(title_text=view.title, row=row, col=1)
        if view.ideal is not None:
            figure.add_hline(view.ideal, line=IDEAL, row=row)
    _finish(figure, 140 + 250 * len(views))
    figure.update_xaxes(tickvals=list(range(len(places))), ticktext=places, showgrid=False)
    figure.update_xaxes(range=(-0.5, len(places) - 0.5), zeroline=False)
    return figure.update_xaxes(title={"text": "People × items", "font_size": 12}, row=len(views))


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
    styled(
        figure, height, legend={"y": 1 + 26 / (height - 170), "tracegroupgap": 0}, margin={"t": 100}
    )
    figure.update_annotations(font_size=14)
