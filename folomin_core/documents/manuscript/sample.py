"""Method: the respondents, the survey design, the items and their gaps."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from folomin_core.documents import apa
from folomin_core.documents.contents import Report, attempt
from folomin_core.documents.manuscript.phrases import CUT, SD, N, has_correlations, is_binary
from folomin_core.documents.markup import italic, see
from folomin_core.documents.model import Blocks, Column, Heading, Table
from folomin_core.documents.references import cite
from folomin_core.postestimation.groups import group_codes
from folomin_core.postestimation.item_flags import CROSS_LOADING, WEAK, item_flags
from folomin_core.postestimation.scales.scoring import scale_ends
from folomin_core.preparing.careless import CHOSEN, INCONSISTENT, STRAIGHT
from folomin_core.reading.findings import Role
from folomin_core.settings import DESIGN_SETTINGS

# Smaller categories are pooled, since they could point to a person.
SMALLEST_CATEGORY = 5
MOST_CATEGORIES, MOST_VARIABLES = 10, 6
_AGE = re.compile(r"(age|alter|edad|idade|âge|età|leeftijd)([ _]?(in )?years)?", re.IGNORECASE)
# The reader counts in its notes the rows that it left out.
_LEFT_ON_READING = {
    r"([\d,]+) rows? with every cell empty": "who gave no responses",
    r"([\d,]+) respondents? left out by choice": "whom we removed by hand",
    r"^Only respondents with .* ([\d,]+) left out\.$": "who did not meet the inclusion criteria",
}
_CARELESS = {
    STRAIGHT: "who gave the same response to nearly all items",
    INCONSISTENT: "who appeared to respond at random",
    CHOSEN: "whom we judged to have responded carelessly",
}


def participants(report: Report) -> Blocks:
    yield Heading("Sample")
    age, table = _characteristics(report)
    described = f"Background questions describe the sample further{see('sample')}." if table else ""
    yield apa.paragraph(_size(report), _criteria(report), age, described)
    if table:
        yield table
    if design := apa.paragraph(*_design(report)):
        yield design


def measures(report: Report) -> Blocks:
    yield Heading("Items")
    opening, *details = _items(report)
    yield apa.paragraph(opening, *_dropped(report), *details)
    if gaps := _gaps(report):
        yield gaps


def exclusions(report: Report) -> Counter[str]:
    """How many respondents were left out, by a phrase that gives the reason."""
    result, left = report.result, Counter[str]()
    for note in () if result.survey is None else result.survey.notes:
        for pattern, reason in _LEFT_ON_READING.items():
            if match := re.search(pattern, note):
                left[reason] += int(match[1].replace(",", ""))
    if (sample := report.sample) is not None:
        unused = ~sample.used
        empty = unused & sample.table.isna().all(axis=1).to_numpy()
        weights = sample.table_design.weights
        weightless = np.zeros_like(unused) if weights is None else unused & ~empty & ~(weights > 0)
        careless = Counter(
            _CARELESS.get(why, _CARELESS[CHOSEN]) for why in sample.careless.values()
        )
        is_listwise = result.settings.missing == "listwise"
        left["who gave no responses"] += int(empty.sum())
        left["whose sampling weight was zero"] += int(weightless.sum())
        left["with a missing response" if is_listwise else "with too few responses"] += (
            int((unused & ~empty & ~weightless).sum()) - careless.total()
        )
        left += careless
    return +left


def _size(report: Report) -> str:
    result, left = report.result, exclusions(report)
    size = apa.equals(italic("N"), f"{result.details.respondents:,}")
    if result.settings.sample_size is not None:
        return f"We analyzed a correlation matrix that was based on {size} respondents."
    if report.sample is None:
        screened = " after careless respondents were excluded" * bool(result.settings.careless)
        return f"The analysis was based on {size} respondents{screened}."
    if not left:
        return f"The sample comprised {size} respondents, none of whom was excluded."
    reasons = apa.series(f"{count:,} {reason}" for reason, count in left.items())
    return (
        f"The data comprised {result.details.respondents + left.total():,} respondents. We "
        f"excluded {reasons}, which left {size} for the analysis."
    )


def _criteria(report: Report) -> str:
    """A filter's values are given only for a background question, since others can name people."""
    survey, parts = report.result.survey, []
    if survey is None:
        return ""
    for name, wanted in survey.choices.get("where", {}).items():
        shown = ""
        if isinstance(wanted, dict):
            ends = {"min": "at least", "max": "at most"}
            shown = " and ".join(f"{ends[end]} {wanted[end]:g}" for end in ends if end in wanted)
        elif survey.findings.roles.get(name) == Role.BACKGROUND:
            texts = (apa.quoted(v) if isinstance(v, str) else f"{v:g}" for v in wanted)
            shown = apa.series(texts, MOST_CATEGORIES, "or")
        parts.append(apa.quoted(name) + f" ({shown})" * bool(shown))
    return f"Respondents were selected on {apa.series(parts)}." if parts else ""


