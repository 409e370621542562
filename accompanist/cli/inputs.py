"""Opens what a command was given, and shows the warnings that come with it."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from accompanist.cli.terminal import remark, warn
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import naming

if TYPE_CHECKING:
    from accompanist.accompany.midi_source import MidiSource
    from accompanist.midi.performance import Performance
    from accompanist.score.model import Score


def read_settings(config: str | None, flags: Mapping[str, object]) -> Settings:
    """Load the settings, and refuse a bad SoundFont before any work is done."""
    settings = load_settings(config, flags)
    if soundfont := soundfont_path(settings):
        from accompanist.sound.sources import check_soundfont

        check_soundfont(soundfont)
    return settings


def soundfont_path(settings: Settings) -> Path | None:
    return Path(settings.sound.soundfont) if settings.sound.soundfont else None


def open_score(source: str, movement: str | None = None) -> "Score":
    from accompanist.score.load import load_score

    score = load_score(source, movement=movement)
    warn(source, score.warnings)
    return score


def open_score_to_align(source: str, settings: Settings) -> "Score":
    """Refuses a score in which the solo has no pitched notes, under the score's own name."""
    from accompanist.align.note_array import pitched_notes

    score = open_score(source, settings.piece.movement)
    with naming(source):
        pitched_notes(score, settings.piece.solo)
    return score


def open_take(path: Path) -> "Performance":
    from accompanist.midi.takes import read_take

    take = read_take(path)
    warn(path, take.warnings)
    return take


def open_accompanist(
    source: str, score: "Score", settings: Settings, learn_from: Sequence[Path] = ()
) -> "MidiSource":
    """An accompanist for a keyboard, which has learned from the given takes."""
    from accompanist.accompany.assembly import UNFIT_TAKE, assemble_for_midi, prepare

    takes = [open_take(path) for path in learn_from]
    with naming(source), loading_kernels("follower"):
        prepared = prepare(score, settings, takes)
        keyboard = assemble_for_midi(score, settings, prepared.expected, prepared.phrasing)
    for index in prepared.unfit_takes:
        warn(learn_from[index], [UNFIT_TAKE])
    warn(source, prepared.warnings)
    return keyboard


def loading_kernels(name: str) -> AbstractContextManager[None]:
    """Explains the wait if a kernel must be compiled within the block."""
    from accompanist.support import kernels

    notice = f"First start: compiling the {name}; later starts are quick."
    return kernels.loading_kernels(lambda: remark(notice))
