"""Gets back from a result to the `Sample` behind it."""

from dataclasses import replace

from folomin_core.errors import FolominError
from folomin_core.preparing.inputs import as_sample
from folomin_core.preparing.sample import Sample
from folomin_core.result import Analysis


def has_answers(result: Analysis) -> bool:
    return result.survey is not None and result.settings.sample_size is None


def sample_of(result: Analysis, purpose: str) -> Sample:
    """The sample that was fitted. `purpose` starts the refusal if the result has none."""
    if result.survey is None or not has_answers(result):
        matrix = result.settings.sample_size is not None
        raise FolominError(
            f"{purpose} needs the respondents' answers, and this analysis was "
            f"{'fitted to a correlation matrix' if matrix else 'saved without them'}. "
            "Load the answers and run it again."
        )
    if result.fitted is not None:
        return result.fitted.sample
    offered = as_sample(result.survey, result.settings)
    details, kept = result.details, offered.table.columns.isin(result.items)
    return replace(
        offered,
        used=details.used,
        kept=kept,
        careless=details.careless,
        error_inflation=details.error_inflation,
    )
