import io
import json
import re
import runpy
from html.parser import HTMLParser

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from folomin_core import Survey, fit, load_analysis, read_survey
from folomin_core.documents import contents, workbook
from folomin_core.documents.contents import Report
from folomin_core.documents.outputs import outputs
from folomin_core.figures.heatmaps import loading_heatmap, side_by_side, significance_map
from folomin_core.figures.ordering import item_order
from folomin_core.storage.saved import analysis_bytes
from tests.support import ODD_NAMES, bfi_result, quick, small_survey


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data if self.lasttag not in ("script", "style") else ""


def word_text(content):
    document = docx.Document(io.BytesIO(content))
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    return "\n".join([paragraph.text for paragraph in document.paragraphs] + cells)


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    table = small_survey(categories=5).astype(int)
    table.columns = [*ODD_NAMES, *table.columns[len(ODD_NAMES) :]]
    table.assign(comment="@SUM(A1)").to_csv(folder / "it's.csv", index=False)
    survey = read_survey(folder / "it's.csv", reverse=["Q7"])
    result = fit(survey, 2, loss="promax", resamples=40).relabel(
        {"F1": "=2+2", "F2": "item"}, flip=["F2"]
    )
    return folder, result, {name: make() for name, make in outputs(Report(result, 0.9)).items()}


def test_the_html_report_is_self_contained_and_keeps_names_as_text(odd):
    _, result, files = odd
    page = Page(files["report.html"])
    assert not [
        tag for tag, attributes in page.tags if {"src", "href"} & set(attributes) or tag == "b"
    ]
    assert all(text in page.text for text in [*ODD_NAMES, *result.warnings])
    heatmap = json.loads(
        next(
            attributes["data-figure"] for _, attributes in page.tags if "data-figure" in attributes
        )
    )
    assert {"&lt;b&gt;x&lt;/b&gt;", "&#36;x&#36;"} <= set(heatmap["layout"]["yaxis"]["ticktext"])


def test_the_word_report_states_settings_exclusions_warnings_and_versions(odd):
    _, result, files = odd
    text = word_text(files["report.docx"])
    wanted = [
        *ODD_NAMES,
        *result.warnings,
        *result.remarks,
        *result.survey.notes,
        *result.versions.values(),
    ]
    assert all(
        each in text for each in [*wanted, "with Kaiser normalisation", "90% confidence", "Table 1"]
    )
    lower, upper = (
        f"{end.iloc[6, 0]:.2f}".replace("0.", ".").replace("-", "−")
        for end in result.standardized_loadings.interval(0.9)
    )
    assert f"[{lower}, {upper}]" in text


def test_spreadsheets_hold_exact_numbers_and_no_formulas(odd):
    _, result, files = odd
    book = openpyxl.load_workbook(io.BytesIO(files["results.xlsx"]))
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    rows = list(book["Loadings"].values)
    assert {row[0] for row in rows if row[1] == "(reversed)"} == {"Q7"}
    assert rows[1][:4] == (
        "=1+1",
        "",
        "=2+2",
        pytest.approx(result.loadings.estimate.iloc[0, 0], rel=1e-12),
    )
    for name in ("loadings.csv", "scores.csv", "factor_correlations.csv"):
        assert not re.search(r"(^|,)\"?[=@]", files[name].decode(), re.MULTILINE)
    scores = pd.read_csv(io.BytesIO(files["scores.csv"]))
    assert scores["item"].tolist() == pytest.approx(result.scores.estimate["item"].tolist())
    assert scores["Q12"].tolist() == result.survey.table["Q12"].tolist()


def test_the_script_repeats_the_analysis(odd):
    folder, result, files = odd
    (folder / "rerun.py").write_bytes(files["rerun.py"])
    again = runpy.run_path(str(folder / "rerun.py"))["result"]
    pd.testing.assert_frame_equal(again.loadings.tidy(), result.loadings.tidy())


@pytest.mark.parametrize(
    "make",
    [
        lambda: quick(small_survey(), 1),
        lambda: quick(small_survey(items=70), 6, loss="varimax"),
        lambda: fit(small_survey().corr(), 2, sample_size=400),
        lambda: load_analysis(
            io.BytesIO(analysis_bytes(quick(small_survey(), engine="joint"), False))
        ),
    ],
)
def test_every_kind_of_result_can_be_reported(make):
    files = outputs(Report(make()))
    assert "Variance and reliability" in Page(files["report.html"]()).text
    assert "Variance and reliability" in word_text(files["report.docx"]())
    assert "Variance and reliability" in openpyxl.load_workbook(io.BytesIO(files["results.xlsx"]()))


