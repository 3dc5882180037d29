"""The methods paragraph: everything needed to understand and repeat an analysis."""

import json

from folomin_core.errors import counted
from folomin_core.inference.multiple import CORRECTIONS
from folomin_core.result import Analysis
from folomin_core.settings import LOSS_NAMES

CREDIT = (
    "Cui, C., Chen, Y., Ouyang, J., & Xu, G. (2026). Beyond vintage rotation: Bias-free sparse "
    "representation learning with oracle inference. arXiv:2602.22590."
)
_SYMBOLS = {"gamma": "γ", "eta": "η", "delta": "δ", "delta_prime": "δ′", "radius": "R"}
_STARTS = {"cones": "the paper's Algorithm 1", "promax": "promax", "varimax": "varimax"}


def methods_paragraphs(
    result: Analysis, level: float, correction: str, smallest: float = 0.0
) -> list[str]:
    """The method; then what was read, chosen and left out; then any warnings."""
    versions = ", ".join(f"{name} {number}" for name, number in result.versions.items())
    null = f" that a loading's size is at most {smallest:g}" if smallest else " against zero"
    method = [
        _data(result),
        _model(result),
        _rotation(result),
        f"Intervals are {100 * level:g}% Wald intervals (on Fisher's z scale for factor "
        f"correlations), and loadings were tested{null} ({CORRECTIONS[correction]}).",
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
        f"{result.explanation.replace('as you asked', 'by choice')}"
    )


def _model(result: Analysis) -> str:
    settings, risks = result.settings, set(result.details.risks)
    if settings.engine == "marginal":
        kinds = {"squared": "Pearson", "ordinal": "polychoric"}
        kind = kinds[min(risks)] if len(risks) == 1 else "Pearson, polychoric and polyserial"
        gaps = (
            "" if settings.sample_size else f", with {settings.missing} deletion of missing answers"
        )
        return f"Factors were extracted by unweighted least squares from {kind} correlations{gaps}."
    intercepts = [
        f"{'with' if used else 'without'} {kind} intercepts"
        for kind, used in (("item", settings.intercept), ("person", settings.person_intercept))
    ]
    gaps = (
        "incomplete rows were deleted"
        if settings.missing == "listwise"
        else "missing answers left the sum"
    )
    return (
        f"Scores and loadings minimised the summed risk, {' and '.join(intercepts)}, under the "
        f"row-norm bound M = {settings.bound:g}; {gaps}, and the scale bias was "
        f"{'' if settings.bias_correction else 'not '}corrected."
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
    procedure = (
        "the paper's plain procedure"
        if settings.procedure == "paper"
        else "Folomin's tuned procedure"
    )
    redrawn = ", with the axes redrawn through the simple items" if settings.redraw else ""
    return (
        f"They were rotated {kind} by minimising the {name} loss, using {procedure} "
        f"({', '.join(values)}, at most {counted(settings.steps or 0, 'step')}), starting from "
        f"{_STARTS[settings.start]}{redrawn}."
    )


def _reading(result: Analysis) -> list[str]:
    survey = result.survey
    if survey is None:
        return ["The answers, and the notes on how their file was read, were not saved."]
    choices = {name: value for name, value in survey.choices.items() if name != "items"}
    spelt = json.dumps(choices, ensure_ascii=False)
    return [
        *survey.notes,
        *([f"The file was read with these choices: {spelt}."] if choices else []),
    ]
