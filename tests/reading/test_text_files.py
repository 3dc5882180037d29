"""However a table is saved as text, the same items come back."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from folomin_app.samples import SAMPLES
from folomin_core import FolominError, read_survey
from tests.reading.makers import assert_items, noted, ratings, read

ANSWERS = ratings().rename(columns={"q1": "Müde", "q2": "Größe"})
CLEAN = ANSWERS.to_csv(index=False, lineterminator="\n")
HEADER, *LINES = CLEAN.splitlines()


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return stream.getvalue()


SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "mac roman": CLEAN.encode("mac_roman"),
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ", " , ")},
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n")},
    "separator hint": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "title": "Wave 2\n\n" + CLEAN,
    "padded title": "Wave 2,,,,,\nExported by,someone,,,,\n,,,,,\n" + CLEAN,
    "title with commas": "# Mood, sleep, work, and more\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,\n\n", 5) + ",,,,,\n",
    "empty columns": "\n".join("," + line.replace(",", ",,", 1) for line in [HEADER, *LINES]),
    "all quoted": ANSWERS.to_csv(index=False, quoting=1),
    "decimal commas": ANSWERS.astype(float).to_csv(index=False, sep=";", decimal=","),
    "row numbers": ANSWERS.to_csv(),
    "row names of R": "\n".join([HEADER, *(f"p{at},{line}" for at, line in enumerate(LINES))]),
    "repeated header": "\n".join([HEADER, *LINES[:50], HEADER, *LINES[50:]]),
    "closing remark": CLEAN + "\nExported on Monday\n",
    "closing means": ANSWERS.to_csv() + "Mean,3.1,3.0,2.9,3.1,3.0,2.9\n",
    "guarded numbers": CLEAN.replace(",3", ",'3").replace(",4", ",4\xa0"),
    "zip": zipped(answers=CLEAN),
    "gz": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("way", SAVED)
def test_ordinary_ways_of_saving_give_the_same_items(way):
    assert_items(read(SAVED[way]), ANSWERS)


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1250", "Często się śmieję i łatwo zasypiam późno"),
        ("cp1251", "Я часто смеюсь и легко засыпаю вечером после работы"),
        ("cp1252", "Não há situação difícil"),
        ("cp1254", "Çoğu zaman ışığı açık bırakırım"),
        ("cp932", "私はよく笑いますし、夜はすぐに眠れます"),
    ],
)
def test_code_pages_are_found_and_noted(encoding, name):
    survey = read(CLEAN.replace("Müde", name).replace("Größe", "q2").encode(encoding))
    assert survey.items.columns[0] == name
    assert noted(survey, "encoding")


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.stem)
def test_samples_are_offered_as_exactly_their_items(sample):
    survey = read_survey(sample.path, codebook=sample.codebook)
    names = pd.read_csv(sample.codebook)["item"]
    assert_items(survey, pd.read_csv(sample.path).dropna(how="all")[names])
    assert survey.scales


def test_a_file_without_header_keeps_its_first_respondent():
    survey = read("\n".join(LINES))
    np.testing.assert_array_equal(survey.items, ANSWERS)
    assert noted(survey, "Row 1 holds answers")


def test_items_named_by_numbers_are_a_header():
    assert_items(read("\n".join(["1,2,3,4,5,6", *LINES])), ANSWERS.set_axis(list("123456"), axis=1))


def test_repeated_and_missing_names_become_unique():
    survey = read("\n".join(["a,a,,b,a (2),c", *LINES]))
    assert list(survey.items) == ["a", "a (3)", "column 3", "b", "a (2)", "c"]


def test_the_index_counts_rows_below_the_header():
    survey = read("\n".join(["Title", HEADER, LINES[0], ",,,,,", *LINES[1:]]))
    assert list(survey.items.index[:3]) == [1, 3, 4]
    assert survey.table.index.equals(survey.items.index)


@pytest.mark.parametrize(
    ("cells", "separator", "choices", "expected"),
    [
        (["1,5", ",25", "−2"], ";", {}, [1.5, 0.25, -2]),
        (["1.234,5", "2.000", "7"], ";", {}, [1234.5, 2000, 7]),
        (["1,234.5", "2,000", "1e3"], "\t", {}, [1234.5, 2000, 1000]),
        (["1,234", "2,000", "7"], ";", {}, [1.234, 2, 7]),
        (["1,234", "2,000", "7"], ";", {"decimal": "."}, [1234, 2000, 7]),
        (["1 234", "45%", "+3"], ",", {}, [1234, 45, 3]),
    ],
)
def test_numbers_in_either_convention(cells, separator, choices, expected):
    table = ratings(3).assign(value=cells)
    survey = read(table.to_csv(index=False, sep=separator), **choices)
    assert survey.table["value"].tolist() == expected


def test_a_doubtful_decimal_mark_is_noted():
    assert noted(read("a;b\n1,234;2\n2,345;3\n"), "“1,234” were read as 1.234")


def test_loose_quotes_and_line_breaks_in_free_text_lose_no_row():
    remarks = ['"Good" he said', '"two\nlines"', *["fine"] * (len(LINES) - 2)]
    lines = [f"{line},{remark}" for line, remark in zip(LINES, remarks, strict=True)]
    assert_items(read("\n".join([HEADER + ",remark", *lines])), ANSWERS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        (HEADER, "no answers"),
        ("only\n1\n2\n", "one column"),
        (CLEAN.replace(LINES[3], LINES[3] + ",4", 1), "Row 5 has 7 cells"),
        ("\n".join([HEADER, LINES[0], '"' + LINES[1], *LINES[2:]]), "line 3 has a quotation mark"),
        ("\n".join([HEADER, LINES[0], '1,2,3,4,5,"6']), "line 3 has a quotation mark"),
        (b"%PDF-1.7 ...", "PDF"),
        ("<!DOCTYPE html><table>", "web page"),
        (bytes(range(256)) * 9, "damaged"),
        (zipped(one=CLEAN, other=CLEAN), "several tables"),
        (zipped(one=CLEAN)[:-30], "damaged"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, str) else "bytes",
)
def test_bad_files_are_refused_with_their_cause(content, cause):
    with pytest.raises(FolominError, match=cause):
        read(content)


def test_a_cut_off_last_line_is_noted():
    assert noted(read(CLEAN[:-6]), "fewer cells than the header")


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "answers.csv"
    path.write_text(CLEAN, "utf-8")
    with path.open(encoding="utf-8") as text:
        assert read_survey(text).name == read_survey(str(path)).name == "answers.csv"
        assert_items(read_survey(text), ANSWERS)
    with pytest.raises(FolominError, match="could not be opened"):
        read_survey(tmp_path / "absent.csv")
