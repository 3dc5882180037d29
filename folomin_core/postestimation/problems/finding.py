"""Runs every check on a result, and ranks what matters."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from folomin_core.diagnostics.problem import CHECKS, Checks, Problem
from folomin_core.errors import FolominError
from folomin_core.postestimation.problems import answer_checks, design_checks
from folomin_core.postestimation.problems.answer_checks import Evidence, NotChecked
from folomin_core.postestimation.problems.trial import MATTERS, Trial
from folomin_core.progress import Callback, Progress
from folomin_core.result import Analysis
from folomin_core.threads import one_thread

DESIGN_CHECKS = {
    "rankings among the ratings": design_checks.rankings,
    "an unused weight column": design_checks.unused_weights,
    "repeated ids and unused clusters": design_checks.unused_clusters,
}
# Causes come before their symptoms: straight-liners also look like acquiescence, and that like
# residual correlations. So each check sees the model with the remedies above it applied.
ANSWER_CHECKS: dict[str, tuple[str, Callable[[Trial], Evidence | None]]] = {
    "careless": ("careless answers", answer_checks.careless),
    "dropout": ("gaps that depend on other answers", answer_checks.dropout),
    "acquiescence": ("acquiescence", answer_checks.acquiescence),
    "residual_pairs": ("pairs of near-synonyms", answer_checks.residual_pairs),
}
NEED_NO_ANSWERS = ("acquiescence", "residual_pairs")
NEVER_CHECKED = (
    "clusters or unequal sampling that the file does not record",
    "gaps that depend on the missing answer itself",
    "straight-lining on items that all point one way",
)


def find_problems(result: Analysis, *, progress: Callback | None = None) -> list[Problem]:
    """Look for flaws in the data that the model does not allow for.

    These are careless answers, gaps that depend on other answers, acquiescence, pairs of
    near-synonyms, an unused weight column, repeated ids or unused clusters, and rankings among
    the ratings. Real surveys have a little of each, so a flaw is reported only if mending it would
    move the loadings by 0.4 standard errors, or widen the intervals by as much.

    Parameters
    ----------
    result : Analysis
        A fitted model. It remembers the outcome, so a second call takes no time.
    progress : callable, optional
        Called as ``progress(share_done, message)``. Returning False raises `Cancelled`.

    Returns
    -------
    list of Problem
        The most harmful first. Each has a `code`, a `message`, and as its `remedy` the keywords
        to add to those of `fit`. `verdict` lists what could not be checked.

    Examples
    --------
    >>> from folomin_core import find_problems, fit, read_survey
    >>> survey = read_survey("sample_data/bfi.csv")
    >>> problems = find_problems(fit(survey, 5, inference="analytic"))
    >>> "acquiescence" in [problem.code for problem in problems]
    True
    >>> mended = fit(survey, 5, inference="analytic", **problems[0].remedy)
    """
    return list(checks_of(result, progress).problems)


def finished_checks(result: Analysis) -> Checks | None:
    found: Checks | None = result.cache.get(CHECKS)
    return found


@one_thread()
def checks_of(result: Analysis, progress: Callback | None = None) -> Checks:
    if (found := finished_checks(result)) is None:
        found = result.cache[CHECKS] = _check(result, Progress(progress))
    return found


def _check(result: Analysis, progress: Progress) -> Checks:
    if result.survey is None:
        return Checks((), (), ("the answers, since the analysis was saved without them",))
    plain = now = Trial.of(result, result.survey, _quiet(progress, 0, "the data"))
    problems, checked, unchecked = list[Problem](), list[str](), list[str]()
    is_matrix = plain.fitted.sample.is_matrix
    if is_matrix:
        unchecked.append("anything about the respondents, since a correlation matrix has none")
    else:
        problems += [problem for check in DESIGN_CHECKS.values() for problem in check(plain)]
        checked += DESIGN_CHECKS
    if any(problem.code == "rankings" for problem in problems):
        return Checks(
            _ranked(problems), tuple(checked), ("the answers, until the rankings are left out",)
        )
    for done, (code, (name, check)) in enumerate(ANSWER_CHECKS.items()):
        if is_matrix and code not in NEED_NO_ANSWERS:
            continue
        report = _quiet(progress, done / len(ANSWER_CHECKS), name)
        report(0, "")
        try:
            evidence = check(now := replace(now, progress=report))
            checked.append(name)
            if evidence is None or (shift := evidence.remedied.shift_from(now)).typical < MATTERS:
                continue
            if now.fitted is not plain.fitted:
                # The remedy is offered for the result as it is, so that is where it must tell.
                shift = replace(plain, progress=report).remedied(evidence.remedy).shift_from(plain)
        except NotChecked as reason:
            unchecked.append(f"{name} ({reason})")
            continue
        except (FolominError, np.linalg.LinAlgError):
            unchecked.append(f"{name} (the model could not be fitted with the remedy)")
            checked = [each for each in checked if each != name]
            continue
        message = f"{evidence.finding}; {evidence.action} {shift.phrase}.{evidence.after}"
        problems.append(Problem(code, message, evidence.remedy, shift.largest, shift.typical))
        now = evidence.remedied
    return Checks(_ranked(problems), tuple(checked), (*unchecked, *NEVER_CHECKED))


def _ranked(problems: list[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(problems, key=lambda problem: -problem.harm))


def _quiet(progress: Progress, done: float, name: str) -> Progress:
    """Lets a refit be cancelled, without its own steps showing."""
    return Progress(lambda *_: progress(done, f"Checking for {name}"))
