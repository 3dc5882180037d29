"""Results: how well the model fits."""

from collections.abc import Iterator

from folomin_core.documents import apa
from folomin_core.documents.contents import Report
from folomin_core.documents.manuscript import phrases, pictures
from folomin_core.documents.manuscript.measures import missing_share
from folomin_core.documents.markup import NO_BREAK
from folomin_core.documents.model import Blocks, Heading
from folomin_core.documents.references import authors, cite
from folomin_core.postestimation.model_fit import worst_pairs

# Each index in words, and Hu and Bentler's bound on it.
_INDICES = {
    "CFI": ("comparative fit index", "≥", 0.95),
    "TLI": ("Tucker–Lewis index", "≥", 0.95),
    "RMSEA": ("root mean square error of approximation", "≤", 0.06),
    "SRMR": ("standardized root mean square residual", "≤", 0.08),
}


def fit(report: Report) -> Blocks:
    yield Heading("Model Fit")
    yield apa.paragraph(*_indices(report), _residuals(report))
    yield from pictures.residuals(report)


def fit_values(report: Report) -> dict[str, float]:
    """The corrected indices, where there are too many items for the usual ones."""
    if (found := report.fit) is None:
        return {}
    return found.values | (found.corrected if _is_corrected(report) else {})


def missed_benchmarks(report: Report) -> list[str]:
    values = {name: round(value, 3) for name, value in fit_values(report).items()}
    return [
        name
        for name, (_, side, bound) in _INDICES.items()
        if name in values and (values[name] < bound if side == "≥" else values[name] > bound)
    ]


def _is_corrected(report: Report) -> bool:
    return report.fit is not None and report.fit.is_lenient


def _indices(report: Report) -> Iterator[str]:
    values = fit_values(report)
    if not phrases.has_correlations(report.result):
        yield (
            "The usual fit indices describe a model of the correlation matrix, and so are not "
            "defined for joint estimation."
        )
        return
    if not (given := [name for name in _INDICES if name in values]):
        yield "Fit indices could not be computed."
        return
    if report.fit is not None and "Chi-square" in values:
        source = f"mean- and variance-adjusted test ({cite('asparouhov')})"
        if _is_corrected(report):
            yield f"With the software’s correction, the χ² test {_outcome(report, values)}."
            yield f"The uncorrected {source} {_outcome(report, report.fit.values)}."
            yield "The following indices use the corrected statistic."
        else:
            yield f"The {source} {_outcome(report, values)}."
    parts = []
    for name in given:
        part = f"the {_INDICES[name][0]} ({name}) was {apa.coefficient(values[name], 3)}"
        if f"{name} lower" in values:
            limits = apa.limits(values[f"{name} lower"], values[f"{name} upper"], 3)
            part += f" (90%{NO_BREAK}CI {limits})"
        parts.append(part)
    yield apa.capitalised(apa.series(parts)) + "."
    if "Chi-square" not in values:
        yield _absence(report, values)
    elif report.result.settings.missing == "pairwise" and missing_share(report):
        yield "The RMSEA uses the harmonic mean of the pairwise sample sizes."
    missed = missed_benchmarks(report)
    met = [name for name in given if name not in missed]
    bounds = ", ".join(
        NO_BREAK.join([name, _INDICES[name][1], apa.coefficient(_INDICES[name][2])])
        for name in given
    )
    outcomes = [f"the {apa.series(met)} indicated good fit"] * bool(met)
    outcomes += [f"the {apa.series(missed)} fell short" + " of good fit" * (not met)] * bool(missed)
    yield (
        f"By the {apa.agreeing(len(given), 'benchmark', 'benchmarks')} of {authors('hu')} for "
        f"confirmatory models ({bounds}), which can serve only as a rough guide here, "
        f"{', whereas '.join(outcomes)}."
    )


def _outcome(report: Report, values: dict[str, float]) -> str:
    verb = "rejected" if values["p-value"] <= report.alpha else "did not reject"
    test = apa.chi_square(values["Chi-square"], values["df"], values["p-value"])
    return f"{verb} exact fit, {test}"


def _absence(report: Report, values: dict[str, float]) -> str:
    reasons = " ".join(() if report.fit is None else report.fit.absent)
    if "no degrees of freedom" in reasons:
        return "The model had no degrees of freedom, so its fit could not be tested."
    normal = " The RMSEA and TLI assume multivariate normality." * ("RMSEA" in values)
    if report.sample is None:
        return f"A robust test of fit requires the raw responses, which were not available.{normal}"
    return (
        "A robust test of fit and the indices based on it were not available for a model of this "
        f"size.{normal}"
    )


def _residuals(report: Report) -> str:
    if report.residuals is None:
        return ""
    first, second, value = worst_pairs(report.residuals, 1).iloc[0]
    pair = report.names.listed([first, second])
    return (
        "The largest difference between an observed and a reproduced correlation was "
        f"{apa.coefficient(value)}, for {pair}."
    )
