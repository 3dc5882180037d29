"""A short Python script that repeats an analysis from its original file."""

from pprint import pformat

import numpy as np

from folomin_core.documents.contents import Report
from folomin_core.errors import FolominError
from folomin_core.rotation.transforms import in_standard_order, matching

_SCRIPT = '''"""Repeats a Folomin analysis: python rerun.py [SURVEY_FILE]

Use a Python that has Folomin installed. If you open the app with run.py, that is the one in the
.venv folder beside it: .venv/bin/python, or .venv/Scripts/python on Windows.
"""

import sys
from pathlib import Path

from folomin_core import fit, read_survey

# Made with {versions}.
SOURCE = Path(__file__).parent / {source}
READING = {choices}
SETTINGS = {settings}

survey = read_survey(sys.argv[1] if __name__ == "__main__" and sys.argv[1:] else SOURCE, **READING)
result = fit(survey, **SETTINGS){relabel}

if __name__ == "__main__":
    sys.stdout.reconfigure(errors="replace")
    print(*result.notes, sep="\\n")
    print(result.standardized_loadings.tidy({testing}).to_string(index=False))
'''


def rerun_script(report: Report, source: str | None = None) -> bytes:
    """`source` is the survey's path; by default the script looks beside itself."""
    result = report.result
    if result.survey is None or not (source or result.survey.name):
        raise FolominError(
            "The script needs the survey's file and how it was read, and this analysis has "
            "neither. Load the file and run the analysis again."
        )
    # A fresh fit has the standard names and signs, which the user may have changed since.
    unrotated, transform = result.details.unrotated, result.details.transform
    standardized = unrotated.loadings / unrotated.sd[:, None]
    usual = in_standard_order(standardized, transform)
    signs = matching(standardized @ usual, standardized @ transform).sum(axis=0)
    names = {f"F{k + 1}": name for k, name in enumerate(result.factors) if name != f"F{k + 1}"}
    flips = [f"F{k + 1}" for k in np.flatnonzero(signs < 0)]
    settings = {name: value for name, value in result.settings.items() if value is not None}
    # Every value enters as a Python literal, so no name in the data can become code.
    return _SCRIPT.format(
        versions=repr(", ".join(f"{name} {number}" for name, number in result.versions.items())),
        source=repr(source or result.survey.name),
        choices=pformat(result.survey.choices, compact=True, sort_dicts=False),
        settings=pformat(settings, sort_dicts=False),
        relabel=f".relabel({names!r}, flip={flips!r})" if names or flips else "",
        testing=f"{report.level!r}, {report.correction!r}, {report.smallest!r}",
    ).encode()
