"""Opens what a command was given, and shows the warnings that come with it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from accompanist.cli.terminal import remark, warn
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import naming

if TYPE_CHECKING:
    from accompanist.accompany.microphone_source import MicrophoneSource
    from accompanist.accompany.midi_source import MidiSource
    from accompanist.midi.performance import Performance
    from accompanist.score.model import Score

_Source = TypeVar("_Source")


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


def open_any_take(path: Path, score: "Score", solo: str | None) -> "Performance":
    """A recording comes as the notes that are heard in it."""
    from accompanist.listen.takes import read_any_take

    with loading_kernels("listener"):
        take = read_any_take(path, score, solo)
    warn(path, take.warnings)
    return take


def open_accompanist(
    source: str, score: "Score", settings: Settings, learn_from: Sequence[Path] = ()
) -> "MidiSource":
    """An accompanist for a keyboard, which has learned from the given takes."""
    from accompanist.accompany.assembly import assemble_for_midi

    return _maker(assemble_for_midi, source, score, settings, learn_from)()


def accompanists_by_ear(
    source: str, score: "Score", settings: Settings, learn_from: Sequence[Path] = ()
) -> Callable[[], "MicrophoneSource"]:
    """Each call gives a fresh accompanist for a microphone."""
    from accompanist.accompany.assembly import assemble_for_microphone

    return _maker(assemble_for_microphone, source, score, settings, learn_from)


def _maker(
    assemble: Callable[..., _Source],
    source: str,
    score: "Score",
    settings: Settings,
    learn_from: Sequence[Path],
) -> Callable[[], _Source]:
    from accompanist.accompany.assembly import UNFIT_TAKE, prepare
    from accompanist.score.parts.solo import split_notes

    with naming(source):
        split_notes(score, settings.piece.solo)
    takes = [open_any_take(path, score, settings.piece.solo) for path in learn_from]
    with naming(source), loading_kernels("follower"):
        prepared = prepare(score, settings, takes)
    for index in prepared.unfit_takes:
        warn(learn_from[index], [UNFIT_TAKE])

    def make() -> _Source:
        with naming(source), loading_kernels("follower"):
            made = assemble(score, settings, prepared.expected, prepared.phrasing)
        warn(source, prepared.warnings)
        prepared.warnings.clear()  # they are told once
        return made

    return make


def loading_kernels(name: str) -> AbstractContextManager[None]:
    """Explains the wait if a kernel must be compiled within the block."""
    from accompanist.support import kernels

    notice = f"First start: compiling the {name}; later starts are quick."
    return kernels.loading_kernels(lambda: remark(notice))
