"""One HTML file with interactive figures, which needs no network."""

import json
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from folomin_core.documents.contents import Exhibit, Report
from folomin_core.documents.methods_text import CREDIT
from folomin_core.documents.tables import as_text
from folomin_core.postestimation.verdict import verdict


def html_report(report: Report) -> bytes:
    source = files("folomin_core.documents").joinpath("report.html.j2").read_text("utf-8")
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)
    every_loading = Exhibit(
        "Every standardized loading",
        f"With {100 * report.level:g}% intervals.",
        report.tidy("standardized_loadings"),
    )
    return template.render(
        title=report.title,
        verdict=verdict(report.result),
        methods=report.methods,
        sections={
            "Figures": [
                _part(each, folded=place >= 2) for place, each in enumerate(report.figures())
            ],
            "Tables": [*map(_part, report.summaries), _part(every_loading, folded=True)],
        },
        credit=CREDIT,
        plotly=get_plotlyjs(),
    ).encode("utf-8", "replace")


def _part(exhibit: Exhibit, folded: bool = False) -> dict[str, Any]:
    part = {
        "title": exhibit.title,
        "note": exhibit.note,
        "folded": folded,
        "figure": None,
        "columns": None,
    }
    if exhibit.figure is not None:
        return part | {"figure": json.loads(exhibit.figure.to_json())}
    if exhibit.table is None:
        return part
    text = as_text(exhibit.table)
    numbers = [dtype.kind in "if" for dtype in exhibit.table.dtypes]
    return part | {
        "columns": list(zip(text.columns, numbers, strict=True)),
        "rows": text.to_numpy().tolist(),
    }
