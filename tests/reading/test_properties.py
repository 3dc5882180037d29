"""Whatever the bytes, the reader returns a sound Survey or raises FolominError."""

import io

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from folomin_core import FolominError
from tests.reading.makers import AGREEMENT, assert_items, qualtrics_export, ratings, read, text_file

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=120)
ODD_CELLS = ["", " ", "NA", "-9", "99", "0", "1", "2", "3", "1,5", "0.5", "1e99", "Yes", "No"]
ODD_CELLS += ["Agree (6)", "(1)", "Never", "Status", "Respondent ID", "=1+1", '"', *AGREEMENT]
CELLS = st.sampled_from(ODD_CELLS) | st.text(max_size=5) | st.integers(-3, 12).map(str)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=4)), max_size=5)


def assert_sound_or_refused(content):
    try:
        survey = read(content)
    except FolominError:
        return
    assert survey.table.columns.is_unique
    assert all(isinstance(name, str) and name for name in survey.table)
    assert survey.items.index.equals(survey.table.index)
    assert (survey.items.dtypes == "float64").all()
    assert not np.isinf(survey.items.to_numpy()).any()
    assert set(survey.groups() + survey.id_columns()) <= set(survey.table) - set(survey.items)


def damaged(content, edits):
    for place, length, new in edits:
        at = int(place * len(content))
        content = content[:at] + new + content[at + length :]
    return content


@settings(SEEDED, max_examples=60)
@given(
    answers=st.builds(
        ratings,
        st.integers(30, 80),
        st.integers(3, 12),
        st.integers(2, 7),
        seed=st.integers(0, 999),
    ),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Étude 2\n", "\n\nWave 1\n\n"]),
)
def test_generated_tables_come_back_unchanged(answers, separator, encoding, line_end, title):
    text = title + answers.to_csv(index=False, sep=separator, lineterminator="\n")
    assert_items(read(text.replace("\n", line_end).encode(encoding)), answers)


@SEEDED
@given(
    st.integers(1, 6).flatmap(
        lambda n: st.lists(st.lists(CELLS, min_size=n, max_size=n), max_size=9)
    )
)
def test_tables_of_odd_cells(rows):
    assert_sound_or_refused(text_file(rows))


@SEEDED
@given(st.binary(max_size=200))
def test_arbitrary_bytes(content):
    assert_sound_or_refused(content)


@SEEDED
@given(st.sampled_from([qualtrics_export(ratings(8)), ratings().corr().round(2).to_csv()]), EDITS)
def test_damaged_text(text, edits):
    assert_sound_or_refused(damaged(text.encode(), edits))


def _binary_files():
    files = [io.BytesIO(), io.BytesIO()]
    ratings(20).to_excel(files[0], index=False)
    ratings(20).to_stata(files[1], time_stamp=pd.Timestamp("2024-01-01"))
    return [*(file.getvalue() for file in files), ratings(20).to_parquet()]


@settings(SEEDED, max_examples=8)
@given(st.integers(0, 2), EDITS.filter(bool))
def test_damaged_binary_files(kind, edits):
    assert_sound_or_refused(damaged(_binary_files()[kind], edits))
