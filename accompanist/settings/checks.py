"""The values that each setting may have."""

import difflib
import math
import re
from typing import Any

from accompanist.score.markings.tempo import (
    FASTEST_QUARTERS_PER_MINUTE,
    SLOWEST_QUARTERS_PER_MINUTE,
)
from accompanist.settings.model import PartMixes, Settings
from accompanist.support.errors import AccompanistError, naming

CHOICES: dict[str, tuple[str, ...]] = {
    "model": ("hmm", "hsmm", "hybrid"),
    "memory": ("on", "off"),
    "take_key": ("on", "off"),
    "mic": ("on", "off"),
    "phrasing": ("on", "full", "off"),
    "start": ("cue", "now"),
    "pedal": ("written", "follow", "off"),
    "keys": ("transposed", "written"),
    "programs": ("auto", "on", "off"),
    "clock": ("on", "off"),
    "thru": ("auto", "on", "off"),
    "api": ("alsa", "jack", "coremidi", "windows"),
    "tuning": ("comb", "gmm", "none"),
    "features": ("auto", "soloist", "onsets", "pitch", "chroma"),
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
_DEFAULTS = Settings().flat()


def check_setting(name: str, value: object) -> Any:
    """The value as the setting holds it, or an error that says what is allowed."""
    if name not in _DEFAULTS:
        close = difflib.get_close_matches(name, _DEFAULTS, 1)
        guess = f" (is it {close[0]!r}?)" if close else ""
        known = ", ".join(_DEFAULTS)
        raise AccompanistError(f"unknown setting {name!r}{guess}; the settings are {known}")
    if value is None:
        return _DEFAULTS[name]
    if name == "mix":
        return _check_mix(value)
    if isinstance(value, dict | list):
        raise AccompanistError(f"{name} takes one value, not a list or a table")
    text = str(value).strip()
    if name == "tuning" and text.lower().endswith("hz"):
        hertz = _check_number("tuning in Hz", text[:-2].strip(), 220, 880)
        return 1200 * math.log2(hertz / 440)
    if name in RANGES and (name not in CHOICES or not text.isalpha()):
        return _check_number(name, text, *RANGES[name])
    if name in CHOICES:
        return _check_choice(name, text)
    return text or _DEFAULTS[name]


def _check_choice(name: str, text: str) -> str:
    if text.lower() in CHOICES[name]:
        return text.lower()
    allowed = ", ".join(CHOICES[name])
    if name in RANGES:
        allowed += ", or a number"
    raise AccompanistError(f"{name} {text!r} is not one of {allowed}")


def _check_mix(value: object) -> PartMixes:
    """From a file's table of tables, or a flag's pairs such as ("Violin", "channel=2")."""
    if not isinstance(value, dict | tuple):
        raise AccompanistError(
            "mix takes a line for each part, such as "
            "`Violin: {channel: 2, program: 41, volume: 0.8}`"
        )
    checked = []
    for part, values in value.items() if isinstance(value, dict) else value:
        with naming(f"mix {part!r}"):
            checked.append((part, _check_part_mix(values)))
    return tuple(checked)


def _check_part_mix(values: object) -> tuple[tuple[str, float], ...]:
    if not isinstance(values, dict):
        pairs = (pair.partition("=") for pair in str(values).split(","))
        values = {key: text for key, _, text in pairs}
    numbers = []
    for key, text in values.items():
        name = key.strip().lower()
        if name not in _MIX_RANGES:
            raise AccompanistError(f"{name!r:.40} is not one of {', '.join(_MIX_RANGES)}")
        number = _check_number(name, str(text).strip()[:40], *_MIX_RANGES[name])
        numbers.append((name, number))
    return tuple(numbers)


def _check_number(name: str, text: str, low: float, high: float) -> float:
    is_whole = name in _WHOLE_NUMBERS
    pattern = r"[-+]?\d+(\.0*)?" if is_whole else r"[-+]?(\d+\.?\d*|\.\d+)"
    if not re.fullmatch(pattern, text):
        kind = "whole number" if is_whole else "number"
        raise AccompanistError(f"{name} {text!r} is not a {kind} in {low}..{high}")
    number = float(text)
    if not low <= number <= high:
        raise AccompanistError(f"{name} {text} is outside {low}..{high}")
    return int(number) if is_whole else number
