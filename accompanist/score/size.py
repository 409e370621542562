"""How long a score is when it is played, and whether that is within the limits."""

from collections import Counter
from collections.abc import Iterable

from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Note, Score
from accompanist.support.limits import CHORD_NOTES, NOTES, PLAYED_BEATS, PLAYED_HOURS


def played_seconds(score: Score) -> float:
    """At the written tempos, with every repeat."""
    written = TempoMap(score.tempos).written_seconds
    bars = (score.bars[bar] for bar in score.form.played_bars)
    return sum(written(bar.end_quarters) - written(bar.onset_quarters) for bar in bars)


def check_size(score: Score) -> None:
    notes = Counter(note.bar for note in score.notes)
    played = score.form.played_bars
    NOTES.check(sum(notes[bar] for bar in played), "with its repeats, the score")
    last_release = max((note.end_quarters for note in score.notes), default=0)
    ringing_seconds = TempoMap(score.tempos).written_seconds(last_release)
    PLAYED_HOURS.check(max(played_seconds(score), ringing_seconds) / 3600, "the score")
    beats = [bar.duration_quarters / min(bar.meter.beat_quarters, 1) for bar in score.bars]
    PLAYED_BEATS.check(sum(beats[bar] for bar in played), "the score")
    check_chords(score.notes)


def check_chords(notes: Iterable[Note]) -> None:
    chord_sizes = Counter(note.onset_quarters for note in notes)
    CHORD_NOTES.check(max(chord_sizes.values(), default=0), "the score")
