"""Settings. Flags beat the file, and the file beats the defaults."""

import difflib
import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from accompanist.bundled import presets
from accompanist.errors import AccompanistError, naming
from accompanist.files import decode_text, read_bytes
from accompanist.limits import SETTINGS_SIZE, TABLE_LINES
from accompanist.score.tempo import FASTEST_QUARTERS_PER_MINUTE, SLOWEST_QUARTERS_PER_MINUTE

FORMAT_VERSION = 1

MixWishes = tuple[tuple[str, tuple[tuple[str, float], ...]], ...]  # for each name of staves, its settings


@dataclass(frozen=True)
class Settings:
    """configs/default.yaml explains each one."""

    solo: str | None = None
    movement: str | None = None
    model: str = "hybrid"
    memory: str = "on"
    tempo: float | None = None
    start: str = "cue"
    latency: float = 0
    count_in: int = 0
    lead: float = 0.5
    phrasing: str = "on"
    balance: float = 1
    pedal: str = "written"
    transpose: int = 0
    keys: str = "transposed"
    channel: int = 1
    programs: str = "auto"
    mute: str | None = None
    mix: MixWishes = ()
    clock: str = "off"
    thru: str = "auto"
    soundfont: str | None = None
    input: str | None = None
    output: str | None = None
    api: str | None = None
    tuning: str | float = "gmm"
    features: str = "onsets"
    method: str = "hsmm"
    amount: float = 1
    basis: str = "prototypes"
    splitting: str = "beatlist"
    transcriber: str = "hmm"
    strength: float = 1
    style: str | None = None
    corrector: str = "fitted"
    inserted: float = 0.1
    deleted: float = 0.1
    first_deleted: float = 0.2
    onset_variance: float = 0.4
    pitch_variance: float = 0.2

    @property
    def silenced(self) -> list[str]:
        """The names of the staves that `mute` or `mix` leaves without sound."""
        volumes = {name: dict(wishes)["volume"] for name, wishes in self.mix if "volume" in dict(wishes)}
        return [name for name in (self.mute, *(name for name in volumes if not volumes[name])) if name]


CHOICES: dict[str, tuple[str, ...]] = {
    "model": ("hmm", "hsmm", "hybrid"),
    "memory": ("on", "off"),
    "phrasing": ("on", "full", "off"),
    "start": ("cue", "now"),
    "pedal": ("written", "follow", "off"),
    "keys": ("transposed", "written"),
    "programs": ("auto", "on", "off"),
    "clock": ("on", "off"),
    "thru": ("auto", "on", "off"),
    "api": ("alsa", "jack", "coremidi", "windows"),
    "tuning": ("comb", "gmm", "none"),
    "features": ("onsets", "pitch", "chroma"),
    "method": ("hsmm", "dtw"),
    "basis": ("prototypes", "marks", "none"),
    "splitting": ("beatlist", "divisions"),
    "transcriber": ("hmm", "parser"),
    "corrector": ("fitted", "paper"),
}
RANGES: dict[str, tuple[float, float]] = {
    "tempo": (SLOWEST_QUARTERS_PER_MINUTE, FASTEST_QUARTERS_PER_MINUTE),
    "latency": (0, 1000),
    "count_in": (0, 4),
    "lead": (0, 1),
    "balance": (0.1, 2),
    "transpose": (-24, 24),
    "channel": (1, 16),
    "tuning": (-1200, 1200),
    "amount": (0, 3),
    "strength": (0, 2),
    **dict.fromkeys(("inserted", "deleted", "first_deleted"), (0.001, 0.45)),
    **dict.fromkeys(("onset_variance", "pitch_variance"), (0.05, 10)),
}
_MIX_RANGES = {"channel": RANGES["channel"], "program": (1, 128), "volume": (0, 2)}
_WHOLE_NUMBERS = {"count_in", "transpose", "channel", "program"}
_DEEPEST_TABLE = 2  # a part's, in `mix`
_DEFAULTS = vars(Settings())


def check_setting(name: str, value: object) -> Any:
    """The value as the setting holds it, or an error that says what is allowed."""
    if name not in _DEFAULTS:
        guess = "".join(f" (is it {close!r}?)" for close in difflib.get_close_matches(name, _DEFAULTS, 1))
        raise AccompanistError(f"unknown setting {name!r}{guess}; the settings are {', '.join(_DEFAULTS)}")
    if value is None:
        return _DEFAULTS[name]
    if name == "mix":
        return _check_mix(value)
    if isinstance(value, dict | list):
        raise AccompanistError(f"{name} takes one value, not a list or a table")
    text = str(value).strip()
    if name == "tuning" and text.lower().endswith("hz"):
        return 1200 * math.log2(_check_number("tuning in Hz", text[:-2].strip(), 220, 880) / 440)
    if name in RANGES and (name not in CHOICES or not text.isalpha()):
        return _check_number(name, text, *RANGES[name])
    if name in CHOICES:
        if text.lower() not in CHOICES[name]:
            raise AccompanistError(
                f"{name} {text!r} is not one of {', '.join(CHOICES[name])}{', or a number' * (name in RANGES)}"
            )
        return text.lower()
    return text or _DEFAULTS[name]


