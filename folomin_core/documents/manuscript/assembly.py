"""Puts the ticked sections together, numbers the tables and figures, and lists the references."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from folomin_core.documents import apa
from folomin_core.documents.contents import Report, attempt
from folomin_core.documents.manuscript import comparisons, sample, supplement
from folomin_core.documents.manuscript.checks import checks
from folomin_core.documents.manuscript.factors import factors
from folomin_core.documents.manuscript.fit import fit
from folomin_core.documents.manuscript.groups import groups
from folomin_core.documents.manuscript.limitations import limitations
from folomin_core.documents.manuscript.measures import measures
from folomin_core.documents.manuscript.precision import precision
from folomin_core.documents.manuscript.procedure import procedure
from folomin_core.documents.manuscript.reading import reading
from folomin_core.documents.manuscript.reliability import reliability
from folomin_core.documents.manuscript.retention import retention
from folomin_core.documents.markup import with_callouts
from folomin_core.documents.model import (
    Block,
    Blocks,
    Document,
    Figure,
    Heading,
    Interactive,
    Table,
)
from folomin_core.documents.references import reference_list
from folomin_core.documents.sections import SECTIONS

Writers = list[tuple[str, Callable[[Report], Blocks]]]
_METHOD: Writers = [("method", each) for each in (sample.participants, measures, procedure)]
_RESULTS: Writers = [
    ("retention", retention),
    ("fit", fit),
    ("loadings", factors),
    ("intervals", precision),
    ("reliability", reliability),
    ("checks", checks),
    ("structure", comparisons.structure),
    ("rotations", comparisons.rotations),
    ("groups", groups),
    ("validity", comparisons.validity),
    ("replication", comparisons.replication),
]
_SUPPLEMENT: Writers = [
    ("reading", reading),
    ("items", supplement.items),
    ("history", supplement.history),
    ("settings", supplement.settings),
]


def manuscript(report: Report) -> Document:
    main = [
        *_under("Method", _written(report, _METHOD)),
        *_under("Results", _written(report, _RESULTS)),
        *_written(report, [("limitations", limitations)]),
    ]
    # Supplementary tables are numbered in the order in which the text calls them out.
    extra = [*_written(report, _SUPPLEMENT), *filter(_is_supplementary, main)]
    extra.sort(key=lambda each: isinstance(each, Figure))
    body = _numbered([each for each in main if not _is_supplementary(each)], "")
    appendix = _numbered(_under("Supplementary Material", extra), "S")
    labels = {b.key: b.label for b in (*body, *appendix) if isinstance(b, Table | Figure)}
    body, appendix = (
        [with_callouts(each, labels) if isinstance(each, str) else each for each in blocks]
        for blocks in (body, appendix)
    )
    name = re.sub(r"(\.[A-Za-z0-9]{1,8})+$", "", report.file_name)
    title = "Exploratory Factor Analysis" + f" of the {apa.quoted(name)} Data" * bool(name)
    return Document(title, body, reference_list(_texts([*body, *appendix])), appendix)


def _written(report: Report, writers: Writers) -> list[Block]:
    blocks: list[Block] = []
    for section, write in writers:
        if report.has(section):
            written = attempt(lambda: list(write(report)))  # noqa: B023
            failure = f"[The section “{SECTIONS[section]}” could not be computed for these data.]"
            blocks += [failure] if written is None else written
    has_figures = report.has("figures")
    return [each for each in blocks if has_figures or not isinstance(each, Figure | Interactive)]


def _under(title: str, blocks: list[Block]) -> list[Block]:
    return [Heading(title, 1), *blocks] if blocks else []


def _is_supplementary(block: Block) -> bool:
    return isinstance(block, Table | Figure) and block.is_supplementary


def _numbered(blocks: list[Block], prefix: str) -> list[Block]:
    counts, numbered = Counter[str](), []
    for block in blocks:
        if isinstance(block, Table | Figure):
            counts[kind := type(block).__name__] += 1
            block = replace(block, label=f"{kind} {prefix}{counts[kind]}")
        numbered.append(block)
    return numbered


def _texts(blocks: list[Block]) -> Iterator[str]:
    for block in blocks:
        if isinstance(block, str):
            yield block
        elif isinstance(block, Table | Figure):
            yield block.note
