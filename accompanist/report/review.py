"""Judging one take."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from statistics import fmean

from accompanist.midi.input_filter import as_played
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.report.findings import SLIP_KINDS, Playing, Review, Slip, Stumble
from accompanist.report.judging.additions import allow_additions
from accompanist.report.judging.entries import Chord, Entry, chords_of, having, read_entries
from accompanist.report.judging.flow import Flow, Step
from accompanist.report.judging.loops import move_into_loops, with_loops
from accompanist.report.judging.omissions import allow_omissions
from accompanist.report.judging.parts import align_what_was_played
from accompanist.report.judging.placing import place_extras, set_aside_other_music
from accompanist.report.judging.waiting import Clock
from accompanist.score.model import Score
from accompanist.support.collector import collector_paused

__all__ = ["Review", "review_take"]

_FEWEST_NOTES = 4  # fewer fit anywhere
_SPAN_NOTES = 12
_LEAST_TIMED_SHARE = 0.4  # of a bar, for it to have a tempo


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
) -> Review:
    """`solo` is what was played, or None to find that out. The take's keys are `semitones` above the score.

    `loops` are the first and last indices of bars that were looped on purpose. Unless `is_timed`, pauses are no fault.
    """
    take = as_played(take)
    presses = take.key_presses()
    loops = [(first, last) for first, last in loops if 0 <= first <= last < len(score.bars)]
    if len(presses) < _FEWEST_NOTES:
        return Review(
            name, (), len(presses), len(presses), is_timed=is_timed, is_simulated=is_simulated
        )
    with collector_paused():
        clock = Clock(_lowered(take, semitones), is_timed=is_timed)
        score = with_loops(score, loops)
        solo, sheet, alignment = align_what_was_played(score, clock.judged_take(), solo)
        notes = sorted(sheet.notes, key=lambda note: note.onset_quarters)
        entries = read_entries(alignment)
        bars = move_into_loops(alignment, entries, notes, loops)
        allow_omissions(entries)
        allow_additions(entries)
        set_aside_other_music(entries)
        place_extras(entries, notes)
        for entry in entries:
            entry.seconds = clock.own_seconds(entry.seconds)
        spans = [
            (bar, clock.own_seconds(laid.start), clock.own_seconds(laid.end))
            for bar, laid in zip(bars, alignment.bars, strict=True)
        ]
        flow = Flow(score, notes, entries, chords_of(entries))
        stumbles = list(flow.stumbles(loops, is_timed=is_timed))
        played = [entry for entry in entries if entry.is_played]
        return Review(
            name=name,
            playings=tuple(_playings(score, spans, entries, flow.steps, stumbles)),
            played_notes=len(played),
            unplaced_notes=len(having(played, "unplaced")),
            unplaced_spans=tuple(_unplaced_spans(played)),
            seconds=played[-1].seconds - played[0].seconds,
            solo=solo,
            found_semitones=round((alignment.tuning_cents or 0) / 100),
            is_timed=is_timed,
            is_simulated=is_simulated,
        )


def _lowered(take: Performance, semitones: int) -> Performance:
    def lower(timed: TimedMessage) -> TimedMessage:
        if not hasattr(timed.message, "note"):
            return timed
        return timed._replace(
            message=timed.message.copy(note=min(max(timed.message.note - semitones, 0), 127))
        )

    return Performance(tuple(map(lower, take.messages))) if semitones else take


def _playings(
    score: Score,
    spans: Sequence[tuple[int, float, float]],
    entries: Sequence[Entry],
    steps: Sequence[Step],
    stumbles: Sequence[tuple[Chord, Stumble]],
) -> Iterator[Playing]:
    """`spans` are the aligner's bars with their times. A wrong note at the edge of a passage may lie in another."""
    own = defaultdict(list)
    own_steps = defaultdict(list)
    own_stumbles = defaultdict(list)
    for entry in having(entries, "match", "resting", *SLIP_KINDS):
        assert entry.note
        own[entry.playing, entry.note.bar].append(entry)
    for step in steps:
        if not step.is_stop and not step.is_free:
            own_steps[step.before.playing, step.before.note.bar].append(step)
    for chord, stumble in stumbles:
        own_stumbles[chord.playing, chord.note.bar].append(stumble)
    for key in sorted(own):
        (index, bar) = key
        judged = having(own[key], "match", *SLIP_KINDS)
        if not judged:
            continue
        right = having(judged, "match")
        (aligned_bar, start, end) = spans[index]
        if aligned_bar != bar:
            start = judged[0].seconds
            end = max(entry.seconds + entry.length for entry in judged)
        quarters = sum(step.after.quarters - step.before.quarters for step in own_steps[key])
        seconds = sum(step.after.seconds - step.before.seconds for step in own_steps[key])
        is_timed = (
            seconds > 0 and quarters >= _LEAST_TIMED_SHARE * score.bars[bar].duration_quarters
        )
        yield Playing(
            bar,
            start,
            end,
            tuple(entry.note.id for entry in right if entry.note),
            tuple(
                Slip(kind, e.seconds, e.note.id, e.pitch)
                for kind in SLIP_KINDS
                for e in having(judged, kind)
                if e.note
            ),
            tuple(own_stumbles[key]),
            60 * quarters / seconds if is_timed else None,
            fmean(entry.velocity for entry in right) if right else None,
            len(judged) < len(own[key]),
        )


def _unplaced_spans(played: Sequence[Entry]) -> Iterator[tuple[float, float]]:
    for is_unplaced, group in groupby(played, key=lambda entry: entry.verdict == "unplaced"):
        if is_unplaced and len(run := list(group)) >= _SPAN_NOTES:
            yield run[0].seconds, run[-1].seconds
