"""One visitor's data and results. Nothing here is shared between visitors."""

import io
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from folomin_app.jobs import Job
from folomin_core import Analysis, Survey, fit, load_analysis
from folomin_core.errors import listing
from folomin_core.postestimation.rotations import labelled_like

Value = TypeVar("Value")


@dataclass(frozen=True)
class Upload:
    """A file as the visitor gave it."""

    name: str
    content: bytes


class Memo:
    """Keeps one value under each name, so that memory cannot grow with use."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Hashable, Any]] = {}

    def get(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        if not self.has(name, key):
            self.drop(name)
            self._kept[name] = key, make()
        value: Value = self._kept[name][1]
        return value

    def last(self, name: str) -> Any:
        """The value kept under `name`, whatever its key, or None."""
        return self._kept.get(name, (None, None))[1]

    def has(self, name: str, key: Hashable) -> bool:
        return name in self._kept and self._kept[name][0] == key

    def drop(self, name: str) -> None:
        _, value = self._kept.pop(name, (None, None))
        if isinstance(value, Job):
            value.cancel()

    def cancel_jobs(self) -> None:
        for _, value in self._kept.values():
            if isinstance(value, Job):
                value.cancel()

    def clear(self) -> None:
        for name in list(self._kept):
            self.drop(name)


@dataclass
class Workspace:
    """`requested` is what the Model page now asks for, and `ran_with` what gave the result.

    `preset` holds settings for the Model page to start from, with the name of the data they suit.
    """

    source: Upload | None = None
    codebook: Upload | None = None
    survey: Survey | None = None
    result: Analysis | None = None
    runs: int = 0
    job: Job[Analysis] | None = None
    requested: dict[str, Any] | None = None
    ran_with: dict[str, Any] | None = None
    preset: tuple[str, dict[str, Any]] | None = None
    about_survey: Memo = field(default_factory=Memo)
    about_result: Memo = field(default_factory=Memo)
    _running_with: dict[str, Any] | None = None
    _failed_run: tuple[str, Job[Analysis]] | None = None

    def use(self, survey: Survey) -> None:
        """Make `survey` the current data. An earlier result stays, and shows as stale."""
        self.survey = survey
        self.about_survey.clear()

    def suggest(self, n_factors: int, risk: str = "auto") -> None:
        """Preset the Model page for the current data, whose structure is known."""
        self._preset({"n_factors": n_factors, "risk": risk})

    def leave_out(self, items: list[str]) -> None:
        assert self.survey is not None
        kept = [item for item in self.survey.items.columns if item not in items]
        choices = self.survey.choices | {
            "exclude": [*self.survey.choices.get("exclude", []), *items]
        }
        notes = (*self.survey.notes, f"Left out for repeating other items: {listing(items, 20)}.")
        self.use(replace(self.survey, items=self.survey.items[kept], choices=choices, notes=notes))

    def request(self, keywords: dict[str, Any]) -> None:
        """Record the Model page's settings. The first after a reopening count as the result's."""
        self.requested = keywords
        if self.result is not None and self.ran_with is None:
            self.ran_with = keywords

    def run(self, keywords: dict[str, Any]) -> None:
        survey, earlier = self.survey, self.result
        assert survey is not None
        if self.job is not None:
            self.job.cancel()
        # Advice that is still being computed would halve the run's speed.
        self.about_survey.cancel_jobs()
        self._running_with, self._failed_run = keywords, None
        self.job = Job(lambda progress: fit(survey, progress=progress, reuse=earlier, **keywords))
        # A quick run is over before a progress bar would be worth drawing.
        self.job.wait(0.7)

    def collect(self, page: str) -> Job[Analysis] | None:
        """The run that has just ended, if any. Its result becomes the current one."""
        if self.job is None or self.job.running:
            return None
        ended, self.job = self.job, None
        if ended.outcome is not None:
            new = (
                ended.outcome if self.result is None else labelled_like(ended.outcome, self.result)
            )
            self._adopt(new, self._running_with)
        else:
            self._failed_run = page, ended
        return ended

    def failed_run(self, page: str) -> Job[Analysis] | None:
        """The last run if it failed or was cancelled, until the page that said so is left."""
        if self._failed_run is not None and self._failed_run[0] != page:
            self._failed_run = None
        return None if self._failed_run is None else self._failed_run[1]

    def revise(self, result: Analysis) -> None:
        """Replace the result by a relabelled copy."""
        self.result = result
        self.about_result.clear()

    def reopen(self, upload: Upload) -> Analysis:
        result = load_analysis(io.BytesIO(upload.content))
        if self.job is not None:
            self.job.cancel()
        self.job = self.source = self.codebook = self.requested = None
        self.survey = result.survey
        self.about_survey.clear()
        self._adopt(result, None)
        self._preset({**result.asked, "n_factors": len(result.factors)})
        return result

    def staleness(self) -> str | None:
        """What has changed since the result was computed."""
        if self.result is None:
            return None
        if self.survey is not self.result.survey:
            return "data"
        return "settings" if self.ran_with and self.requested != self.ran_with else None

    def _adopt(self, result: Analysis, ran_with: dict[str, Any] | None) -> None:
        self.revise(result)
        self.runs, self.ran_with = self.runs + 1, ran_with

    def _preset(self, values: dict[str, Any]) -> None:
        self.preset = ("" if self.survey is None else self.survey.name), values


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    found: Workspace = st.session_state["workspace"]
    return found
