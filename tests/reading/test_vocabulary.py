"""The language files."""

import re
import shutil
from pathlib import Path

import pytest

from folomin_core.reading.languages import vocabulary

FOLDER = Path(vocabulary.__file__).parent


@pytest.fixture
def folder(tmp_path):
    shutil.copy(FOLDER / "en.toml", tmp_path)
    return tmp_path


def test_a_new_file_is_pooled_with_english(folder, monkeypatch):
    (folder / "zh.toml").write_text(
        'spaces_between_words = false\n[intensifiers]\nvery = ["很"]\n'
        '[ordered_labels.frequency]\nnever = ["从不"]\n'
        '[ordered_labels.heat]\ncold = ["冷"]\nhot = ["热"]\n'
        '[nonresponse]\npatterns = ["わかりません|無回答です"]',
        encoding="utf-8",
    )
    languages = vocabulary.load_languages(folder)
    monkeypatch.setattr(vocabulary, "load_languages", lambda: languages)
    assert {"never", "从不"} <= set(vocabulary.phrases("ordered_labels", "frequency", "never"))
    assert vocabulary.keys("ordered_labels", "heat") == ["cold", "hot"]
    found = re.findall(vocabulary.phrase_pattern("intensifiers"), "我很同意 every very much")
    assert found == ["很", "very much"]
    assert re.fullmatch(
        vocabulary.pattern("nonresponse", "patterns"), vocabulary.fold("無回答です")
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[intensifers]\nvery = ["erg"]', "“intensifers”, which en.toml lacks"),
        ('[ordered_labels.frequency]\nnevr = ["nooit"]', "“nevr”, which en.toml lacks"),
        ('[intensifiers]\nvery = "erg"', "must be a list"),
        ('[intensifiers]\nvery = ["erg", ""]', "must be a list"),
    ],
)
def test_mistakes_in_a_language_file_are_named(folder, content, cause):
    (folder / "nl.toml").write_text(content, encoding="utf-8")
    with pytest.raises(ValueError, match=f"nl.toml.*{cause}"):
        vocabulary.load_languages(folder)


def test_no_label_stands_for_two_points_of_a_scale():
    sections = [("ordered_labels", family) for family in vocabulary.keys("ordered_labels")]
    for section in [*sections, ("intensifiers",)]:
        keys = vocabulary.keys(*section)
        labels = [label for key in keys for label in vocabulary.phrases(*section, key)]
        assert len(labels) == len(set(labels)), section
