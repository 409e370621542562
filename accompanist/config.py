"""Settings. Flags beat the file, and the file beats the defaults."""

import difflib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from accompanist.bundled import presets
from accompanist.errors import AccompanistError, naming
from accompanist.files import decode_text, read_bytes
from accompanist.score.tempo import FASTEST_QUARTERS_PER_MINUTE, SLOWEST_QUARTERS_PER_MINUTE

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Settings:
    """configs/default.yaml explains each one."""

    solo: str | None = None
    model: str = "hybrid"
    memory: str = "on"
    tempo: float | None = None
    start: str = "cue"
    latency: float = 0
    patience: float = 1
    coast: float = 1
    balance: float = 0.85
    channel: int = 1
    input: str | None = None
    output: str | None = None
    api: str | None = None


CHOICES: dict[str, tuple[str, ...]] = {
    "model": ("hmm", "hsmm", "hybrid"),
    "memory": ("on", "off"),
    "start": ("cue", "now"),
    "api": ("alsa", "jack", "coremidi", "windows"),
}
RANGES: dict[str, tuple[float, float]] = {
    "tempo": (SLOWEST_QUARTERS_PER_MINUTE, FASTEST_QUARTERS_PER_MINUTE),
    "latency": (0, 1000),
    "patience": (0, 10),
    "coast": (0, 16),
    "balance": (0.1, 2),
    "channel": (1, 16),
}
_WHOLE_NUMBERS = {"channel"}
_DEFAULTS = vars(Settings())


def check_setting(name: str, value: object) -> Any:
    """The value as the setting holds it, or an error that says what is allowed."""
    if name not in _DEFAULTS:
        guess = "".join(f" (is it {close!r}?)" for close in difflib.get_close_matches(name, _DEFAULTS, 1))
        raise AccompanistError(f"unknown setting {name!r}{guess}; the settings are {', '.join(_DEFAULTS)}")
    if value is None:
        return _DEFAULTS[name]
    if isinstance(value, dict | list):
        raise AccompanistError(f"{name} takes one value, not a list or a table")
    text = str(value).strip()
    if name in RANGES:
        return _check_number(name, text)
    if name in CHOICES:
        if text.lower() not in CHOICES[name]:
            raise AccompanistError(f"{name} {text!r} is not one of {', '.join(CHOICES[name])}")
        return text.lower()
    return text or _DEFAULTS[name]


def _check_number(name: str, text: str) -> float:
    low, high = RANGES[name]
    whole = name in _WHOLE_NUMBERS
    if not re.fullmatch(r"[-+]?\d+(\.0*)?" if whole else r"[-+]?(\d+\.?\d*|\.\d+)", text):
        raise AccompanistError(f"{name} {text!r} is not a {'whole ' * whole}number in {low}..{high}")
    if not low <= float(text) <= high:
        raise AccompanistError(f"{name} {text} is outside {low}..{high}")
    return int(float(text)) if whole else float(text)


def load_settings(config: str | None, flags: Mapping[str, object]) -> Settings:
    """`config` is a YAML file or a preset's name. A flag that is None was not given."""
    values = _read_config(config) if config else {}
    values |= {name: check_setting(name, value) for name, value in flags.items() if value is not None}
    return Settings(**values)


def _read_config(config: str) -> dict[str, Any]:
    path = Path(config) if os.path.isfile(config) else presets().get(config)  # noqa: PTH113 - it never raises
    with naming(config):
        if path is None:
            raise AccompanistError(f"no such file or preset; the presets are {', '.join(presets())}")
        values = _parse_yaml(decode_text(read_bytes(path)))
        if (version := values.pop("version", None)) not in (None, str(FORMAT_VERSION)):
            raise AccompanistError(f"version {version!s:.20} is not {FORMAT_VERSION}; it needs a newer Accompanist")
        return {name: check_setting(name, value) for name, value in values.items()}


def _parse_yaml(text: str) -> dict[str, Any]:
    """Only the node tree is built, so no tag makes an object, and `staff:1` or `010` stay the text that they are."""
    import yaml

    try:
        root = yaml.compose(text.rstrip("\0\x1a").replace("\xa0", " ").expandtabs(), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}" if mark else "it"
        raise AccompanistError(f"{place} is not valid YAML; write one `name: value` on each line") from None
    if root is not None and not isinstance(root, yaml.MappingNode):
        raise AccompanistError("it holds no settings; write one `name: value` on each line")
    values: dict[str, Any] = {}
    for key, node in root.value if root else ():
        name = key.value.strip().lower() if isinstance(key, yaml.ScalarNode) else "?"
        if name in values:
            raise AccompanistError(f"{name} is set twice, again on line {key.start_mark.line + 1}; remove one")
        values[name] = None if node.tag.endswith(":null") else node.value
    return values
