"""Results: the problems that were found in the data, and what was done about them."""

import re
from collections.abc import Iterator

import numpy as np

from folomin_core.diagnostics.problem import Problem
from folomin_core.documents import apa
from folomin_core.documents.contents import Report
from folomin_core.documents.manuscript.measures import missing_share
from folomin_core.documents.manuscript.phrases import SE, R
from folomin_core.documents.markup import verbatim
from folomin_core.documents.model import Blocks, Heading
from folomin_core.postestimation.problems.answer_checks import MOST_NEW_PAIRS, gaps_to_test

MOST_PAIRS, LARGE_RESIDUAL = 10, 0.2
_CHECKS = {
    "rankings among the ratings": "ipsative (ranked) items",
    "an unused weight column": "unused sampling weights",
    "repeated ids and unused clusters": "unmodeled clustering",
    "careless answers": "careless responding",
    "gaps that depend on other answers": "missingness related to other responses",
    "pairs of near-synonyms": "correlated residuals",
}
# By code: the problem's name, what was seen, and what would mend it.
PROBLEMS = {
    "rankings": (
        "ipsative items",
        "Some items added up to the same total for every respondent, as ranks do",
        "",
    ),
    "unused_weights": (
        "unused sampling weights",
        "The data included what appears to be a sampling weight",
        "applying it",
    ),
    "repeated_ids": ("repeated respondents", "Some respondents appeared more than once", ""),
    "unused_clusters": ("clustering", "The respondents were nested in clusters", ""),
    "careless": (
        "careless responding",
        "Some respondents appeared to have responded carelessly",
        "excluding them",
    ),
    "dropout": (
        "nonrandom missingness",
        "Whether items were skipped depended on the responses to other items",
        "estimating the correlations by maximum likelihood",
    ),
    "acquiescence": (
        "acquiescence",
        "Respondents differed in their tendency to agree regardless of content (acquiescence)",
        "modeling it",
    ),
    "residual_pairs": (
        "correlated residuals",
        "Some pairs of items shared more variance than the factors explained",
        "freeing these residual correlations",
    ),
}


def checks(report: Report) -> Blocks:
    texts = [apa.paragraph(*_remedies(report)), apa.paragraph(*_findings(report))]
    if any(texts):
        yield Heading("Checks of the Data")
        yield from filter(None, texts)


def problem_name(problem: Problem) -> str:
    return PROBLEMS.get(problem.code, (verbatim(problem.code).replace("_", " "),))[0]


def _remedies(report: Report) -> Iterator[str]:
    result, effects = report.result, report.result.details.method_effects
    if result.settings.careless is True and report.sample is not None:
        count = len(result.details.careless)
        yield (
            f"The screening flagged {apa.count_of(count, 'respondent')} "
            f"({apa.percent(count / (count + result.details.respondents))}) as careless, and "
            "they were excluded."
            if count
            else "The screening flagged no respondent as careless."
        )
    if effects is not None and result.settings.acquiescence:
        error = apa.equals(SE, apa.percent(effects.acquiescence_se))
        yield (
            f"The acquiescence factor accounted for {apa.percent(effects.acquiescence)} of each "
            f"item’s variance ({error}), which is not counted in the communalities."
        )
    if len(pairs := result.residual_pairs):
        parts = [
            f"{report.names.item(first)} with {report.names.item(second)} "
            f"({apa.equals(R, apa.coefficient(value))}, {apa.equals(SE, apa.coefficient(se, 3))})"
            for first, second, value, se in pairs.itertuples(index=False)
        ]
        noun = apa.agreeing(len(parts), "correlation", "correlations")
        yield f"The model included the residual {noun} of {apa.series(parts, MOST_PAIRS)}."


def _findings(report: Report) -> Iterator[str]:
    if (found := report.checks) is None or not found.checked:
        return
    has_testable_gaps = report.sample is not None and bool(gaps_to_test(report.sample)[1].size)
    open_checks = [
        name for name in found.checked if not _is_mended(report, name, has_testable_gaps)
    ]
    yield (
        "We checked the final model for "
        f"{apa.series(_CHECKS.get(name, verbatim(name)) for name in open_checks)}. "
        "A problem was taken to matter if remedying it would shift the loadings by at least 0.4 "
        "standard errors (root mean square) or widen the CIs by at least 8%."
    )
    if not found.problems:
        yield "None reached either threshold."
    else:
        count = len(found.problems)
        yield f"This was the case for {apa.count_of(count, 'problem')}."
        yield from (_problem(report, problem) for problem in found.problems)
        yield f"The reported model does not adjust for {apa.agreeing(count, 'it', 'them')}."
    yield from _reach(report, open_checks, has_testable_gaps)


def large_residuals(report: Report) -> int:
    """How many pairs of items have a residual correlation of LARGE_RESIDUAL or more."""
    if report.residuals is None:
        return 0
    return int(np.triu(report.residuals.abs() >= LARGE_RESIDUAL, 1).sum())


def _reach(report: Report, open_checks: list[str], has_testable_gaps: bool) -> Iterator[str]:
    """What the checks could not have shown."""
    if missing_share(report) and not has_testable_gaps:
        yield "Too few responses were missing to test whether they depended on other responses."
    survey = report.result.survey
    if "acquiescence" in open_checks and not (survey is not None and survey.keying):
        yield (
            "The check for acquiescence assumes that no item had been reverse-scored in the data "
            "file."
        )
    if (
        "pairs of near-synonyms" in open_checks
        and (large := large_residuals(report)) > MOST_NEW_PAIRS
    ):
        yield (
            f"The check for correlated residuals frees at most {MOST_NEW_PAIRS} pairs of items, "
            f"whereas {large:,} pairs had residuals of "
            f"{apa.coefficient(LARGE_RESIDUAL)} or more."
        )


def _is_mended(report: Report, check: str, has_testable_gaps: bool) -> bool:
    """A check passes unseen where the model allows for its problem, or there can be none."""
    settings = report.result.settings
    return {
        "an unused weight column": settings.weights is not None,
        "repeated ids and unused clusters": settings.clusters is not None,
        "careless answers": bool(settings.careless),
        "gaps that depend on other answers": settings.missing == "ml" or not has_testable_gaps,
        "acquiescence": settings.acquiescence,
    }.get(check, False)


def _problem(report: Report, problem: Problem) -> str:
    if problem.code not in PROBLEMS:
        return f"There was evidence of {problem_name(problem)}."
    _, seen, remedy = PROBLEMS[problem.code]
    # A problem's own figures are only in its message.
    if problem.code == "careless" and (count := re.match(r"[\d,]+", problem.message)):
        seen = f"The responses of {count[0]} respondents appeared careless"
    elif problem.code == "acquiescence" and (share := re.search(r"\d+%", problem.message)):
        seen = f"{seen[:-1]}; {share[0]} of an item’s variance)"
    elif problem.code == "residual_pairs":
        own = report.result.settings.residual_pairs
        pairs = [tuple(pair) for pair in problem.remedy["residual_pairs"] if tuple(pair) not in own]
        named = apa.series(
            (" with ".join(map(report.names.item, pair)) for pair in pairs), MOST_PAIRS
        )
        count_text = apa.capitalised(apa.count_of(len(pairs), "pair"))
        seen = f"{count_text} of items shared more variance than the factors explained ({named})"
    elif wider := re.search(r"widen the intervals by about (\d+%)", problem.message):
        return f"{seen}; allowing for this would widen the CIs by about {wider[1]}."
    if remedy and problem.shift == problem.shift:
        return f"{seen}; {remedy} would change loadings by up to {apa.coefficient(problem.shift)}."
    return f"{seen}."
