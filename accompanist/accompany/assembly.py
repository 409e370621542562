"""Puts a follower, an Engine and a source of observations together, as the settings say."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from accompanist.accompany.engine import Engine
from accompanist.accompany.expectation import Passage, opening_tempo
from accompanist.accompany.midi_source import MidiSource
from accompanist.accompany.networks import Networks
from accompanist.accompany.rehearsal import Rehearsals
from accompanist.follow.follower import Follower, make_follower
from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import Performance
from accompanist.playback.phrasing import Phrasing
from accompanist.render.phrasing import phrasing_of
from accompanist.score.markings.tempo import (
    FASTEST_QUARTERS_PER_MINUTE,
    SLOWEST_QUARTERS_PER_MINUTE,
)
from accompanist.score.model import Score
from accompanist.score.parts.accompaniment import nothing_to_accompany
from accompanist.settings.model import Settings

if TYPE_CHECKING:
    from accompanist.accompany.microphone_source import MicrophoneSource

UNFIT_TAKE = "little of it fits this score, so nothing is learned from it"


class Preparation(NamedTuple):
    """What an Engine is told before the soloist plays."""

    expected: list[Passage]
    phrasing: Phrasing | None
    unfit_takes: list[int]  # the indices of the takes that are of another piece
    warnings: list[str]  # about the score


def prepare(score: Score, settings: Settings, takes: Iterable[Performance] = ()) -> Preparation:
    """Render the piece for its phrasing, and learn from earlier takes of it."""
    phrasing = phrasing_of(score, settings)
    rehearsals = Rehearsals(score, settings)
    expected: list[Passage] = []
    unfit_takes = []
    for index, take in enumerate(takes):
        passages = rehearsals.passages(as_played(take))
        if passages is None:
            unfit_takes.append(index)
        else:
            expected += passages
    lack = nothing_to_accompany(score, settings.piece.solo, settings.sound.silenced)
    return Preparation(expected, phrasing, unfit_takes, [lack] if lack else [])


def assemble_for_midi(
    score: Score,
    settings: Settings,
    expected: Sequence[Passage] = (),
    phrasing: Phrasing | None = None,
    networks: Networks | None = None,
) -> MidiSource:
    """An Engine that follows a keyboard. It is the `engine` of the source that is returned."""
    follower = midi_follower(score, settings, expected)
    engine = Engine(score, follower, settings, expected, phrasing, networks)
    return MidiSource(engine, follower, settings)


def assemble_for_microphone(
    score: Score,
    settings: Settings,
    expected: Sequence[Passage] = (),
    phrasing: Phrasing | None = None,
) -> "MicrophoneSource":
    """An Engine that follows by ear. It is the `engine` of the source that is returned."""
    # Imported here, so that a keyboard player does not wait for them.
    from accompanist.accompany.microphone_source import MicrophoneSource
    from accompanist.listen.follower import SoundFollower

    follower = SoundFollower(
        score,
        solo=settings.piece.solo,
        tempo=settings.piece.tempo or _rehearsed_tempo(expected),
        key=settings.piece.transpose,
    )
    engine = Engine(score, follower, settings, expected, phrasing)
    return MicrophoneSource(engine, follower, settings)


def midi_follower(score: Score, settings: Settings, expected: Sequence[Passage]) -> Follower:
    """It starts at the tempo of the rehearsals, unless the settings give one."""
    first_tempo = settings.piece.tempo or _rehearsed_tempo(expected)
    return make_follower(score, settings.changed(tempo=first_tempo))


def _rehearsed_tempo(expected: Sequence[Passage]) -> float | None:
    tempo = opening_tempo(expected)
    if not tempo:
        return None
    return min(max(round(tempo, 1), SLOWEST_QUARTERS_PER_MINUTE), FASTEST_QUARTERS_PER_MINUTE)