def _characteristics(report: Report) -> tuple[str, Table | None]:
    """A sentence on age, and a table of the background questions with few categories."""
    result, sample, survey = report.result, report.sample, report.result.survey
    if sample is None or survey is None:
        return "", None
    design = {result.settings[name] for name in DESIGN_SETTINGS}
    age, blocks = "", []
    for name, role in survey.findings.roles.items():
        if role != Role.BACKGROUND or name in design or name not in survey.table:
            continue
        values = survey.table[name][sample.used]
        if values.nunique() <= MOST_CATEGORIES:
            blocks += attempt(lambda name=name: [_categories(report, name)]) or []  # type: ignore[misc]
        elif _AGE.fullmatch(name) and values.dtype.kind in "iuf":
            age = _age(values, sample.design.weights is not None)
    if not (rows := [row for block in blocks[:MOST_VARIABLES] for row in block]):
        return age, None
    note = "Counts and percentages are unweighted." * (sample.design.weights is not None)
    columns = [Column("Characteristic", "text"), Column(N), Column("%")]
    return age, Table("sample", "Characteristics of the Sample", columns, rows, note)


def _age(years: "pd.Series[Any]", is_weighted: bool) -> str:
    if not 1 < years.min() <= years.max() < 120:
        # Codes for no answer, or years of birth, would distort a mean.
        return f"The median age was {years.median():g}." if 1 < years.median() < 120 else ""
    spread = apa.equals(SD, apa.quantity(years.std(), 1))
    kind = "unweighted mean" if is_weighted else "mean"
    return f"Their {kind} age was {apa.quantity(years.mean(), 1)} years ({spread})."


def _categories(report: Report, name: str) -> list[list[str]]:
    codes, values = group_codes(report.result, name)
    codes = codes[report.result.details.used]
    labels = {} if report.history is None else report.history.group_labels.get(name, {})
    counts = Counter[str]()
    for value, count in zip(
        values, np.bincount(codes[codes >= 0], minlength=len(values)), strict=True
    ):
        counts[apa.brief(labels.get(value, value))] += int(count)
    large = {label: count for label, count in counts.items() if count >= SMALLEST_CATEGORY}
    rest = {"Other": counts.total() - sum(large.values()), "Not reported": int((codes < 0).sum())}
    rows = [
        [label, f"{count:,}", apa.quantity(100 * count / len(codes), 1)]
        for label, count in (*large.items(), *rest.items())
        if count
    ]
    return [[apa.capitalised(apa.brief(name))], *rows] if large else []


def _design(report: Report) -> Iterator[str]:
    settings, details = report.result.settings, report.result.details
    if all(settings[name] is None for name in DESIGN_SETTINGS):
        return

    def variable(name: str) -> str:
        is_named = isinstance(settings[name], str) and report.result.survey is not None
        return f" (variable {apa.quoted(settings[name])})" if is_named else ""

    units = []
    if settings.clusters is not None:
        units.append(f"{apa.count_of(details.clusters, 'cluster')}{variable('clusters')}")
    if settings.strata is not None:
        noun = apa.agreeing(details.strata, "stratum", "strata")
        units.append(f"{apa.number(details.strata)} {noun}{variable('strata')}")
    if units:
        yield f"Respondents were sampled in {' within '.join(units)}."
    if settings.weights is not None:
        spread = ""
        if report.sample is not None:
            variation = apa.quantity(float(report.sample.design.row_weights.std()))
            spread = f", whose coefficient of variation was {variation}"
        yield f"All estimates used the sampling weights{variable('weights')}{spread}."
    yield (
        "The design effect for the item correlations was "
        f"{apa.quantity(details.respondents / details.effective_size)}, which gave an effective "
        f"sample size of {details.effective_size:,.0f}."
    )


