"""help() must explain every public name, and its examples must run."""

import contextlib
import doctest
import inspect
import re
from dataclasses import fields

import pytest

import folomin_core as folomin
from folomin_core.settings import Settings
from tests.support import ROOT

NAMED = {name: getattr(folomin, name) for name in folomin.__all__ if name != "__version__"}
METHODS = {
    f"{name}.{attribute}": member
    for name, owner in NAMED.items()
    if inspect.isclass(owner)
    for attribute, member in vars(owner).items()
    if inspect.isfunction(member) and not attribute.startswith("_")
}
PUBLIC = NAMED | METHODS
FUNCTIONS = [name for name, each in PUBLIC.items() if not inspect.isclass(each)]


def described(text):
    """The names that head an entry in a NumPy-style section."""
    heads = re.findall(r"^([*\w, ]+?)(?: : .*)?\n {4}\S", text, re.MULTILINE)
    return {name.strip("* ") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {}, name, None, 0)
    with contextlib.chdir(ROOT):
        failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 0
    assert failed == 0


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_parameter_and_result_is_explained(name):
    signature, text = inspect.signature(PUBLIC[name]), inspect.getdoc(PUBLIC[name])
    assert set(signature.parameters) - {"self"} <= described(text)
    assert signature.return_annotation is None or "Returns\n-------" in text


def test_fit_explains_every_setting():
    assert {field.name for field in fields(Settings)} <= described(inspect.getdoc(folomin.fit))
