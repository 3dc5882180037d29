"""Runs the engine that suits the data, and records what it settled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from folomin_core.errors import FolominError
from folomin_core.models.joint.model import JointFit, default_bound, finish_joint, fit_joint
from folomin_core.models.marginal.model import MarginalFit, fit_marginal, fit_matrix
from folomin_core.models.scoring import least_answers
from folomin_core.preparing.inputs import Input
from folomin_core.preparing.plan import Plan, check_factors, check_marginal_size, make_plan
from folomin_core.preparing.redundancy import redundant_items
from folomin_core.preparing.sample import Answers, usable_answers
from folomin_core.progress import SILENT, Progress
from folomin_core.settings import Settings

# The settings that the unrotated fit depends on.
MODEL_SETTINGS = (
    "n_factors",
    "risk",
    "engine",
    "intercept",
    "person_intercept",
    "missing",
    "sample_size",
    "procedure",
    "bias_correction",
    "bound",
)


@dataclass(frozen=True, eq=False)
class Fitted:
    """An unrotated fit, with its model settings as `asked` and as `resolved`."""

    source: Input
    answers: Answers | None
    plan: Plan
    model: JointFit | MarginalFit
    redundant: Mapping[str, str]
    asked: Mapping[str, Any]
    resolved: Mapping[str, Any]

    @property
    def items(self) -> list[str]:
        return list(self.source.table.columns if self.answers is None else self.answers.items)

    @property
    def respondents(self) -> int:
        return self.source.sample_size or len(self.model.scores)

    def serves(self, source: Input, settings: Settings) -> bool:
        wanted = model_settings(settings)
        return wanted in (self.asked, self.resolved) and source.same_as(self.source)


def model_settings(settings: Settings) -> dict[str, Any]:
    return {name: settings[name] for name in MODEL_SETTINGS}


def fit_unrotated(source: Input, settings: Settings, r: int, progress: Progress) -> Fitted:
    asked, settings = model_settings(settings), replace(settings, n_factors=r)
    model: JointFit | MarginalFit
    answers, plan = planned(source, settings, r)
    if answers is None:
        assert source.sample_size is not None
        model = fit_matrix(source.table.to_numpy(), source.sample_size, r)
    elif plan.engine == "marginal":
        model = fit_marginal(answers, plan.risks, r, progress)
    else:
        correct = settings.bias_correction
        settings = replace(
            settings,
            bias_correction=settings.procedure != "paper" if correct is None else correct,
            bound=settings.bound or default_bound(r),
        )
        model = fit_joint(answers, plan.risks, r, settings, progress)
    if plan.engine == "marginal":
        settings = replace(settings, bias_correction=None, bound=None, intercept=True)
    risk: str | dict[str, str] = plan.risks[0]
    if answers is not None and len(set(plan.risks)) > 1:
        risk = dict(zip(answers.items, plan.risks, strict=True))
    settings = replace(settings, risk=risk, engine=plan.engine, sample_size=source.sample_size)
    redundant = {} if answers is None else redundant_items(answers)
    return Fitted(source, answers, plan, model, redundant, asked, model_settings(settings))


def uncorrected(fitted: Fitted, procedure: str) -> Fitted:
    """The same minimum of the risk without the bias correction, to be reused under `procedure`.

    Where that would be another minimum, `fitted` comes back unchanged, and `fit` starts afresh.
    """
    model = fitted.model
    if not isinstance(model, JointFit):
        return fitted
    coding, bends = model.scorer.coding, model.scorer.bends
    # The two procedures weight continuous items differently.
    if procedure != fitted.resolved["procedure"] and coding.having("squared", "huber").any():
        return fitted
    change = {"procedure": procedure, "bias_correction": False}
    asked, resolved = {**fitted.asked, **change}, {**fitted.resolved, **change}
    minimiser, converged = (model.people, model.items), model.unrotated.converged
    model = finish_joint(
        model.problem, coding, bends, minimiser, converged, Settings(**resolved), SILENT
    )
    return replace(fitted, model=model, asked=asked, resolved=resolved)


def planned(source: Input, settings: Settings, r: int) -> tuple[Answers | None, Plan]:
    """The usable answers, or None for a correlation matrix, and what will be done with them."""
    if source.sample_size is not None:
        return None, _matrix_plan(len(source.table), source.sample_size, settings, r)
    listwise = settings.missing == "listwise"
    answers = usable_answers(source.table, listwise)
    check_factors(r, *answers.values.shape)
    plan = make_plan(answers, settings, r)
    if plan.engine == "joint" and answers.fewest < least_answers(r):
        answers = usable_answers(source.table, listwise, least_answers(r))
        check_factors(r, *answers.values.shape)
        plan = replace(make_plan(answers, replace(settings, engine="joint"), r), reason=plan.reason)
    return answers, plan


def _matrix_plan(items: int, sample_size: int, settings: Settings, r: int) -> Plan:
    check_factors(r, sample_size, items)
    check_marginal_size(items, r)
    needing_answers = {
        "The joint engine": settings.engine == "joint",
        "A bootstrap": settings.inference == "bootstrap",
        "A person intercept": settings.person_intercept,
        "Any risk but the squared one": settings.risk not in ("auto", "squared"),
    }
    for what, wanted in needing_answers.items():
        if wanted:
            raise FolominError(
                f"{what} needs the respondents' answers, and this is a correlation matrix. "
                "Leave that setting at its default, or load the answers."
            )
    note = (
        "A correlation matrix has no respondents, so there are no scores, and the standard errors "
        "assume normal answers with no gaps. For skewed or ordinal items they may be too small."
    )
    reason = "The squared risk is used with the marginal engine, as a correlation matrix requires."
    return Plan(("squared",) * items, "marginal", reason, (note,))