def _items(report: Report) -> Iterator[str]:
    result = report.result
    yield f"We analyzed {apa.count_of(len(result.items), 'item')}{_format(report)}{see('items')}."
    if result.survey is not None and result.survey.choices.get("key"):
        yield "Multiple-choice responses were scored as correct or incorrect from an answer key."
    if scales := Counter(result.scales[item] for item in result.items if item in result.scales):
        is_even = len(set(scales.values())) == 1
        parts = (
            apa.brief(scale) + ("" if is_even else f" ({apa.count_of(count, 'item')})")
            for scale, count in scales.items()
        )
        size = apa.count_of(min(scales.values()), "item")
        each = f" of {size} each" if is_even and len(scales) > 1 else ""
        who = (
            "The items"
            if scales.total() == len(result.items)
            else f"Of the items, {scales.total():,}"
        )
        yield (
            f"{who} came from {apa.count_of(len(scales), 'intended scale')}{each}: "
            f"{apa.series(parts, 12)}."
        )
    if turned := [item for item in result.items if item in set(result.reversed_items)]:
        yield (
            f"We reverse-scored {apa.count_of(len(turned), 'item')} before the analysis "
            f"({report.names.listed(turned)})."
        )
    elif report.sample is not None and not is_binary(report):
        yield "The items entered the analysis as they were coded in the data file."


def _format(report: Report) -> str:
    if (sample := report.sample) is None:
        return ""
    if is_binary(report):
        return ", all of them binary"
    ends = {(low, high) for low, high in scale_ends(sample).tolist()}
    counts = [len(levels) for levels in sample.levels if levels is not None]
    if len(counts) < len(sample.levels):
        return ""
    if len(ends) > 1:
        fewest, most = min(counts), max(counts)
        return f" with {f'{fewest} to ' * (fewest < most)}{most} response categories"
    low, high = (f"{end:g}".replace("-", "−") for end in ends.pop())
    return f", each with responses on a scale from {low} to {high}"


def _dropped(report: Report) -> Iterator[str]:
    result, names, survey = report.result, report.names, report.result.survey
    final, told = set(result.items), set[str]()
    steps = []
    for earlier, later in pairwise(report.lineage):
        if "dropped" in later.changes and (step := attempt(lambda: _step(report, earlier, later))):  # noqa: B023
            told |= set(step[0])
            steps.append(step[1])
    if steps:
        yield (
            f"They remained from a pool of {len(final | told):,} items after earlier solutions had "
            f"been inspected{see('history')}."
        )
        order = ["First", *["Next"] * (len(steps) - 2), "Finally"] if steps[1:] else [""]
        for word, step_text in zip(order, steps, strict=True):
            yield f"{word + ', we' if word else 'We'} dropped {step_text}, and refitted the model."
    if survey is None:
        return
    if chosen := [name for name in survey.choices.get("exclude", ()) if name not in told | final]:
        yield f"We did not analyze {names.listed(chosen)}."
    if unusable := [str(name) for name in survey.items.columns if name not in final]:
        yield (
            f"We left out {apa.count_of(len(unusable), 'item')} that had almost no responses or "
            f"no variance ({names.listed(unusable)})."
        )


def _step(report: Report, earlier: Any, later: Any) -> tuple[list[str], str] | None:
    """The items that one run dropped for good, and how they stood in the run before."""
    flags, kept = item_flags(earlier.peek()), {*later.peek().items, *report.result.items}
    gone = flags[[item not in kept for item in flags.index]]
    states = {
        WEAK: f" (no loading of {CUT} or more)",
        CROSS_LOADING: f" (loadings of {CUT} or more on several factors)",
        "": "",
    }
    parts = [
        report.names.listed(items) + state
        for flag, state in states.items()
        if (items := list(gone.index[gone == flag]))
    ]
    return (list(gone.index), ", as well as ".join(parts)) if parts else None


def missing_share(report: Report) -> float:
    return 0.0 if report.sample is None else float(np.isnan(report.sample.values).mean())


def _gaps(report: Report) -> str:
    result, sample = report.result, report.sample
    if result.settings.sample_size is not None:
        return ""
    if result.settings.missing == "listwise":
        return "Only respondents who answered every item were analyzed (listwise deletion)."
    if not has_correlations(result):
        how = "The model was fitted to the observed responses, so none had to be imputed."
    elif result.settings.missing == "ml":
        how = (
            "The correlations were estimated by maximum likelihood from all available responses, "
            "which assumes that responses are missing at random, and the factors were then fitted "
            f"to them (a two-stage approach; {cite('savalei')})."
        )
    else:
        how = "Each correlation used the respondents who answered both items (pairwise deletion)."
    if sample is None:
        return how
    if not (gaps := np.isnan(sample.values)).any():
        return "No responses were missing."
    return (
        f"Overall, {apa.percent(gaps.mean())} of the responses were missing (at most "
        f"{apa.percent(gaps.mean(axis=0).max())} on any item), and "
        f"{apa.percent((~gaps.any(axis=1)).mean())} of the respondents answered every item. {how}"
    )
