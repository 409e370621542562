"""A MIDI file as a score: tracks are parts, and a lone piano track is split into hands."""

import itertools
import re
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from accompanist.midi.performance import DRUM_CHANNEL, is_key_press
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, MidiFile
from accompanist.score.bars import lay_out_bars
from accompanist.score.formats.midi.lines import MidiLine, read_lines
from accompanist.score.formats.midi.parts import midi_parts, midi_title
from accompanist.score.markings.tempo import TempoSign, resolve_tempos
from accompanist.score.model import COMMON_TIME, Bar, Meter, Note, Score, Tempo, playing_order
from accompanist.score.order.form import straight_through
from accompanist.score.parts.hand_splitter import assign_hands
from accompanist.score.size import check_chords
from accompanist.support.limits import BARS, NOTES, PARTS

_CHORD_SPREAD_SECONDS = 0.03  # a file that was played in has its chords spread
_OVERHANG_QUARTERS = 0.25  # a last note that rings so little over the barline opens no new bar
_PIANO_NAME = re.compile(r"piano|klavier|keyboard", re.I)
_KEYBOARD_PROGRAMS = range(24)  # General MIDI's pianos, tuned percussion and organs


class _MeterChange(NamedTuple):
    onset_quarters: float
    meter: Meter


def score_from_midi(file: MidiFile, fallback_title: str) -> Score:
    messages = (message for track in file.tracks for _, message in track.messages)
    NOTES.check(sum(map(is_key_press, messages)), "the score")
    lines = read_lines(file)
    PARTS.check(len(lines), "the score")
    notes = [note for line in lines for note in line.notes]
    notes.sort(key=lambda note: note.onset_quarters)
    _gather_chords(notes, file)
    check_chords(notes)
    bars = lay_out_bars(_measures(file, notes))
    place_in_bars(notes, bars)
    for index, line in enumerate(lines):
        for count, note in enumerate(line.notes):
            note.id = f"p{index + 1}-n{count + 1}"
            note.part = index
    parts = list(midi_parts(file, lines))
    piano = _lone_piano(lines)
    if piano is not None:
        piano_notes = lines[piano].notes
        assign_hands(piano_notes)
        parts[piano] = replace(parts[piano], staves=max(note.staff for note in piano_notes))

    pedal = (replace(mark, part=index) for index, line in enumerate(lines) for mark in line.pedal)
    return Score(
        title=midi_title(file, lines) or fallback_title,
        composer="",
        parts=tuple(parts),
        bars=bars,
        notes=tuple(sorted(notes, key=playing_order)),
        marks=tuple(sorted(pedal, key=lambda mark: mark.onset_quarters)),
        tempos=_tempos(file, bars),
        form=straight_through(len(bars)),
        warnings=file.warnings,
    )


def place_in_bars(notes: Iterable[Note], bars: Sequence[Bar]) -> None:
    bar_onsets = [bar.onset_quarters for bar in bars]
    for note in notes:
        note.bar = _bar_at(bar_onsets, note.onset_quarters)


def _tempos(file: MidiFile, bars: Sequence[Bar]) -> tuple[Tempo, ...]:
    bar_onsets = [bar.onset_quarters for bar in bars]
    signs = []
    for tick, quarter_seconds in ({0: DEFAULT_SECONDS_PER_QUARTER} | file.tempos).items():
        onset = tick / file.ticks_per_quarter
        signs.append(TempoSign(_bar_at(bar_onsets, onset), onset, 60 / quarter_seconds))
    return resolve_tempos(signs, bars)


def _bar_at(bar_onsets: Sequence[float], onset_quarters: float) -> int:
    return bisect_right(bar_onsets, onset_quarters + 1e-9) - 1


def _lone_piano(lines: Sequence[MidiLine]) -> int | None:
    """The index of the only keyboard. In a file without programs, only names can tell."""
    keyboards = [
        index
        for index, line in enumerate(lines)
        if (line.program or 0) in _KEYBOARD_PROGRAMS and line.channel != DRUM_CHANNEL
    ]
    if len(keyboards) > 1 and all(lines[index].name for index in keyboards):
        keyboards = [index for index in keyboards if _PIANO_NAME.search(lines[index].name)]
    return keyboards[0] if len(keyboards) == 1 else None


def _gather_chords(notes: Sequence[Note], file: MidiFile) -> None:
    """Give notes that start almost together one onset."""
    times = file.seconds([round(note.onset_quarters * file.ticks_per_quarter) for note in notes])
    chord_seconds = -1.0
    chord_quarters = 0.0
    for note, seconds in zip(notes, times, strict=True):
        if seconds - chord_seconds > _CHORD_SPREAD_SECONDS:
            chord_seconds = seconds
            chord_quarters = note.onset_quarters
        note.duration_quarters += note.onset_quarters - chord_quarters
        note.onset_quarters = chord_quarters


def _measures(file: MidiFile, notes: Sequence[Note]) -> Iterator[tuple[str, Meter, float]]:
    """The number, meter and length of each bar. A time signature inside a bar cuts it short."""
    changes = deque(
        _MeterChange(tick / file.ticks_per_quarter, Meter(*meter))
        for tick, meter in sorted(file.meters.items())
    )
    first_number = 1
    if _opens_with_pickup(changes):
        first_number = 0
        changes[0] = _MeterChange(0.0, changes[1].meter)
    ends = (max(note.onset_quarters, note.end_quarters - _OVERHANG_QUARTERS) for note in notes)
    end = max(ends, default=0.0)
    onset = 0.0
    meter = COMMON_TIME
    for index in itertools.count():
        BARS.check(index + 1, "the score")
        while changes and changes[0].onset_quarters <= onset + 1e-9:
            meter = changes.popleft().meter
        length = meter.bar_quarters
        if changes:
            length = min(length, changes[0].onset_quarters - onset)
        yield str(first_number + index), meter, length
        onset += length
        if onset > end + 1e-9:
            return


def _opens_with_pickup(changes: Sequence[_MeterChange]) -> bool:
    """Notation programs write a pickup as one bar in a shorter meter."""
    if len(changes) < 2 or changes[0].onset_quarters != 0:
        return False
    length, main_meter = changes[1]
    return length <= changes[0].meter.bar_quarters and length < main_meter.bar_quarters
