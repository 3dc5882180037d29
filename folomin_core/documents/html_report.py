"""The document as one web page, which needs no network."""

import base64
import json
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from plotly.offline import get_plotlyjs

from folomin_core.documents.markup import spans, unmarked
from folomin_core.documents.model import Block, Document, Figure, Heading, Interactive
from folomin_core.documents.table_layout import column_groups
from folomin_core.errors import FolominError


def html_report(document: Document) -> bytes:
    source = files("folomin_core.documents").joinpath("report.html.j2").read_text("utf-8")
    environment = Environment(autoescape=True, undefined=StrictUndefined)
    environment.filters |= {"spans": spans, "unmarked": unmarked, "column_groups": column_groups}
    parts = _parts([*document.body, *([Heading("References", 1)] * bool(document.references))])
    parts += [("reference", each) for each in document.references] + _parts(document.supplement)
    is_interactive = any(kind == "interactive" for kind, _ in parts)
    page = environment.from_string(source).render(
        title=document.title, parts=parts, plotly=get_plotlyjs() if is_interactive else ""
    )
    return page.encode("utf-8", "replace")


def _parts(blocks: Iterable[Block]) -> list[tuple[str, Any]]:
    parts: list[tuple[str, Any]] = []
    for block in blocks:
        if isinstance(block, Figure):
            images = [base64.b64encode(page).decode() for page in block.drawing.files("svg")]
            parts.append(("figure", (block, images)))
        elif isinstance(block, Interactive):
            try:
                parts.append(("interactive", (block.title, json.loads(block.make().to_json()))))
            except FolominError as refusal:
                parts.append(("str", f"{block.title}: {refusal}"))
        else:
            parts.append((type(block).__name__.lower(), block))
    return parts
