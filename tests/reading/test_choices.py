"""Keywords, flags and codebooks."""

import argparse
import io
import json

import numpy as np
import pandas as pd
import pytest

from folomin_app.reading_flags import add_reading_flags, read_from_flags
from folomin_core import FolominError, Survey
from tests.reading.makers import assert_items, in_words, noted, ratings, read

ANSWERS = ratings()
TABLE = ANSWERS.assign(age=np.arange(120) % 50 + 15, sex=["f", "m"] * 60)


def test_choices_survive_json_and_repeat_the_reading():
    survey = read(
        TABLE,
        items=TABLE.columns[:4],
        missing_codes={"Q1": np.array([5])},
        reverse=("q2",),
        where={"sex": ["F"], "age": {"min": 18}},
        drop_respondents=[5],
    )
    expected = TABLE.assign(q1=TABLE.q1.mask(TABLE.q1 == 5), q2=6 - TABLE.q2)
    expected = expected.query("sex == 'f' and age >= 18").drop(4).iloc[:, :4]
    assert_items(survey, expected)
    assert list(survey.items.index) == list(expected.index + 1)
    assert read(TABLE, **json.loads(json.dumps(survey.choices))).items.equals(survey.items)


def test_the_users_codes_add_to_the_guesses():
    table = ANSWERS.copy()
    table.iloc[0, :2] = -9, 6
    assert_items(read(table, missing_codes=[6]), table.mask(table.isin([-9, 6])))


def test_a_header_row_can_be_given():
    content = "a,b,c,d,e,f\n" + ANSWERS.to_csv(index=False)
    assert_items(read(content, header_row=2), ANSWERS)


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"items": ["q11"]}, "no column “q11”. Did you mean “q1”"),
        ({"items": "q1"}, "list of column names"),
        ({"items": ["q1", "sex"]}, "“sex” holds “f” in row 2"),
        ({"reverse": ["age"]}, "Only items"),
        ({"where": {"sex": ["x"]}}, "No respondent has “x”"),
        ({"where": {"age": {"over": 3}}}, "“min”"),
        ({"missing_codes": [np.nan]}, "list of codes"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"separator": ";;"}, "one character"),
        ({"header_row": 999}, "Row 999 is empty"),
        ({"sheet": "One"}, "no sheets"),
        ({"label_orders": [["low", "high"]]}, "fits no column"),
        ({"label_orders": ["low", "high"]}, "list of orders"),
    ],
)
def test_unusable_choices_are_refused(choices, cause):
    with pytest.raises(FolominError, match=cause):
        read(TABLE, **choices)


def test_a_survey_can_be_built_directly():
    survey = Survey(table=TABLE.assign(key=range(120)), items=ANSWERS.astype(float))
    assert (survey.groups(), survey.id_columns()) == (["sex"], ["key"])


def test_codebooks_are_read_as_tolerantly_as_data():
    book = "Codebook\n\nItem ;Wording;SCALE\nQ1;Müde;Mood\nq2;Calm;NA\nq99;Gone;Mood\n"
    frame = pd.DataFrame(
        {"item": ["q1", "q2", "q99"], "text": ["Müde", "Calm", ""], "scale": ["Mood", None, None]}
    )
    for codebook in (io.BytesIO(book.encode("cp1252")), frame):
        survey = read(TABLE, codebook=codebook)
        assert (survey.wording, survey.scales) == ({"q1": "Müde", "q2": "Calm"}, {"q1": "Mood"})
        assert noted(survey, "lacks", "q99")


@pytest.mark.parametrize(
    ("book", "cause"),
    [
        ("a,b\n1,2", "needs a column “item”"),
        ("item,text\nz1,Hello", "names no column"),
        ("item,text,scale\nq1,Calm, mostly,Mood", "Row 2 of the codebook"),
        ("item,scale\nq1,A\nq1,B", "twice"),
        ("", "codebook could not be read"),
    ],
)
def test_bad_codebooks_are_refused(book, cause):
    with pytest.raises(FolominError, match=cause):
        read(TABLE, codebook=io.StringIO(book))


def from_flags(folder, table, *flags):
    parser = argparse.ArgumentParser()
    add_reading_flags(parser)
    table.to_csv(folder / "a.csv", index=False)
    return read_from_flags(folder / "a.csv", parser.parse_args(flags))


def test_flags_give_the_same_as_keywords(tmp_path):
    flags = "--exclude q6 --missing-codes -9,5 --reverse q1:q2 --where age>=18 --where age<=40"
    survey = from_flags(tmp_path, TABLE, *flags.split(), "--separator", "comma")
    where = {"age": {"min": 18, "max": 40}}
    same = read(TABLE, exclude=["q6"], missing_codes=[-9, 5], reverse=["q1", "q2"], where=where)
    assert survey.items.equals(same.items)
    assert survey.items.shape[1] == 5


def test_the_command_line_asks_for_an_unknown_order(tmp_path):
    worded = in_words(ratings(points=3), ["Cold", "So, so", "Hot"])
    with pytest.raises(FolominError, match=r"(?s)order of .* is not known.*--label-order"):
        from_flags(tmp_path, worded)
    assert_items(
        from_flags(tmp_path, worded, "--label-order", 'cold,"so, so",hot'), ratings(points=3)
    )
