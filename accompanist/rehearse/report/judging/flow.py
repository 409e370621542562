"""How the playing moved: its pace, its stops and its restarts."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from accompanist.align.sheet import Sheet
from accompanist.rehearse.report.findings import Stumble
from accompanist.rehearse.report.judging.entries import Chord, Entry, between, by_passage, having

_STOP_RATIO, _STOP_SECONDS = 2.5, 0.7  # a stop is both so many times too long, and so much
_BREATH_RATIO, _BREATH_SECONDS = 4.0, 2.0  # the same after a written rest, a slowing down or an ornament
_PACE_STEPS = 5  # to either side
_SLOWING_QUARTERS = 8.0
_CAUSE_SECONDS = 2.0
_SAME_RESTART_SECONDS = 1.0


class Step(NamedTuple):
    """From one chord of a passage to the next."""

    before: Chord
    after: Chord
    is_stop: bool
    is_free: bool  # the score leaves its length to the player


def steps_of(sheet: Sheet, chords: Sequence[Chord], entries: Sequence[Entry]) -> list[Step]:
    score, steps = sheet.score, []
    holds = sorted(
        {mark.onset_quarters for mark in score.marks if mark.kind == "fermata"}
        | {tempo.onset_quarters for tempo in score.tempos[1:]}
    )
    slowings = sorted(mark.onset_quarters for mark in score.marks if mark.kind == "tempo word")
    section_ends, figures = _section_ends(sheet), having(entries, "ornament", "allowed", "unplaced")
    graces = sorted(note.onset_quarters for note in sheet.notes if note.grace or note.arpeggio or note.optional)
    for passage in by_passage(chords):
        pairs = list(pairwise(passage))
        paces = [(b.seconds - a.seconds) / (b.quarters - a.quarters) for a, b in pairs]
        sounding = 0.0
        for i, (before, after) in enumerate(pairs):
            quarters, seconds = after.quarters - before.quarters, after.seconds - before.seconds
            start = before.note.onset_quarters
            sounding = max(sounding, *(e.quarters + e.note.duration_quarters for e in before.entries if e.note))
            is_free = _any_within(holds, start, start + quarters)
            is_free |= before.playing != after.playing and before.note.bar in section_ends
            is_free |= after.quarters - sounding >= score.bars[before.note.bar].meter.bar_quarters
            is_loose = sounding < after.quarters - 0.01 or _any_within(
                slowings, start - _SLOWING_QUARTERS, start + quarters
            )
            is_loose |= _any_within(graces, start, start + quarters) or bool(
                between(figures, before.seconds, after.seconds)
            )
            # The slower side counts, so that a change of tempo is no stop.
            sides = (paces[max(0, i - _PACE_STEPS) : i], paces[i + 1 : i + 1 + _PACE_STEPS])
            due = quarters * max((median(side) for side in sides if side), default=paces[i])
            ratio, least = (_BREATH_RATIO, _BREATH_SECONDS) if is_loose else (_STOP_RATIO, _STOP_SECONDS)
            steps.append(Step(before, after, not is_free and seconds > max(ratio * due, due + least), is_free))
    return steps


def _any_within(onsets: Sequence[float], start: float, end: float) -> bool:
    return bisect_left(onsets, start - 0.01) < bisect_right(onsets, end + 0.01)


def _section_ends(sheet: Sheet) -> set[int]:
    """The bars after which a player may well draw breath, or choose what to play next."""
    bars = sheet.score.bars
    turns = {bar for bar, following in enumerate(sheet.score.form.next_bars) if following != (bar + 1,)}
    changes = {i for i, (a, b) in enumerate(pairwise(bars)) if b.number in ("0", "1") and a.number not in ("0", "1")}
    return turns | changes | sheet.last_bars


def stumbles_of(
    sheet: Sheet,
    chords: Sequence[Chord],
    steps: Sequence[Step],
    entries: Sequence[Entry],
    loops: Sequence[tuple[int, int]],
    is_timed: bool,
) -> Iterator[tuple[Chord, Stumble]]:
    """Each with the chord at which it happened."""
    stops = [step for step in steps if step.is_stop and is_timed]
    again, faults = having(entries, "again"), having(entries, "wrong", "extra", "missed")
    for step in steps if is_timed else ():
        if between(again, step.before.seconds, step.after.seconds):
            yield step.before, Stumble("restart", step.before.seconds, step.before.note.id)
        elif step.is_stop:
            yield step.after, Stumble("stop", step.before.seconds, step.after.note.id)
    stopped, ends = sorted((step.after for step in stops), key=lambda chord: chord.seconds), _section_ends(sheet)
    for passage, following in pairwise(by_passage(chords)):
        left, landed = passage[-1], following[0]
        if landed.note.onset_quarters > left.note.onset_quarters or _is_lap(sheet, left, landed, loops):
            continue
        if left.note.bar in ends and _closes_bar(sheet, left):
            continue
        span = left.seconds - _CAUSE_SECONDS, min(left.seconds + _CAUSE_SECONDS, landed.seconds - 0.1)
        yield (
            left,
            Stumble("restart", left.seconds, left.note.id, bool(between(faults, *span) or between(stopped, *span))),
        )


def _closes_bar(sheet: Sheet, chord: Chord) -> bool:
    bar = sheet.score.bars[chord.note.bar]
    last = sheet.unisons[int(sheet.first_presses[chord.note.bar + 1]) - 1][0]
    return last.onset_quarters - chord.note.onset_quarters <= bar.meter.beat_quarters


def _is_lap(sheet: Sheet, left: Chord, landed: Chord, loops: Sequence[tuple[int, int]]) -> bool:
    """From the end of a loop, or a little beyond, to its start. The player may have rests at either end."""
    for first, last in loops:
        if own := [note.bar for note in sheet.notes if first <= note.bar <= last]:  # noqa: SIM102
            if own[-1] <= left.note.bar <= last + 1 and first - 1 <= landed.note.bar <= own[0]:
                return True
    return False
