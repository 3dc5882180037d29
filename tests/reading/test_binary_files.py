"""Spreadsheets, SPSS, Stata and Parquet, sound and damaged, and the limits on size."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
import xlwt

from folomin_core import FolominError, read_survey
from folomin_core.reading import limits
from folomin_core.reading.formats import isolated
from tests.reading.makers import AGREEMENT, assert_items, noted, ratings, read

ANSWERS = ratings(60).astype(float)
ANSWERS.iloc[3, 2] = np.nan


def workbook(**sheets):
    """Each sheet is given as values by cell address."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for address, value in cells.items():
                sheet.write(address, value)
    return stream.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_the_largest_sheet_is_read_below_its_title(tmp_path, suffix):
    path = tmp_path / f"study.{suffix}"
    with pd.ExcelWriter(path) as book:
        ratings(10, 3, prefix="pilot").to_excel(book, sheet_name="Pilot", index=False)
        ANSWERS.to_excel(book, sheet_name="Main", index=False, startrow=3, startcol=2)
        pd.DataFrame(columns=["Study"]).to_excel(book, sheet_name="Main", index=False, startrow=1)
    survey = read_survey(path)
    assert_items(survey, ANSWERS)
    assert noted(survey, "“Main”", "“Pilot”")
    assert survey.findings.layout.header_row == 4
    assert list(read_survey(path, sheet="pilot").items) == ["pilot1", "pilot2", "pilot3"]


def test_old_excel_with_booleans_under_a_wrong_name():
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Answers")
    correct = ANSWERS > 2
    for row, cells in enumerate([list(correct), *correct.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(stream)
    assert_items(read(stream.getvalue(), name="answers.csv"), correct)


def test_an_unknown_sheet_is_refused_with_the_names():
    with pytest.raises(FolominError, match=r"no sheet “3”.*“One”, “Two”"):
        read(workbook(One={"A1": 1}, Two={}), sheet=3)


def test_spss_labels_and_declared_codes(tmp_path):
    table = ANSWERS.assign(sex=[1.0, 2.0] * 30)
    table.iloc[0, 0], table.iloc[1, 1] = 6, 7
    labels = dict(enumerate(AGREEMENT, 1)) | {6: "Skipped by design", 7: "Don't know"}
    pyreadstat.write_sav(
        table,
        tmp_path / "a.sav",
        column_labels={"q1": "I sleep well."},
        variable_value_labels=dict.fromkeys(ANSWERS, labels) | {"sex": {1: "Male", 2: "Female"}},
        missing_ranges={name: [6.0] for name in ANSWERS},
    )
    survey = read_survey(tmp_path / "a.sav")
    assert_items(survey, table[list(ANSWERS)].mask(table > 5))
    assert survey.wording == {"q1": "I sleep well."}
    assert survey.groups() == ["sex"]
    assert survey.table["sex"].tolist()[:2] == ["Male", "Female"]


def test_stata_extended_missing_values(tmp_path):
    table = ANSWERS.astype(object)
    table.iloc[0, 0] = "a"
    pyreadstat.write_dta(
        table, tmp_path / "a.dta", missing_user_values={"q1": ["a"]}, column_labels={"q2": "Müde"}
    )
    survey = read_survey(tmp_path / "a.dta")
    assert_items(survey, table.replace("a", np.nan))
    assert survey.wording == {"q2": "Müde"}


def test_parquet_keeps_every_digit_and_type():
    measured = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), columns=list("abcd"))
    table = measured.assign(arm=pd.Categorical(["x", "y"] * 15), day=pd.Timestamp("2024-01-02"))
    survey = read(table.assign(nested=[[1]] * 30).to_parquet())
    assert_items(survey, measured)
    assert survey.groups() == ["arm"]


@pytest.mark.parametrize(
    "content",
    [b"$FL2" + b"\0" * 300, b"\xd0\xcf\x11\xe0" + b"\xff" * 900, ANSWERS.to_parquet()[:-20]],
    ids=["sav", "xls", "parquet"],
)
def test_damaged_files_are_refused(content):
    with pytest.raises(FolominError, match="damaged"):
        read(content)


def test_a_parser_that_hangs_is_stopped(monkeypatch):
    monkeypatch.setattr(isolated, "_BASE_SECONDS", 0)
    with pytest.raises(FolominError, match="was not read within"):
        read(ANSWERS.to_parquet())


def test_a_far_off_cell_is_refused_before_the_sheet_is_built():
    with pytest.raises(FolominError, match="100,000,000 cells"):
        read(workbook(Data={"A1": 1, "XFD1048576": 2}))


def test_archives_that_unpack_to_far_more_are_refused():
    padding = b"0" * 60 * limits.MEGABYTE
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", padding)
    for content in (stream.getvalue(), gzip.compress(padding)):
        with pytest.raises(FolominError, match="Unpacked, the file is larger"):
            read(content)


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_text_past_a_limit_is_refused(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(FolominError, match=f"limit of 5 {limit[4:].lower()}"):
        read(ANSWERS)


def test_the_limits_leave_room_for_a_very_large_survey():
    assert min(limits.MAX_ROWS / 100_000, limits.MAX_COLUMNS / 500, limits.MAX_CELLS / 5e7) >= 2
