"""The slow work. Each job imports what it needs, so that the server's own process stays small."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from accompanist.midi.takes import read_take
from accompanist.rehearse.choices import first_choices, solo_options
from accompanist.rehearse.library.pieces import music_key
from accompanist.rehearse.library.takes import SavedTake
from accompanist.score.accompaniment import nothing_to_accompany
from accompanist.score.reading import Reading, movement_number
from accompanist.score.solo import split_notes
from accompanist.settings.model import Settings
from accompanist.support.bundled import example_scores
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes

if TYPE_CHECKING:
    from accompanist.engrave.notation import Notation
    from accompanist.engrave.systems import System
    from accompanist.report.findings import Review

_SOUND_KEYS = range(21, 109, 3)
_SOUND_SECONDS = 4
_CLICK_KEYS = (76, 77)


@dataclass(frozen=True)
class ScoreFile:
    """Copies of a file are equal, so what was read from one serves for all."""

    digest: str
    path: Path = field(compare=False)
    movement: int = 0  # its number, or 0 for the whole file
    is_plain: bool = field(default=False, compare=False)  # Verovio crashes on it as it is written


def list_movements(file: ScoreFile, wanted: int | str | None) -> tuple[list[str], int]:
    """The titles of the file's movements, and the number of the one that is wanted."""
    reading = _reading(replace(file, movement=0))
    with naming(file.path):
        return [movement.title for movement in reading.movements], movement_number(reading, wanted)


def lack_of_accompaniment(
    file: ScoreFile, settings: Settings, remembered: Mapping[str, object]
) -> str | None:
    score = _notation(file).score
    with suppress(AccompanistError):  # the stage tells of a name that does not fit
        return nothing_to_accompany(
            score, first_choices(score, settings, remembered).solo, settings.sound.silenced
        )
    return None


def describe(file: ScoreFile, solo: str | None) -> dict[str, Any]:
    score = _notation(file).score
    with naming(file.path):
        split_notes(score, solo)
    return {
        "music_key": music_key(score),
        "title": score.title,
        "composer": score.composer,
        "bars": [bar.number for bar in score.bars],
        "solos": solo_options(score),
        "warnings": score.warnings,
    }


def systems_json(file: ScoreFile, width_spaces: int, semitones: int, opening: bool) -> bytes:
    return json.dumps(
        [vars(system) for system in _systems(file, width_spaces, semitones, opening)]
    ).encode()


def report(
    file: ScoreFile, title: str, takes: Sequence[SavedTake], width_spaces: int, alone: bool
) -> str:
    """On the last take: as a part of the page, or `alone` as a whole file. A damaged earlier one is left out."""
    from accompanist.report.page import report_document, report_fragment

    reviews = []
    for take in takes[:-1]:
        with suppress(AccompanistError):
            reviews.append(_review(file, take, _stamp(take.path)))
    reviews.append(_review(file, takes[-1], _stamp(takes[-1].path)))
    score = replace(_notation(file).score, title=title)
    systems = _systems(file, width_spaces, 0, False)
    if alone:
        return report_document(
            score, systems, reviews, len(reviews) - 1, midi=read_bytes(takes[-1].path)
        )
    return report_fragment(score, systems, reviews, len(reviews) - 1)


def examples() -> list[dict[str, str]]:
    from accompanist.score.load import load_score

    scores = {name: load_score(path) for name, path in example_scores().items()}
    return [
        {"key": name, "title": score.title, "composer": score.composer}
        for name, score in scores.items()
    ]


def measure_takes(paths: Sequence[Path]) -> list[dict[str, float]]:
    return [_measure(path, _stamp(path)) for path in paths]


@lru_cache(maxsize=1)
def piano_samples() -> bytes:
    """The built-in piano for the page: every third key and then the two clicks, end to end in one WAV file."""
    from mido import Message

    from accompanist.midi.performance import DRUM_CHANNEL
    from accompanist.sound.wav import samples_wav

    strokes = [(0, key) for key in _SOUND_KEYS] + [(DRUM_CHANNEL, key) for key in _CLICK_KEYS]
    return samples_wav(
        [Message("note_on", channel=c, note=key, velocity=100) for c, key in strokes],
        _SOUND_SECONDS,
    )


@lru_cache(maxsize=2)
def _reading(file: ScoreFile) -> Reading:
    from accompanist.score.load import read_source

    return read_source(file.path, file.movement or None)


def _notation(file: ScoreFile) -> "Notation":
    from accompanist.engrave.notation import Notation

    score, tree, _ = _reading(file)
    return Notation(score, tree)


@lru_cache(maxsize=4)
def _systems(file: ScoreFile, width_spaces: int, semitones: int, opening: bool) -> list["System"]:
    from accompanist.engrave.engraver import engrave

    return engrave(
        _notation(file),
        width_spaces=width_spaces,
        semitones=semitones,
        opening=opening,
        plain=file.is_plain,
    )


@lru_cache(maxsize=100)
def _review(file: ScoreFile, take: SavedTake, _stamp: object) -> "Review":
    from accompanist.report.review import review_take

    details = take.details
    return review_take(
        _notation(file).score,
        read_take(take.path),
        name=details.label,
        solo=details.solo or None,
        semitones=details.semitones,
        loops=details.loops,
        is_timed=details.is_timed,
        is_simulated=details.is_simulated,
    )


@lru_cache(maxsize=2000)
def _measure(path: Path, _stamp: object) -> dict[str, float]:
    try:
        presses = read_take(path).key_presses()
    except AccompanistError:
        presses = []
    return {
        "notes": len(presses),
        "seconds": presses[-1].seconds - presses[0].seconds if presses else 0,
    }


def _stamp(path: Path) -> object:
    """Changes while a take is still being played."""
    try:
        return path.stat().st_size
    except OSError:
        return None
