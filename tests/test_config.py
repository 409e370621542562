import pytest
import yaml

from accompanist import AccompanistError
from accompanist.bundled import presets
from accompanist.config import Settings, load_settings


@pytest.fixture
def settings_from(tmp_path):
    def settings_from(text, encoding="utf-8", **flags):
        (tmp_path / "my.yaml").write_text(text, encoding=encoding)
        return load_settings(str(tmp_path / "my.yaml"), flags)

    return settings_from


def test_the_default_preset_shows_every_setting_at_its_default():
    assert yaml.safe_load(presets()["default"].read_text()) == {"version": 1, **vars(Settings())}


@pytest.mark.parametrize("name", presets())
def test_every_other_preset_changes_something(name):
    assert (load_settings(name, {}) == Settings()) == (name == "default")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_flags_beat_the_file_which_beats_the_defaults(settings_from, encoding):
    settings = settings_from("latency: 30\r\nsolo: Flûte\ncoast:\t2\ninput: 010", encoding, latency="0", solo=None)
    assert settings == Settings(latency=0, solo="Flûte", coast=2, input="010")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("latancy: 3", r"unknown setting 'latancy' \(is it 'latency'\?\); the settings are solo, model"),
        ("tempo: 0", r"tempo 0 is outside 10\.\.400"),
        ("latency: .nan", r"latency '.nan' is not a number in 0\.\.1000"),
        ("channel: 1.5", "not a whole number in 1..16"),
        ("start: later", "start 'later' is not one of cue, now"),
        ("solo: [a, b]", "solo takes one value"),
        ("coast: 1\ncoast: 2", "set twice, again on line 2"),
        ("a: b: c", "line 1 is not valid YAML"),
        ("- a", "holds no settings"),
        ("version: 2", "newer Accompanist"),
        ("solo: !!python/object/apply:os.getcwd []", "solo takes one value"),
    ],
)
def test_a_fault_is_named_with_what_is_allowed(settings_from, text, message):
    with pytest.raises(AccompanistError, match=f"my.yaml: .*{message}"):
        settings_from(text)


def test_an_unknown_preset_lists_the_presets():
    with pytest.raises(AccompanistError, match="the presets are default, paper, patient, steady"):
        load_settings("stagey", {})
