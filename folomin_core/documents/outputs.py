"""Every file that an analysis can be written as."""

from collections.abc import Callable
from dataclasses import replace

from folomin_core.documents.contents import Report
from folomin_core.documents.html_report import html_report
from folomin_core.documents.rerun import rerun_script
from folomin_core.documents.word_report import word_report
from folomin_core.documents.workbook import workbook
from folomin_core.record import Testing
from folomin_core.safe_text import csv_text
from folomin_core.storage.saved import analysis_bytes


def outputs(
    report: Report, source: str | None = None, answers: bool = True
) -> dict[str, Callable[[], bytes]]:
    """File names, each with what makes its content."""
    testing = Testing(report.level, report.alpha, report.correction, report.smallest)
    return {
        "loadings.csv": lambda: csv_text(report.tidy("loadings")).encode(),
        "standardized_loadings.csv": lambda: csv_text(
            report.tidy("standardized_loadings")
        ).encode(),
        "factor_correlations.csv": lambda: csv_text(report.tidy("factor_correlations")).encode(),
        "scores.csv": lambda: csv_text(report.scores()).encode(),
        "analysis.folomin": lambda: analysis_bytes(
            replace(report.result, testing=testing), answers
        ),
        "report.html": lambda: html_report(report),
        "report.docx": lambda: word_report(report),
        "results.xlsx": lambda: workbook(report),
        "rerun.py": lambda: rerun_script(report, source),
    }
