"""A study's verdict in one setting, and one fit against its truth."""

import pandas as pd
import plotly.graph_objects as go

from folomin_app.learn.figures import parts
from folomin_core.arrays import Array
from folomin_core.figures.style import BLUE, RED, styled
from folomin_core.simulation.figures import BAR_REACH, METHODS
from folomin_core.simulation.solution import LEVEL, Estimated

# Each measure's title and number format.
MEASURES = {
    "rms_bias": ("Bias (0 is best)", ".3f"),
    "scaled_mse": ("Error (smaller is better)", ".2f"),
    "coverage": (f"Coverage ({LEVEL:.0%} is right)", ".1%"),
}
# Leaves room for the number after the longest bar.
LABEL_ROOM = 1.5


def method_comparison(rows: pd.DataFrame) -> go.Figure:
    """`rows` is one setting's part of a study's summary."""
    titles = [title for title, _ in MEASURES.values()]
    figure = parts.panels(*titles, shared_yaxes=True, horizontal_spacing=0.03)
    looks = [METHODS[method] for method in rows["method"]]
    labels = [look.label for look in looks]
    for col, (column, (_, form)) in enumerate(MEASURES.items(), 1):
        values, margin = rows[column], BAR_REACH * rows[f"{column}_mcse"].fillna(0)
        figure.add_bar(
            x=values,
            y=labels,
            orientation="h",
            error_x={"array": margin, "width": 0, "thickness": 1.5, "color": parts.TRUTH["color"]},
            marker_color=[look.colour for look in looks],
            hoverinfo="skip",
            row=1,
            col=col,
        )
        text = [f" {value:{form}}" for value in values]
        figure.add_scatter(
            x=values + margin,
            y=labels,
            text=text,
            mode="text",
            textposition="middle right",
            hoverinfo="skip",
            row=1,
            col=col,
        )
        figure.update_xaxes(range=(0, LABEL_ROOM * (values + margin).max()), col=col)
    figure.update_xaxes(visible=False)
    figure.update_yaxes(autorange="reversed", showgrid=False, ticksuffix=" ")
    styled(figure, 148, showlegend=False, margin={"t": 44, "b": 0})
    return figure.update_annotations(font_size=13)


def against_truth(found: Estimated, truth: Array) -> go.Figure:
    figure, hits = go.Figure(), found.covers(truth)
    ends = [truth.min(), truth.max()]
    figure.add_scatter(x=ends, y=ends, mode="lines", line=parts.TRUTH, name="estimate = truth")
    for chosen, name, colour, symbol in (
        (hits, "interval contains the truth", BLUE, "circle"),
        (~hits, "interval misses it", RED, "x"),
    ):
        figure.add_scatter(
            x=truth[chosen],
            y=found.estimate[chosen],
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": 6, "opacity": 0.7},
            name=name,
            hovertemplate="True %{x:.2f}, estimated %{y:.2f}<extra></extra>",
        )
    return styled(figure, 420, xaxis_title="True loading", yaxis_title="Estimated loading")
