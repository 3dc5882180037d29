"""The methods paragraph: everything needed to understand and repeat an analysis."""

from typing import Any

from folomin_core.documents.tables import has_factor_correlations
from folomin_core.errors import counted, listing
from folomin_core.inference.multiple_testing import CORRECTIONS
from folomin_core.losses import LOSS_NAMES
from folomin_core.result import Analysis

CREDIT = (
    "Cui, C., Chen, Y., Ouyang, J., & Xu, G. (2026). Beyond vintage rotation: Bias-free sparse "
    "representation learning with oracle inference. arXiv:2602.22590."
)
_SYMBOLS = {"gamma": "γ", "eta": "η", "delta": "δ", "delta_prime": "δ′", "radius": "R"}
_STARTS = {"cones": "their Algorithm 1", "promax": "promax", "varimax": "varimax"}
# The reader's notes already state its other choices.
_CHOICES = {
    "sheet": "the sheet",
    "header_row": "the header row",
    "encoding": "the encoding",
    "separator": "the separator",
    "decimal": "the decimal mark",
    "exclude": "the columns left out",
    "missing_codes": "the codes for no answer",
    "keep_codes": "the codes kept as answers",
    "label_orders": "the order of labels",
    "replace": "the replacements",
    "reverse": "the reversed items",
    "drop_respondents": "the rows left out",
    "keep_previews": "previews kept",
}
MOST_LISTED = 30


def methods_paragraphs(
    result: Analysis, level: float, correction: str, smallest: float = 0.0
) -> list[str]:
    """The method; then what was read, chosen and left out; then any warnings."""
    versions = ", ".join(f"{name} {number}" for name, number in result.versions.items())
    null = f"for being larger than {smallest:g} in size" if smallest else "against zero"
    correlated = has_factor_correlations(result)
    fisher = " (on Fisher's z scale for factor correlations)" if correlated else ""
    method = [
        _data(result),
        result.details.engine.describe(result.details, result.settings),
        _rotation(result),
        f"Intervals are {100 * level:g}% Wald intervals{fisher}, and loadings were tested {null} "
        f"({CORRECTIONS[correction]}).",
        f"The software was {versions}; Folomin is an independent implementation of the rotation "
        "of Cui, Chen, Ouyang and Xu (2026).",
    ]
    paragraphs = [" ".join(method), " ".join([*_reading(result), *result.remarks])]
    return paragraphs + (["Warnings: " + " ".join(result.warnings)] if result.warnings else [])


def _data(result: Analysis) -> str:
    name = "" if result.survey is None or not result.survey.name else f" ({result.survey.name})"
    source = "answers" if result.settings.sample_size is None else "correlation matrix"
    return (
        f"We fitted an exploratory factor model with {counted(len(result.factors), 'factor')} to "
        f"the {source} of {counted(result.details.respondents, 'respondent')} on "
        f"{counted(len(result.items), 'item')}{name}. "
        f"{result.explanation}"
    )


def _rotation(result: Analysis) -> str:
    settings = result.settings
    kind, name = "orthogonally" if settings.orthogonal else "obliquely", LOSS_NAMES[settings.loss]
    if len(result.factors) == 1:
        return "A single factor needs no rotation."
    if not settings.folded:
        kaiser = "with" if settings.kaiser else "without"
        return f"They were rotated {kind} by {name}, {kaiser} Kaiser normalisation."
    values = [
        f"{symbol} = {settings[key]:.3g}"
        for key, symbol in _SYMBOLS.items()
        if settings[key] is not None
    ]
    procedure = "their plain" if settings.procedure == "paper" else "Folomin's tuned"
    redrawn = ", with the axes redrawn through the simple items" if settings.redraw else ""
    values.append(f"at most {counted(settings.steps or 0, 'step')}")
    return (
        f"They were rotated {kind} by minimising the {name} loss, following Cui et al. (2026), in "
        f"{procedure} procedure ({', '.join(values)}), starting from "
        f"{_STARTS[settings.start]}{redrawn}."
    )


def _reading(result: Analysis) -> list[str]:
    survey = result.survey
    if survey is None:
        return ["The answers, and the notes on how their file was read, were not saved."]
    chosen = [
        f"{phrase} ({_spelt(survey.choices[name])})"
        for name, phrase in _CHOICES.items()
        if name in survey.choices
    ]
    return [
        *survey.notes,
        *([f"In reading the file we set {'; '.join(chosen)}."] if chosen else []),
    ]


def _spelt(value: Any) -> str:
    """A reading choice in words. Keys that share a value are named together."""
    if isinstance(value, dict):
        keys: dict[str, list[str]] = {}
        for key, each in value.items():
            keys.setdefault(_spelt(each), []).append(key)
        return "; ".join(f"{text} for {listing(each, MOST_LISTED)}" for text, each in keys.items())
    if isinstance(value, list):
        more = f" and {len(value) - MOST_LISTED:,} more" if value[MOST_LISTED:] else ""
        separator = "; " if value and isinstance(value[0], list) else ", "
        return separator.join(map(_spelt, value[:MOST_LISTED])) + more
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return "a tab" if value == "\t" else f"“{value}”"
    return "an empty cell" if value is None else f"{value:.12g}"
