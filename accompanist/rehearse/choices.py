"""What the player chooses on the page. A piece remembers them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate, count
from typing import Any

from accompanist.score.model import Score
from accompanist.score.solo import choose_staves, default_solo, solo_names, split_notes
from accompanist.settings.checks import check_setting
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

MODES = ("follow", "wait", "steady")
SLOWEST_SPEED = 0.1
FASTEST_SPEED = 4.0
_RANGES = {"volume": (0, 2), "speed": (SLOWEST_SPEED, FASTEST_SPEED), "step": (0, 40)}
_SETTINGS = ("solo", "transpose", "keys", "thru")


@dataclass(frozen=True)
class Choices:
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
        """By which the keys that are played lie above the score."""
        return self.transpose if self.keys == "transposed" else 0

    def applied_to(self, settings: Settings) -> Settings:
        return settings.changed(
            **{name: getattr(self, name) for name in _SETTINGS}, tempo=None, start="cue"
        )

    def changed(self, changes: Mapping[str, object], score: Score) -> "Choices":
        return replace(
            self, **{name: _checked(name, value, score) for name, value in changes.items()}
        )


def first_choices(score: Score, settings: Settings, remembered: Mapping[str, object]) -> Choices:
    """What the piece remembers beats the settings. Whatever does not suit this score is passed over."""
    given = {
        name: value
        for name in _SETTINGS
        if (value := settings.flat()[name]) != Settings().flat()[name]
    }
    if settings.piece.tempo:
        given["speed"] = min(
            max(settings.piece.tempo / score.tempos[0].quarters_per_minute, SLOWEST_SPEED),
            FASTEST_SPEED,
        )
    choices = Choices(default_solo(score))
    for source in (given, remembered):
        for name, value in source.items():
            with suppress(AccompanistError):
                choices = choices.changed({name: value}, score)
    return choices


def solo_staves(score: Score, solo: str) -> list[int]:
    """Their numbers, counting down the whole score."""
    above = [0, *accumulate(part.staves for part in score.parts)]
    return sorted(above[part] + staff for part, staff in choose_staves(score, solo, "solo"))


def solo_options(score: Score) -> list[dict[str, Any]]:
    """One for each different set of staves that has notes, under its plainest name."""
    sounding = {(note.part, note.staff) for note in score.notes}
    names = solo_names(score)
    is_one_keyboard = len(score.parts) == 1 and "left" in names
    labels = (
        {"right": "Right hand", "left": "Left hand", "all": "Both hands"} if is_one_keyboard else {}
    )
    staves = count(1)
    for index, part in enumerate(score.parts):
        has_namesake = sum(other.name == part.name for other in score.parts) > 1
        label = f"{index + 1}: {part.name}" if has_namesake else part.name
        own = {f"staff:{next(staves)}": f"{label}, {hand}" for hand in _staff_names(part.staves)}
        labels |= {f"part:{index + 1}": label} | own
    labels.setdefault("all", "Everything")
    options: dict[frozenset[object], dict[str, Any]] = {}
    for name, label in labels.items():
        if name in names and names[name] & sounding:
            options.setdefault(
                names[name], {"name": name, "label": label, "staves": solo_staves(score, name)}
            )
    return list(options.values())


def _staff_names(staves: int) -> list[str]:
    return (
        ["right hand", "left hand"]
        if staves == 2
        else [f"staff {number + 1}" for number in range(staves)]
    )


def _checked(name: str, value: Any, score: Score) -> Any:
    if name == "solo":
        split_notes(score, solo := check_setting(name, value) or default_solo(score))
        return solo
    if name in _SETTINGS:
        return check_setting(name, value)
    if (name == "mode" and value in MODES) or (name in ("speed", "loop") and value is None):
        return value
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
