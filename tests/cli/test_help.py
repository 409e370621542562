import re
from importlib.metadata import version

import pytest

from accompanist.cli.main import accompanist
from tests.cli.running import succeed


def sections(text):
    """The terms under each heading of a help text."""
    blocks = re.findall(r"^(\S.*):\n((?:  .*\n)+)", text, re.M)
    return {heading: re.findall(r"^  (\S+)", body, re.M) for heading, body in blocks}


def test_the_commands_are_listed_by_topic_in_whole_sentences():
    text = succeed("--help").stdout
    topics = sections(text)
    del topics["Options"]
    assert topics["Play with an accompaniment"] == ["demo", "play", "rehearse", "replay"]
    listed = [name for names in topics.values() for name in names]
    assert sorted(listed) == sorted(accompanist.commands)
    assert "..." not in text.partition("\n")[2]


def test_with_no_arguments_it_shows_the_help():
    assert succeed("").stdout == succeed("-h").stdout


def test_the_options_of_play_stand_under_their_topics():
    topics = sections(succeed("play --help").stdout)
    assert topics["Starting"] == ["--tempo", "--count-in", "--start"]
    assert topics["Devices"] == [
        "--in",
        "--out",
        "--api",
        "--mic",
        "--mic-device",
        "--thru",
        "--clock",
    ]


@pytest.mark.parametrize("name", accompanist.commands)
def test_every_option_is_listed_once_and_explained_in_a_sentence(name):
    parameters = accompanist.commands[name].params
    options = [each for each in parameters if each.param_type_name == "option"]
    topics = sections(succeed(f"{name} --help").stdout)
    listed = [term for terms in topics.values() for term in terms if term.startswith("-")]
    assert sorted(listed) == sorted(option.opts[0] for option in options)
    for option in options:
        assert re.fullmatch(r"[A-Z].*\.", option.help)


@pytest.mark.parametrize("name", accompanist.commands)
def test_every_command_has_examples_whose_flags_exist(name):
    command = accompanist.commands[name]
    flags = {flag for parameter in command.params for flag in parameter.opts}
    text = succeed(f"{name} --help").stdout
    assert command.examples
    for example in command.examples:
        assert f"accompanist {name}" in example
        assert f"  {example}\n" in text
        assert set(re.findall(r" (--?[a-z-]+)", example)) <= flags


def test_version_names_the_release():
    assert succeed("--version").stdout == f"accompanist, version {version('midi-accompanist')}\n"