def _check_mix(value: object) -> MixWishes:
    """From a table of tables in a file, or from a flag's pairs such as ("Violin", "channel=2,volume=0.8")."""
    if not isinstance(value, dict | tuple):
        raise AccompanistError(
            "mix takes a line for each part, such as `Violin: {channel: 2, program: 41, volume: 0.8}`"
        )
    checked = []
    for part, wishes in value.items() if isinstance(value, dict) else value:
        if not isinstance(wishes, dict):
            wishes = dict(wish.partition("=")[::2] for wish in str(wishes).split(","))
        numbers = []
        with naming(f"mix {part!r}"):
            for key, text in wishes.items():
                if (name := key.strip().lower()) not in _MIX_RANGES:
                    raise AccompanistError(f"{name!r:.40} is not one of {', '.join(_MIX_RANGES)}")
                numbers.append((name, _check_number(name, str(text).strip()[:40], *_MIX_RANGES[name])))
        checked.append((part, tuple(numbers)))
    return tuple(checked)


def _check_number(name: str, text: str, low: float, high: float) -> float:
    whole = name in _WHOLE_NUMBERS
    if not re.fullmatch(r"[-+]?\d+(\.0*)?" if whole else r"[-+]?(\d+\.?\d*|\.\d+)", text):
        raise AccompanistError(f"{name} {text!r} is not a {'whole ' * whole}number in {low}..{high}")
    if not low <= float(text) <= high:
        raise AccompanistError(f"{name} {text} is outside {low}..{high}")
    return int(float(text)) if whole else float(text)


def load_settings(config: str | None, flags: Mapping[str, object]) -> Settings:
    """`config` is a YAML file or a preset's name. A flag that is None was not given."""
    values = _read_config(config) if config else {}
    given = {name: check_setting(name, value) for name, value in flags.items() if value is not None}
    given["mix"] = (*values.get("mix", ()), *given.get("mix", ()))
    return Settings(**values | given)


def _read_config(config: str) -> dict[str, Any]:
    path = Path(config) if os.path.isfile(config) else presets().get(config)  # noqa: PTH113 - it never raises
    with naming(config):
        if path is None:
            raise AccompanistError(f"no such file or preset; the presets are {', '.join(presets())}")
        SETTINGS_SIZE.check(len(data := read_bytes(path)) / 1000)
        values = _parse_yaml(decode_text(data))
        if (version := values.pop("version", None)) not in (None, str(FORMAT_VERSION)):
            raise AccompanistError(f"version {version!s:.20} is not {FORMAT_VERSION}; it needs a newer Accompanist")
        named = {name.replace("-", "_"): value for name, value in values.items()}  # as its flag is spelled
        return {name: check_setting(name, value) for name, value in named.items()}


def _parse_yaml(text: str) -> dict[str, Any]:
    """Only the node tree is built, so no tag makes an object, and `staff:1` or `010` stay the text that they are."""
    import yaml

    try:
        root = yaml.compose(text.rstrip("\0\x1a").replace("\xa0", " ").expandtabs(), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        _refuse_tabs(text.splitlines()[: mark.line + 1] if mark else [])
        place = f"line {mark.line + 1}" if mark else "it"
        raise AccompanistError(f"{place} is not valid YAML; write one `name: value` on each line") from None
    if root is not None and not isinstance(root, yaml.MappingNode):
        _refuse_tabs(text.splitlines())
        raise AccompanistError("it holds no settings; write one `name: value` on each line")
    for key, node in root.value if root else ():
        if str(key.value).strip().lower() != "mix" and node.end_mark.line > key.start_mark.line:
            _refuse_tabs(text.splitlines()[: node.end_mark.line + bool(node.end_mark.column)], key.start_mark.line + 1)
    return _table(root, _DEEPEST_TABLE) if root else {}


def _refuse_tabs(lines: list[str], first: int = 0) -> None:
    """For lines that went wrong. A tab is invisible, so the last one from line `first` on is named as the cause."""
    for index, line in reversed(list(enumerate(lines))[first:]):
        if re.match(r" *\t\s*[^\s#]", line):
            raise AccompanistError(f"line {index + 1} is indented with a tab; remove it, or use spaces within `mix`")
        if re.match(r"[\w-]+ *\t[^:]*$", line):
            raise AccompanistError(f"line {index + 1} has a tab in place of a colon; write `name: value`")


def _table(mapping: Any, depth: int) -> dict[str, Any]:
    values: dict[str, Any] = {}
    TABLE_LINES.check(len(mapping.value))
    for key, node in mapping.value:
        name = key.value.strip().lower() if key.id == "scalar" else "?"
        if name in values:
            raise AccompanistError(f"{name} is set twice, again on line {key.start_mark.line + 1}; remove one")
        if node.id == "scalar":
            values[name] = None if node.tag.endswith(":null") else node.value
        else:
            values[name] = _table(node, depth - 1) if node.id == "mapping" and depth else []
    return values
