"""The examples in the docstrings and in the manual are run as they stand."""

import doctest
import importlib
import inspect
import re
import threading
from pathlib import Path

import pytest

import accompanist
from tests.jack import wait_for
from tests.playing import take

ROOT = Path(__file__).parents[2]
PORT_CALL = ".play("
# Users only receive these, and their attributes are not their constructors' arguments.
NEVER_CONSTRUCTED = {"AccompanistError", "Correction", "Transcription"}


def docstring_examples():
    for path in sorted(ROOT.glob("accompanist/**/*.py")):
        if ">>> " in path.read_text(encoding="utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            found = doctest.DocTestFinder().find(importlib.import_module(name), globs={})
            yield from (test for test in found if test.examples)


def manual_programs():
    for page in (ROOT / "README.md", ROOT / "docs/how-to/use-python.md"):
        text = page.read_text(encoding="utf-8")
        for number, program in enumerate(re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)):
            yield pytest.param(program, id=f"{page.name}-{number}")


@pytest.mark.parametrize("program", list(manual_programs()))
def test_a_program_of_the_manual_runs(program, tmp_path, monkeypatch, request, capsys):
    monkeypatch.chdir(tmp_path)
    if PORT_CALL not in program:
        exec(program, {})
        assert capsys.readouterr().out
        return
    piano = request.getfixturevalue("piano")
    play = accompanist.Accompanist.play

    def play_until_heard(self, **options):
        """The first key is pressed again and again, until the left hand answers."""

        def press():
            try:
                wait_for(lambda: piano.play(take([(0.2, 74)])) and piano.struck())
            finally:
                self.stop()

        pianist = threading.Thread(target=press)
        pianist.start()
        play(self, **options)
        pianist.join()

    monkeypatch.setattr(accompanist.Accompanist, "play", play_until_heard)
    exec(program, {})
    assert piano.struck()[0][1] == 55


@pytest.mark.parametrize("test", list(docstring_examples()), ids=lambda test: test.name)
def test_a_docstrings_example_prints_what_it_shows(test, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    if PORT_CALL in test.docstring:
        request.getfixturevalue("piano")
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.parametrize("name", accompanist.__all__)
def test_every_public_name_has_an_example(name):
    assert re.search(r"Examples\n-{8}\n.*>>> ", inspect.getdoc(getattr(accompanist, name)), re.S)


@pytest.mark.parametrize("name", sorted(set(accompanist.__all__) - NEVER_CONSTRUCTED))
def test_every_parameter_and_field_is_described(name):
    public = getattr(accompanist, name)
    entries = re.findall(r"^\**(\w+(?:, \w+)*)(?: : .*)?\n    ", inspect.getdoc(public), re.M)
    described = {each for entry in entries for each in entry.split(", ")}
    assert {each for each in inspect.signature(public).parameters if each[0] != "_"} <= described
