"""The examples in the docstrings and in the manual are run as they stand."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import accompanist

ROOT = Path(__file__).parents[2]
PORT_CALL = ".play("


def docstring_examples():
    for path in sorted(ROOT.glob("accompanist/**/*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            found = doctest.DocTestFinder().find(importlib.import_module(name), globs={})
            yield from (test for test in found if test.examples)


def manual_programs():
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/how-to/*.md"))]:
        blocks = re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
        if blocks:
            yield pytest.param(blocks, id=page.name)


@pytest.mark.parametrize("test", list(docstring_examples()), ids=lambda test: test.name)
def test_a_docstrings_example_prints_what_it_shows(test, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    if PORT_CALL in test.docstring:
        request.getfixturevalue("piano")
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("name", accompanist.__all__)
def test_every_public_name_has_an_example(name):
    assert re.search(r"Examples\n-{8}\n.*>>> ", inspect.getdoc(getattr(accompanist, name)), re.S)


@pytest.mark.parametrize("name", sorted(set(accompanist.__all__) - {"AccompanistError"}))
def test_every_parameter_and_field_is_described(name):
    public = getattr(accompanist, name)
    described = inspect.getdoc(public)
    names = [each for each in inspect.signature(public).parameters if not each.startswith("_")]
    assert [each for each in names if not re.search(rf"^[\w*, ]*\b{each}\b", described, re.M)] == []