def test_the_workbook_holds_every_residual_or_says_why_not(monkeypatch):
    result = bfi_result()
    make = outputs(Report(result))["results.xlsx"]
    sheet = pd.read_excel(
        io.BytesIO(make()), "Residual correlations", index_col="item", engine="openpyxl"
    )
    loadings = result.standardized_loadings.estimate
    implied = loadings @ result.factor_correlations.estimate @ loadings.T
    expected = result.survey.items.corr() - implied
    apart = ~np.eye(25, dtype=bool)
    assert list(sheet) == list(sheet.index) == list(result.items)
    assert sheet.to_numpy()[apart] == pytest.approx(expected.to_numpy()[apart], abs=0.005)

    monkeypatch.setattr(workbook, "MOST_RESIDUAL_ITEMS", 24)
    sheets = pd.read_excel(io.BytesIO(make()), None, engine="openpyxl")
    assert "Residual correlations" not in sheets
    assert "too many for a sheet" in sheets["Notes"]["notes"].iloc[-1]


def test_one_failing_statistic_leaves_the_others(monkeypatch):
    monkeypatch.setattr(contents, "fit_indices", lambda _: np.linalg.inv(np.zeros((2, 2))))
    absent = [each.title for each in Report(bfi_result()).summaries if each.table is None]
    assert absent == ["Model fit"]


def test_scale_blocks_lie_on_the_diagonal_and_cells_carry_their_wording():
    result, order = bfi_result(), item_order(bfi_result())
    figure = loading_heatmap(result.standardized_loadings, order, result.wording)
    assert np.abs(figure.data[0].z).argmax(axis=1).tolist() == np.repeat(range(5), 5).tolist()
    assert [size for _, size in order.blocks] == [5] * 5
    first = result.items[order.positions[0]]
    assert result.wording[first] in figure.data[0].hovertext[0][0]
    assert "95% interval" in figure.data[0].hovertext[0][0]


def test_a_long_inventory_lies_on_its_side():
    result = quick(small_survey(items=90))
    signs = result.loadings.significance()
    figure = significance_map(result.loadings, signs, item_order(result, "file"), {})
    assert np.array_equal(figure.data[0].z, signs.T)


@pytest.mark.parametrize("items", [30, 90])
def test_items_go_by_size_within_a_factor_and_in_a_long_inventory_by_sign_first(items):
    result = quick(small_survey(items=items))
    order = item_order(result, "factor")
    block = result.standardized_loadings.estimate.to_numpy()[order.positions[: order.blocks[0][1]]]
    first = block[:, 0].tolist()
    assert min(first) < 0
    assert first == sorted(first, key=lambda value: (items > 60 and value < 0, -abs(value)))


def test_the_methods_give_choices_and_left_out_rows_as_the_file_has_them():
    table = small_survey(categories=5)
    table.iloc[9] = np.nan
    file = io.BytesIO(table.assign(age=30).to_csv(index=False).encode())
    survey = read_survey(file, drop_respondents=[2, 3], missing_codes={"Q1": [9], "Q2": [9]})
    text = " ".join(Report(quick(survey), smallest=0.2).methods)
    assert "the rows left out (2, 3)" in text
    assert "(9 for “Q1”, “Q2”)" in text
    assert "no answers (row 10)" in text
    assert "larger than 0.2 in size" in text


@pytest.mark.parametrize("versions", ["ab", "abc"])
def test_side_by_side_heatmaps_name_every_factor_and_version(versions):
    result = bfi_result()
    figure = side_by_side(dict.fromkeys(versions, result.loadings), item_order(result), {})
    ticks = figure.layout.xaxis
    assert len(set(np.round(ticks.tickvals, 1))) == len(ticks.tickvals)
    text = " ".join(ticks.ticktext)
    assert all(factor in text for factor in result.factors)
    assert text.count("a") == len(result.factors)


def test_the_workbook_says_when_it_cuts_a_cell():
    table = small_survey(people=60)
    essays = table.assign(essay=["x" * 40_000, *["short"] * 59])
    book = openpyxl.load_workbook(
        io.BytesIO(workbook.workbook(Report(quick(Survey(essays, table)))))
    )
    assert "1 cell in “Scores”" in list(book["Notes"].values)[-1][0]
    assert any(str(cell.value).endswith("x […cut]") for cell in book["Scores"][2])
