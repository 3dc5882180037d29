"""Every file that an analysis can be written as."""

from collections.abc import Callable
from dataclasses import replace

from folomin_core.documents.contents import Report
from folomin_core.documents.html_report import html_report
from folomin_core.documents.rerun import rerun_script
from folomin_core.documents.word_report import word_report
from folomin_core.documents.workbook import workbook
from folomin_core.postestimation.runs.history import History
from folomin_core.postestimation.runs.saving import history_bytes
from folomin_core.record import Testing
from folomin_core.safe_text import csv_bytes

FILE_NAMES = (
    "loadings.csv",
    "standardized_loadings.csv",
    "factor_correlations.csv",
    "scores.csv",
    "analysis.folomin",
    "report.html",
    "report.docx",
    "results.xlsx",
    "rerun.py",
)


def outputs(
    report: Report, source: str | None = None, answers: bool = True, history: History | None = None
) -> dict[str, Callable[[], bytes]]:
    """FILE_NAMES, each with what makes its content. `history` has the result as its current run."""
    testing = Testing(report.level, report.alpha, report.correction, report.smallest)
    return {
        "loadings.csv": lambda: csv_bytes(report.tidy("loadings")),
        "standardized_loadings.csv": lambda: csv_bytes(report.tidy("standardized_loadings")),
        "factor_correlations.csv": lambda: csv_bytes(report.tidy("factor_correlations")),
        "scores.csv": lambda: csv_bytes(report.scores()),
        "analysis.folomin": lambda: history_bytes(
            replace(history or History.of(report.result), testing=testing), answers
        ),
        "report.html": lambda: html_report(report),
        "report.docx": lambda: word_report(report),
        "results.xlsx": lambda: workbook(report),
        "rerun.py": lambda: rerun_script(report, source),
    }
