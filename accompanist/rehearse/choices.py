"""What the player chooses on the page. A piece remembers them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

from accompanist.score.model import Score
from accompanist.score.parts.solo import choose_staves, default_solo, solo_names, split_notes
from accompanist.settings.checks import check_setting
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

MODES = ("follow", "wait", "steady")
SLOWEST_SPEED = 0.1
FASTEST_SPEED = 4.0
_RANGES = {"volume": (0, 2), "speed": (SLOWEST_SPEED, FASTEST_SPEED), "step": (0, 40)}
_SETTINGS = ("solo", "transpose", "keys", "thru")


@dataclass(frozen=True)
class PracticeChoices:
    solo: str
    transpose: int = 0
    keys: str = "transposed"
    thru: str = "off"
    mode: str = "follow"
    volume: float = 1.0
    speed: float | None = None  # as a share of the written tempo; None for the player's usual one
    step: float = 0  # quarter notes per minute that each clean pass of the loop adds
    loop: tuple[int, int] | None = None  # first and last, as indices into Score.bars

    @property
    def semitones(self) -> int:
        """How far the keys that are played lie above the score."""
        return self.transpose if self.keys == "transposed" else 0

    def applied_to(self, settings: Settings) -> Settings:
        chosen = {name: getattr(self, name) for name in _SETTINGS}
        return settings.changed(**chosen, tempo=None, start="cue")

    def changed(self, changes: Mapping[str, object], score: Score) -> "PracticeChoices":
        """Raises AccompanistError if a value does not suit the score."""
        checked = {name: _checked(name, value, score) for name, value in changes.items()}
        return replace(self, **checked)


def first_choices(
    score: Score, settings: Settings, remembered: Mapping[str, object]
) -> PracticeChoices:
    """What the piece remembers beats the settings. A value that does not suit it is ignored."""
    values = settings.flat()
    defaults = Settings().flat()
    given = {name: values[name] for name in _SETTINGS if values[name] != defaults[name]}
    if settings.piece.tempo:
        speed = settings.piece.tempo / score.tempos[0].quarters_per_minute
        given["speed"] = min(max(speed, SLOWEST_SPEED), FASTEST_SPEED)
    choices = PracticeChoices(default_solo(score))
    for name, value in (*given.items(), *remembered.items()):
        with suppress(AccompanistError):
            choices = choices.changed({name: value}, score)
    return choices


def solo_staves(score: Score, solo: str) -> list[int]:
    """The numbers of the player's staves, counted from 1 down the whole score."""
    above = [0, *accumulate(part.staves for part in score.parts)]
    return sorted(above[part] + staff for part, staff in choose_staves(score, solo, "solo"))


def solo_options(score: Score) -> list[dict[str, Any]]:
    """The page's "I play" menu: each set of staves that has notes, under its plainest name."""
    sounding = {(note.part, note.staff) for note in score.notes}
    names = solo_names(score)
    options: dict[frozenset[object], dict[str, Any]] = {}
    for name, label in _solo_labels(score).items():
        staves = names.get(name)
        if staves and staves & sounding and staves not in options:
            options[staves] = {"name": name, "label": label, "staves": solo_staves(score, name)}
    return list(options.values())


def _solo_labels(score: Score) -> dict[str, str]:
    """By the value of `solo`, with the plainer names first."""
    labels = {}
    is_one_keyboard = len(score.parts) == 1 and "left" in solo_names(score)
    if is_one_keyboard:
        labels = {"right": "Right hand", "left": "Left hand", "all": "Both hands"}
    staff_number = 0
    for number, part in enumerate(score.parts, 1):
        has_namesake = sum(other.name == part.name for other in score.parts) > 1
        label = f"{number}: {part.name}" if has_namesake else part.name
        labels[f"part:{number}"] = label
        for staff_name in _staff_names(part.staves):
            staff_number += 1
            labels[f"staff:{staff_number}"] = f"{label}, {staff_name}"
    labels.setdefault("all", "Everything")
    return labels


def _staff_names(staves: int) -> list[str]:
    if staves == 2:
        return ["right hand", "left hand"]
    return [f"staff {number + 1}" for number in range(staves)]


def _checked(name: str, value: Any, score: Score) -> Any:
    if name == "solo":
        solo = check_setting(name, value) or default_solo(score)
        split_notes(score, solo)  # refuses a part that the score lacks
        return solo
    if name in _SETTINGS:
        return check_setting(name, value)
    if name == "mode" and value in MODES:
        return value
    if name in ("speed", "loop") and value is None:
        return None
    if name in _RANGES and type(value) in (int, float):
        low, high = _RANGES[name]
        if not low <= value <= high:
            raise AccompanistError(f"{name} {value} is outside {low}..{high}")
        return value
    if name == "loop" and isinstance(value, list | tuple) and len(value) == 2:
        return tuple(sorted(checked_bar(bar, score) for bar in value))
    raise AccompanistError(f"{name:.20} cannot be {value!r:.40}")


def checked_bar(bar: object, score: Score) -> int:
    if type(bar) is not int or not 0 <= bar < len(score.bars):
        raise AccompanistError(f"the score has no bar at position {bar!r:.20}")
    return bar
