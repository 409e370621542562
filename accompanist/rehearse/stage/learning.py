"""What the accompanist learns from saved takes."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from accompanist.accompany.expectation import Passage
from accompanist.accompany.rehearsal import Rehearsals
from accompanist.midi.performance import Performance
from accompanist.midi.takes import read_take
from accompanist.rehearse.library.takes import read_details
from accompanist.score.model import Score
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

_MOST_MESSAGES = 40_000  # in all, so that hours of practice do not hold up the start


def learn_from(paths: Sequence[Path], score: Score, settings: Settings) -> list[Passage]:
    """From the latest playing. Each take is followed as the part, and in the key, that it was played."""
    written = settings.changed(keys="transposed")
    rehearsals = cache(
        lambda solo, semitones: Rehearsals(score, written.changed(solo=solo, transpose=semitones))
    )
    passages: list[Passage] = []
    room = _MOST_MESSAGES
    for path in reversed(paths):
        with suppress(AccompanistError):  # a damaged take is passed over
            details = read_details(path)
            take = Performance(read_take(path).messages[-room:])
            how = (
                (details.solo or None, details.semitones)
                if details
                else (settings.piece.solo, settings.piece.transpose)
            )
            passages[:0] = rehearsals(*how).passages(take) or []
            if (room := room - len(take.messages)) <= 0:
                break
    return passages
