"""Exports in the layouts that the survey platforms document."""

import numpy as np
import pandas as pd

from tests.reading.makers import in_words, qualtrics_export, ratings, read, text_file

ANSWERS = ratings(60)
WORDED = in_words(ANSWERS).to_numpy().tolist()
NUMBERS = ANSWERS.to_numpy().tolist()
ROWS = ["Calm", "Tense", "Bold", "Shy", "Kind", "Cold"]


def check(content, platform, names, wording=None):
    survey = read(content)
    assert survey.findings.layout.platform == platform
    assert list(survey.items) == names
    np.testing.assert_array_equal(survey.items, ANSWERS)
    assert list(survey.wording.values()) == (wording or [])
    return survey


def test_qualtrics():
    export = qualtrics_export(ANSWERS)
    names, wording = ([f"{stem}{at}" for at in range(1, 7)] for stem in ("Q2_", "Statement "))
    survey = check(export, "Qualtrics", names, wording)
    assert survey.items.index[0] == 3
    assert survey.groups() == ["Q1"]
    assert survey.id_columns() == ["ResponseId"]
    assert len(read(export, keep_previews=True).items) == 62
    lines = export.splitlines()
    check("\n".join(lines[:2] + lines[3:]), "Qualtrics", names, wording)


def test_qualtrics_legacy_with_numeric_status():
    names = [f"Q1_{at}" for at in range(6)]
    header = [
        ["V1", "V2", "V7", "V10", *names],
        ["ResponseID", "ResponseSet", "Status", "Finished", *ROWS],
    ]
    body = [
        [f"R_{at}", "Default", int(at == 0), 1, *row]
        for at, row in enumerate(NUMBERS[:1] + NUMBERS)
    ]
    check(text_file(header + body), "Qualtrics", names, ROWS)


def test_surveymonkey():
    header = [
        [
            "Respondent ID",
            "Collector ID",
            "Where do you live?",
            "How well does this fit?",
            *[""] * 5,
        ],
        ["", "", "Response", *ROWS],
    ]
    body = [[9000 + at, 77, ("North", "South")[at % 2], *row] for at, row in enumerate(WORDED)]
    survey = check(text_file(header + body), "SurveyMonkey", ROWS, ROWS)
    assert survey.groups() == ["Where do you live?"]


def test_a_question_above_its_grid_in_any_spreadsheet():
    header = [["Person", "Mood today", *[""] * 5], ["", *ROWS]]
    check(text_file(header + [[f"p{at}", *row] for at, row in enumerate(NUMBERS)]), "", ROWS, ROWS)


def test_google_forms():
    header = [
        "Timestamp",
        *(f"How well does each of these words describe you? [{row}]" for row in ROWS),
    ]
    body = [["1/2/2024 10:00:00", *row] for row in WORDED]
    check(text_file([header, *body]), "Google Forms", ROWS, ROWS)


def test_limesurvey():
    names = [f"mood[SQ00{at}]" for at in range(6)]
    header = ["id. Response ID", "submitdate. Date submitted", "lastpage. Last page"]
    header += [f"{name}. Today I am [{row}]" for name, row in zip(names, ROWS, strict=True)]
    body = [[at, "2024-01-02 10:00", at % 5 + 1, *row] for at, row in enumerate(WORDED)]
    check(text_file([header, *body], ";"), "LimeSurvey", names, ROWS)


def test_limesurvey_answer_codes():
    names = [f"mood[SQ00{at}]" for at in range(6)]
    body = [
        [at, "2024-01-02", 3, *(f"AO0{point}" for point in row)] for at, row in enumerate(NUMBERS)
    ]
    check(text_file([["id", "submitdate", "lastpage", *names], *body]), "LimeSurvey", names)


def test_sosci_with_its_row_of_labels():
    names, times = [f"MO01_0{at}" for at in range(6)], ["TIME001", "TIME002", "TIME003"]
    header = [
        ["CASE", "QUESTNNR", *names, *times, "MAXPAGE"],
        ["Interview", "Questionnaire", *(f"Mood: {row}" for row in ROWS), *"ABC", "Last page"],
    ]
    body = [[at, "base", *row, *row[:3], row[0]] for at, row in enumerate(NUMBERS)]
    check(text_file(header + body, "\t").encode("utf-16"), "SoSci Survey", names, ROWS)


def test_redcap():
    boxes = {f"pets___{at}": ANSWERS.iloc[:, at] % 2 for at in range(6)}
    table = pd.DataFrame({"record_id": range(60), **boxes, **ANSWERS, "mood_complete": 2})
    check(table, "REDCap", list(ANSWERS))


def test_a_question_named_status_marks_no_previews():
    table = ANSWERS.assign(ResponseId=range(60), RecordedDate="2024-01-02", status=[1, 2, 3] * 20)
    assert len(read(table).items) == 60


def test_an_id_or_a_timestamp_does_not_hide_measurements():
    measured = (ANSWERS * np.pi).round(3)
    for name in ("respondent_id", "timestamp"):
        assert list(read(measured.assign(**{name: range(60)})).items) == list(ANSWERS)
