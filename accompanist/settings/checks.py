"""The values that each setting may have."""

import difflib
import math
import re
from typing import Any

from accompanist.score.tempo import FASTEST_QUARTERS_PER_MINUTE, SLOWEST_QUARTERS_PER_MINUTE
from accompanist.settings.model import PartMixes, Settings
from accompanist.support.errors import AccompanistError, naming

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
_DEFAULTS = Settings().flat()


def check_setting(name: str, value: object) -> Any:
    """The value as the setting holds it, or an error that says what is allowed."""
    if name not in _DEFAULTS:
        guess = "".join(
            f" (is it {close!r}?)" for close in difflib.get_close_matches(name, _DEFAULTS, 1)
        )
        raise AccompanistError(
            f"unknown setting {name!r}{guess}; the settings are {', '.join(_DEFAULTS)}"
        )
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


def _check_mix(value: object) -> PartMixes:
    """From a table of tables in a file, or from a flag's pairs such as ("Violin", "channel=2,volume=0.8")."""
    if not isinstance(value, dict | tuple):
        raise AccompanistError(
            "mix takes a line for each part, such as `Violin: {channel: 2, program: 41, volume: 0.8}`"
        )
    checked = []
    for part, values in value.items() if isinstance(value, dict) else value:
        if not isinstance(values, dict):
            values = dict(text.partition("=")[::2] for text in str(values).split(","))
        numbers = []
        with naming(f"mix {part!r}"):
            for key, text in values.items():
                if (name := key.strip().lower()) not in _MIX_RANGES:
                    raise AccompanistError(f"{name!r:.40} is not one of {', '.join(_MIX_RANGES)}")
                numbers.append(
                    (name, _check_number(name, str(text).strip()[:40], *_MIX_RANGES[name]))
                )
        checked.append((part, tuple(numbers)))
    return tuple(checked)


def _check_number(name: str, text: str, low: float, high: float) -> float:
    whole = name in _WHOLE_NUMBERS
    if not re.fullmatch(r"[-+]?\d+(\.0*)?" if whole else r"[-+]?(\d+\.?\d*|\.\d+)", text):
        raise AccompanistError(
            f"{name} {text!r} is not a {'whole ' * whole}number in {low}..{high}"
        )
    if not low <= float(text) <= high:
        raise AccompanistError(f"{name} {text} is outside {low}..{high}")
    return int(float(text)) if whole else float(text)
