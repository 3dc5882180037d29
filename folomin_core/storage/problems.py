"""The outcome of the check for problems, as it is saved. It names no respondent."""

from folomin_core.diagnostics.problem import Checks, Problem
from folomin_core.settings import settings_from
from folomin_core.storage.archive import Record


def checks_record(checks: Checks | None) -> Record | None:
    if checks is None:
        return None
    problems = [
        {
            "code": problem.code,
            "message": problem.message,
            "remedy": dict(problem.remedy),
            "shift": problem.shift,
            "harm": problem.harm,
        }
        for problem in checks.problems
    ]
    return {"problems": problems, "checked": checks.checked, "unchecked": checks.unchecked}


def checks_from(saved: Record) -> Checks:
    problems = [
        Problem(
            code=str(each["code"]),
            message=str(each["message"]),
            remedy={name: settings_from(**each["remedy"])[name] for name in each["remedy"]},
            shift=float(each["shift"]),
            harm=float(each["harm"]),
        )
        for each in saved["problems"]
    ]
    checked, unchecked = (tuple(map(str, saved[name])) for name in ("checked", "unchecked"))
    return Checks(tuple(problems), checked, unchecked)
