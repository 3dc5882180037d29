"""The verdict on a result's intervals."""

from dataclasses import dataclass

from folomin_core.diagnostics.problem import Checks, Problem
from folomin_core.postestimation.problems.finding import checks_of
from folomin_core.result import Analysis


@dataclass(frozen=True)
class Verdict:
    """How far the intervals can be trusted.

    Attributes
    ----------
    level : {"trust", "care", "doubt"}
        "care" means that they can be used if read as `reasons` say.
    headline : str
        The verdict in one sentence.
    reasons : tuple of str
        What it rests on.
    problems : tuple of Problem
        Those that `find_problems` gives. Their messages are among the reasons.
    checked, unchecked : tuple of str
        What the data were checked for, and what they could not be checked for.
    """

    level: str
    headline: str
    reasons: tuple[str, ...]
    problems: tuple[Problem, ...] = ()
    checked: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()


def verdict(result: Analysis) -> Verdict:
    """Say how far a result's intervals can be trusted.

    This includes `find_problems`, which can take a few seconds the first time.

    Parameters
    ----------
    result : Analysis
        A fitted model, from `fit` or `load_analysis`.

    Returns
    -------
    Verdict
        Its `level` is "trust", "care" or "doubt", with a `headline` and the `reasons`.

    Examples
    --------
    >>> from folomin_core import fit, read_survey, verdict
    >>> survey = read_survey("sample_data/bfi.csv")
    >>> result = fit(survey, 5, inference="analytic")
    >>> verdict(fit(survey, 5, loss="promax", reuse=result)).level
    'doubt'
    """
    return verdict_given(result, checks_of(result))


def verdict_given(result: Analysis, checks: Checks) -> Verdict:
    found = checks.problems, checks.checked, checks.unchecked
    if doubts := (*result.warnings, *(problem.message for problem in checks.problems)):
        return Verdict("doubt", "The intervals may not hold.", doubts, *found)
    reasons = []
    if result.stability != "stable":
        reasons.append(
            "The rotation moves noticeably from sample to sample. The standard errors allow for "
            "that, but the intervals of cross-loadings are approximate."
        )
    if len(result.factors) > 1 and not result.details.exact_zeros:
        reasons.append(
            "The data do not split the loadings cleanly into zero and non-zero. The intervals hold "
            "for what this rotation would give in the whole population; another rotation would "
            "give somewhat different loadings."
        )
    if result.settings.procedure == "paper":
        reasons.append(
            "The paper's plain procedure covers too little below some 2,000 respondents and items."
        )
    scope = [
        f"{start} {'; '.join(names)}."
        for start, names in [
            ("The data were checked, and nothing that matters was found, for:", checks.checked),
            ("Not checked:", checks.unchecked),
        ]
        if names
    ]
    if reasons:
        return Verdict(
            "care", "The intervals can be used, read as follows.", (*reasons, *scope), *found
        )
    sound = "The fit converged, the rotation is stable, and the engine suits a table of this size."
    return Verdict("trust", "Nothing here speaks against the intervals.", (sound, *scope), *found)
