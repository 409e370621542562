from dataclasses import asdict

import pytest
import yaml

from accompanist import AccompanistError
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings, make_settings
from accompanist.support.bundled import presets


@pytest.fixture
def settings_from(tmp_path):
    def settings_from(text, encoding="utf-8", **flags):
        (tmp_path / "my.yaml").write_text(text, encoding=encoding)
        return load_settings(str(tmp_path / "my.yaml"), flags)

    return settings_from


def test_the_default_preset_shows_every_setting_at_its_default():
    defaults = asdict(Settings())
    defaults["sound"]["mix"] = None
    assert yaml.safe_load(presets()["default"].read_text()) == {"version": 2, **defaults}


def test_a_setting_may_stand_in_its_group_or_by_itself(settings_from):
    grouped = settings_from(
        "version: 2\naccompanying:\n  lead: 1\nsound:\n  mix:\n    left: {channel: 2}\npiece:"
    )
    flat = settings_from("version: 1\nlead: 1\nmix:\n  left: {channel: 2}")
    assert grouped == flat == make_settings(lead=1, mix=(("left", (("channel", 2),)),))


@pytest.mark.parametrize("name", presets())
def test_every_other_preset_changes_something(name):
    assert (load_settings(name, {}) == Settings()) == (name == "default")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_flags_beat_the_file_which_beats_the_defaults(settings_from, encoding):
    settings = settings_from(
        "latency: 30\r\nsolo: Flûte\nbalance:\t2\ninput: 010", encoding, latency="0", solo=None
    )
    assert settings == make_settings(latency=0, solo="Flûte", balance=2, input="010")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "latancy: 3",
            r"unknown setting 'latancy' \(is it 'latency'\?\); the settings are solo, movement",
        ),
        ("tempo: 0", r"tempo 0 is outside 10\.\.400"),
        ("latency: .nan", r"latency '.nan' is not a number in 0\.\.1000"),
        ("channel: 1.5", "not a whole number in 1..16"),
        ("start: later", "start 'later' is not one of cue, now"),
        ("solo: [a, b]", "solo takes one value"),
        ("lead: 1\nlead: 0", "set twice, again on line 2"),
        ("mix: 3", "mix takes a line for each part"),
        (
            "mix: {Cello: {chanel: 2}}",
            "mix 'cello': 'chanel' is not one of channel, program, volume",
        ),
        ("mix: {Cello: {program: 0}}", r"mix 'cello': program 0 is outside 1\.\.128"),
        ("mix: &loop {Cello: *loop}", "mix 'cello': 'cello' is not one of"),
        ("a: b: c", "line 1 is not valid YAML"),
        ("- a", "holds no settings"),
        ("version: 3", "newer Accompanist"),
        ("lead: 1\naccompanying:\n  lead: 0", "lead is set twice"),
        ("devices: piano", "devices is a group; indent its settings under it: input, mic"),
        ("solo: !!python/object/apply:os.getcwd []", "solo takes one value"),
    ],
)
def test_a_fault_is_named_with_what_is_allowed(settings_from, text, message):
    with pytest.raises(AccompanistError, match=f"my.yaml: .*{message}"):
        settings_from(text)


def test_a_mix_from_flags_comes_after_that_of_the_file(settings_from):
    text = "count-in: 1\nmix:\n  Cello: {channel: 2, volume: 0.5}\n  left:\n    program: 5"
    settings = settings_from(text, mix=(("staff:3", "volume=1, Program=7"),))
    assert settings.accompanying.count_in == 1
    assert [(name, dict(values)) for name, values in settings.sound.mix] == [
        ("cello", {"channel": 2, "volume": 0.5}),
        ("left", {"program": 5}),
        ("staff:3", {"volume": 1, "program": 7}),
    ]


def test_an_unknown_preset_lists_the_presets():
    with pytest.raises(AccompanistError, match="the presets are default, paper, patient, steady"):
        load_settings("stagey", {})
