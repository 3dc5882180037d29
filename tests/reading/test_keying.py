"""Which items a codebook calls reverse-keyed, and which were reversed on reading."""

import io

import pandas as pd
import pytest

from folomin_core import FolominError, Survey, read_survey
from folomin_core.reading import quality
from tests.reading.makers import assert_items, ratings, read
from tests.support import SAMPLES

ANSWERS = ratings(items=4)


def codebook(header, cells):
    rows = [f"q{number},{cell}" for number, cell in enumerate(cells.split(","), 1)]
    return io.StringIO("\n".join([f"item,{header}", *rows]))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("reverse", "no,Yes,N,y"),
        ("Reversed?", "0,1,0,1"),
        ("reverse_keyed", "FALSE,TRUE,FALSE,TRUE"),
        ("Reverse scored", ",R,NA,(r)"),
        ("reverse", "-,x,-,x"),
        ("reverse", "+,-,+,-"),
        ("keyed", "+,-,+,−"),
        ("keying", "1,-1,+1,-1.0"),
        ("keying", ",-,,-"),
        ("keying", "1E+00,-1E+00,1.0e0,(-1)"),
        ("Direction", "positive,negative,forward,reverse-keyed"),
    ],
)
def test_usual_spellings_give_the_keying_and_change_no_answer(header, cells):
    survey = read(ANSWERS, codebook=codebook(header, cells))
    assert survey.keying == {"q1": 1, "q2": -1, "q3": 1, "q4": -1}
    assert_items(survey, ANSWERS)


@pytest.mark.parametrize(
    ("header", "cells", "mark"),
    [
        ("reverse", "1,-1,1,-1", "-1"),
        ("reverse", ",-,,-", "-"),
        ("reverse", "no,maybe,no,yes", "maybe"),
        ("keyed", "1,0,1,0", "0"),
        ("keyed", "1,(1),1,(1)", r"\(1\)"),
        ("keyed", "yes,no,yes,no", "yes"),
        ("direction", "-,R,-,R", "-"),
    ],
)
def test_ambiguous_marks_are_refused(header, cells, mark):
    with pytest.raises(FolominError, match=f"“{mark}” for “q.” in its column “{header}”"):
        read(ANSWERS, codebook=codebook(header, cells))


@pytest.mark.parametrize("book", ["item,keyed\nq1,+\nq1,-", "item,keyed,reverse\nq1,1,1"])
def test_contradictions_are_refused(book):
    with pytest.raises(FolominError, match="both that “q1” is reverse-keyed and that it is not"):
        read(ANSWERS, codebook=io.StringIO(book))


def test_an_empty_cell_among_signs_leaves_the_keying_unknown():
    book = pd.DataFrame({"item": ["q1", "q2", "q3", "q4"], "keying": [1, -1, None, 1]})
    assert read(ANSWERS, codebook=book, exclude=["q4"]).keying == {"q1": 1, "q2": -1}
    assert read(ANSWERS, codebook=codebook("reverse", ",,,")).keying == {}


@pytest.mark.parametrize("header", ["key", "Directions"])
def test_other_columns_are_not_taken_for_keying(header):
    assert read(ANSWERS, codebook=io.StringIO(f"item,scale,{header}\nq1,A,-1")).keying == {}


@pytest.mark.parametrize("table", [ANSWERS, ANSWERS.corr().reset_index()], ids=["rows", "matrix"])
def test_keying_describes_the_items_as_they_stand(table):
    survey = read(table, codebook=codebook("keying", "1,-1,1,-1"), reverse=["Q2:q1"])
    assert survey.keying == {"q1": -1, "q2": 1, "q3": 1, "q4": -1}
    assert survey.reversed_items == ["q1", "q2"]


def test_reversed_items_need_only_the_choices_and_the_tables():
    stem = "How well does each of these statements describe you?"
    table = ANSWERS.rename(columns=lambda name: f"{stem} [{name}]")
    survey = read(table, reverse=["Q4", f"{stem} [q2]"])
    bare = Survey(survey.table, survey.items, choices=survey.choices)
    assert bare.reversed_items == ["q2", "q4"]
    assert read(table).reversed_items == []


def test_straight_liners_are_found_when_a_range_was_reversed():
    answers = ratings(items=14)
    answers.iloc[0] = 5
    assert 1 in quality.straight_liners(read(answers, reverse=["Q1:Q2"]))


@pytest.mark.parametrize("sample", ["bfi", "spi"])
def test_the_samples_keying_agrees_with_their_correlations(sample):
    survey = read_survey(SAMPLES / f"{sample}.csv", codebook=SAMPLES / f"{sample}_items.csv")
    assert survey.keying.keys() == survey.scales.keys()
    keyed = survey.items[list(survey.keying)] * pd.Series(survey.keying)
    for item, scale in survey.scales.items():
        rest = [other for other, own in survey.scales.items() if own == scale and other != item]
        assert keyed[item].corr(keyed[rest].mean(axis=1)) > 0.1
