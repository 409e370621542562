"""Judges one take: aligns it, and applies the rules of `judging` in order."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.report.findings import Review
from accompanist.report.judging.additions import allow_additions
from accompanist.report.judging.intervals import inter_onset_intervals
from accompanist.report.judging.intonation import measure_intonation
from accompanist.report.judging.loops import move_into_loops, with_loops
from accompanist.report.judging.notes import JudgedNote, chords_of, read_alignment, with_verdict
from accompanist.report.judging.omissions import allow_omissions
from accompanist.report.judging.other_music import set_aside_other_music
from accompanist.report.judging.parts import align_what_was_played
from accompanist.report.judging.pauses import JudgingClock
from accompanist.report.judging.placing import place_extras
from accompanist.report.judging.playings import BarTimes, bar_playings
from accompanist.report.judging.stumbles import JumpJudge, stumbles_within_passages
from accompanist.score.model import Score
from accompanist.support.collector import collector_paused

_FEWEST_NOTES = 4  # fewer would fit anywhere
_FEWEST_SPAN_NOTES = 12  # unplaced notes in a row, for the report to say when they were played


def review_take(
    score: Score,
    take: Performance,
    *,
    name: str,
    solo: str | None = None,
    semitones: int = 0,
    loops: Sequence[tuple[int, int]] = (),
    is_timed: bool = True,
    is_simulated: bool = False,
    is_by_ear: bool = False,
) -> Review:
    """Find a take's slips and stumbles, bar by bar.

    Parameters
    ----------
    name : str
        What the report calls the take.
    solo : str, optional
        The hands or parts that were played. By default they are found from the take.
    semitones : int
        How far the take's keys lie above the score.
    loops : sequence of (int, int)
        The first and last bar of each passage that was looped on purpose, counted from 0.
    is_timed : bool
        False for a take in wait mode, in which pauses are no fault.
    is_simulated : bool
        A simulated take is called so, and does not count as progress.
    is_by_ear : bool
        The take holds the notes that were heard in a sound, so it has their intonation too.
    """
    take = as_played(take)
    presses = len(take.key_presses())
    if presses < _FEWEST_NOTES:
        return Review(
            name=name,
            played_notes=presses,
            unplaced_notes=presses,
            is_timed=is_timed,
            is_simulated=is_simulated,
        )
    loops = [(first, last) for first, last in loops if 0 <= first <= last < len(score.bars)]
    with collector_paused():
        clock = JudgingClock(_lowered(take, semitones), is_timed=is_timed)
        score = with_loops(score, loops)
        solo, note_array, alignment = align_what_was_played(score, clock.judged_take(), solo)
        notes = sorted(note_array.notes, key=lambda note: note.onset_quarters)

        # Revise the aligner's label on each note.
        rows = read_alignment(alignment)
        bars = move_into_loops(alignment, rows, notes, loops)
        allow_omissions(rows)
        allow_additions(rows)
        set_aside_other_music(rows)
        place_extras(rows, notes)

        # Judge the timing, in the take's own seconds.
        for row in rows:
            row.seconds = clock.own_seconds(row.seconds)
        bar_times = [
            BarTimes(bar, clock.own_seconds(aligned.start), clock.own_seconds(aligned.end))
            for bar, aligned in zip(bars, alignment.bars, strict=True)
        ]
        chords = chords_of(rows)
        intervals = inter_onset_intervals(score, notes, rows, chords)
        stops = list(stumbles_within_passages(rows, intervals)) if is_timed else []
        jumps = list(JumpJudge(score, notes, loops).stumbles(rows, chords, stops))

        played = [row for row in rows if row.is_played]
        return Review(
            name=name,
            playings=tuple(bar_playings(score, bar_times, rows, intervals, stops + jumps)),
            played_notes=len(played),
            unplaced_notes=len(with_verdict(played, "unplaced")),
            unplaced_spans=tuple(_unplaced_spans(played)),
            seconds=played[-1].seconds - played[0].seconds,
            solo=solo,
            found_semitones=round((alignment.tuning_cents or 0) / 100),
            is_timed=is_timed,
            is_simulated=is_simulated,
            intonation=measure_intonation(take, rows) if is_by_ear else None,
        )


def _lowered(take: Performance, semitones: int) -> Performance:
    if not semitones:
        return take
    messages = []
    for seconds, message in take.messages:
        if hasattr(message, "note"):
            message = message.copy(note=min(max(message.note - semitones, 0), 127))
        messages.append(TimedMessage(seconds, message))
    return Performance(tuple(messages))


def _unplaced_spans(played: Sequence[JudgedNote]) -> Iterator[tuple[float, float]]:
    for verdict, group in groupby(played, key=lambda row: row.verdict):
        run = list(group)
        if verdict == "unplaced" and len(run) >= _FEWEST_SPAN_NOTES:
            yield run[0].seconds, run[-1].seconds
