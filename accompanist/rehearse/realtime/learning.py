"""What the accompanist learns from saved takes."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from accompanist.accompany.expectation import Passage
from accompanist.accompany.rehearsal import Rehearsals
from accompanist.listen.takes import read_any_take
from accompanist.midi.performance import Performance
from accompanist.rehearse.library.takes import read_details
from accompanist.score.model import Score
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

_MOST_MESSAGES = 40_000  # in all, so that hours of practice do not hold up the start


def learn_from(paths: Sequence[Path], score: Score, settings: Settings) -> list[Passage]:
    """The passages of the latest takes, oldest first. A damaged take is left out."""

    # Each take is followed as the part, and in the key, in which it was played.
    @cache
    def rehearsals(solo: str | None, semitones: int) -> Rehearsals:
        as_played = settings.changed(keys="transposed", solo=solo, transpose=semitones)
        return Rehearsals(score, as_played)

    passages: list[Passage] = []
    messages_left = _MOST_MESSAGES
    for path in reversed(paths):
        with suppress(AccompanistError):
            details = read_details(path)
            take = Performance(
                read_any_take(path, score, settings.piece.solo).messages[-messages_left:]
            )
            if details:
                learner = rehearsals(details.solo or None, details.semitones)
            else:
                learner = rehearsals(settings.piece.solo, settings.piece.transpose)
            passages[:0] = learner.passages(take) or []
            messages_left -= len(take.messages)
        if messages_left <= 0:
            break
    return passages
