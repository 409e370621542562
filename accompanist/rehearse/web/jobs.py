"""The slow jobs, which run in workers. Each imports what it needs, so the server stays small."""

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
from accompanist.score.formats.parsed_score import ParsedScore, movement_number
from accompanist.score.parts.accompaniment import nothing_to_accompany
from accompanist.score.parts.solo import split_notes
from accompanist.settings.model import Settings
from accompanist.support.bundled import example_scores
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes

if TYPE_CHECKING:
    from accompanist.engrave.notation import Notation
    from accompanist.engrave.systems import System
    from accompanist.report.findings import Review

# The layout of /piano.wav, which page/scripts/sound.js must know too
_SOUND_KEYS = range(21, 109, 3)
_SOUND_SECONDS = 4
_CLICK_KEYS = (76, 77)


@dataclass(frozen=True)
class ScoreFileKey:
    """A score file as a key of the caches. Copies are equal, so the file is read only once."""

    digest: str
    path: Path = field(compare=False)
    movement: int = 0  # its number, or 0 for the whole file
    is_plain: bool = field(default=False, compare=False)  # Verovio crashes on it as it is written


def list_movements(file: ScoreFileKey, wanted: int | str | None) -> tuple[list[str], int]:
    """The titles of the file's movements, and the number of the one that is wanted."""
    reading = _reading(replace(file, movement=0))
    with naming(file.path):
        return [movement.title for movement in reading.movements], movement_number(reading, wanted)


def lack_of_accompaniment(
    file: ScoreFileKey, settings: Settings, remembered: Mapping[str, object]
) -> str | None:
    """A warning, if the player's part leaves nothing to accompany."""
    score = _notation(file).score
    # A part's name that does not fit is reported by the real-time process.
    with suppress(AccompanistError):
        solo = first_choices(score, settings, remembered).solo
        return nothing_to_accompany(score, solo, settings.sound.silenced)
    return None


def describe(file: ScoreFileKey, solo: str | None) -> dict[str, Any]:
    """What the library and the page need to know of a score. Refuses a `solo` that it lacks."""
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


def systems_json(file: ScoreFileKey, width_spaces: int, semitones: int, opening: bool) -> bytes:
    systems = _systems(file, width_spaces, semitones, opening)
    return json.dumps([vars(system) for system in systems]).encode()


def report(
    file: ScoreFileKey, title: str, takes: Sequence[SavedTake], width_spaces: int, alone: bool
) -> str:
    """The report on the last take: as a part of the page, or `alone` as a whole file."""
    from accompanist.report.page import report_document, report_fragment

    *earlier, shown = takes
    reviews = []
    for take in earlier:
        with suppress(AccompanistError):  # a damaged one is left out
            reviews.append(_review(file, take, _file_size(take.path)))
    reviews.append(_review(file, shown, _file_size(shown.path)))
    score = replace(_notation(file).score, title=title)
    systems = _systems(file, width_spaces, 0, False)
    last = len(reviews) - 1
    if alone:
        return report_document(score, systems, reviews, last, midi=read_bytes(shown.path))
    return report_fragment(score, systems, reviews, last)


def examples() -> list[dict[str, str]]:
    from accompanist.score.load import load_score

    scores = {name: load_score(path) for name, path in example_scores().items()}
    return [
        {"key": name, "title": score.title, "composer": score.composer}
        for name, score in scores.items()
    ]


def measure_takes(paths: Sequence[Path]) -> list[dict[str, float]]:
    return [_measure(path, _file_size(path)) for path in paths]


@lru_cache(maxsize=1)
def piano_samples() -> bytes:
    """One WAV file with every third key of the built-in piano, and then the two clicks."""
    from mido import Message

    from accompanist.midi.performance import DRUM_CHANNEL
    from accompanist.sound.wav import samples_wav

    strokes = [(0, key) for key in _SOUND_KEYS] + [(DRUM_CHANNEL, key) for key in _CLICK_KEYS]
    presses = [
        Message("note_on", channel=channel, note=key, velocity=100) for channel, key in strokes
    ]
    return samples_wav(presses, _SOUND_SECONDS)


@lru_cache(maxsize=2)
def _reading(file: ScoreFileKey) -> ParsedScore:
    from accompanist.score.load import read_source

    return read_source(file.path, file.movement or None)


def _notation(file: ScoreFileKey) -> "Notation":
    from accompanist.engrave.notation import Notation

    score, tree, _ = _reading(file)
    return Notation(score, tree)


@lru_cache(maxsize=4)
def _systems(
    file: ScoreFileKey, width_spaces: int, semitones: int, opening: bool
) -> list["System"]:
    from accompanist.engrave.engraver import engrave

    return engrave(
        _notation(file),
        width_spaces=width_spaces,
        semitones=semitones,
        opening=opening,
        plain=file.is_plain,
    )


@lru_cache(maxsize=100)
def _review(file: ScoreFileKey, take: SavedTake, _size: int | None) -> "Review":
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
        is_by_ear=details.is_by_ear,
    )


@lru_cache(maxsize=2000)
def _measure(path: Path, _size: int | None) -> dict[str, float]:
    try:
        presses = read_take(path).key_presses()
    except AccompanistError:
        presses = []
    return {
        "notes": len(presses),
        "seconds": presses[-1].seconds - presses[0].seconds if presses else 0,
    }


def _file_size(path: Path) -> int | None:
    """Part of a cache's key, since a take grows while it is being played."""
    try:
        return path.stat().st_size
    except OSError:
        return None
