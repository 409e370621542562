"""A MIDI file as a score: tracks are parts, and a lone piano track is split into hands."""

import itertools
import re
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from accompanist.midi.performance import DRUM_CHANNEL, is_key_press
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, MidiFile
from accompanist.score.bars import lay_out_bars
from accompanist.score.form import straight_through
from accompanist.score.hands import assign_hands
from accompanist.score.midi_lines import Line, read_lines
from accompanist.score.midi_parts import midi_parts, midi_title
from accompanist.score.model import COMMON_TIME, Bar, Meter, Note, Score, Tempo, playing_order
from accompanist.score.size import check_chords
from accompanist.score.tempo import TempoSign, resolve_tempos
from accompanist.support.limits import BARS, NOTES, PARTS

_CHORD_SPREAD_SECONDS = 0.03  # a file that was played in has its chords spread
_PIANO_NAME = re.compile(r"piano|klavier|keyboard", re.I)
_KEYBOARD_PROGRAMS = range(24)  # General MIDI's pianos, tuned percussion and organs


def score_from_midi(file: MidiFile, fallback_title: str) -> Score:
    NOTES.check(
        sum(is_key_press(message) for track in file.tracks for _, message in track.messages),
        "the score",
    )
    lines = read_lines(file)
    PARTS.check(len(lines), "the score")
    notes = sorted(
        (note for line in lines for note in line.notes), key=lambda note: note.onset_quarters
    )
    _gather_chords(notes, file)
    check_chords(notes)
    bars = lay_out_bars(_measures(file, notes))
    place_in_bars(notes, bars)
    for index, line in enumerate(lines):
        for count, note in enumerate(line.notes):
            note.id = f"p{index + 1}-n{count + 1}"
            note.part = index
    parts = list(midi_parts(file, lines))
    if (piano := _lone_piano(lines)) is not None:
        assign_hands(lines[piano].notes)
        parts[piano] = replace(parts[piano], staves=max(note.staff for note in lines[piano].notes))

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
    tempos = {0: DEFAULT_SECONDS_PER_QUARTER} | file.tempos
    onsets = {tick / file.ticks_per_quarter: 60 / seconds for tick, seconds in tempos.items()}
    return resolve_tempos(
        (TempoSign(_bar_at(bar_onsets, onset), onset, value) for onset, value in onsets.items()),
        bars,
    )


def _bar_at(bar_onsets: Sequence[float], onset_quarters: float) -> int:
    return bisect_right(bar_onsets, onset_quarters + 1e-9) - 1


def _lone_piano(lines: Sequence[Line]) -> int | None:
    """The one keyboard line, by its program; or by its name, since a file with no programs is all pianos."""
    keyboards = [
        i
        for i, line in enumerate(lines)
        if (line.program or 0) in _KEYBOARD_PROGRAMS and line.channel != DRUM_CHANNEL
    ]
    if len(keyboards) > 1 and all(lines[i].name for i in keyboards):
        keyboards = [i for i in keyboards if _PIANO_NAME.search(lines[i].name)]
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
    """Bars by the time signatures; one that falls inside a bar cuts it short."""
    changes = deque(
        (tick / file.ticks_per_quarter, Meter(*meter))
        for tick, meter in sorted(file.meters.items())
    )
    # A last note that rings a little over the barline opens no new bar.
    end = max((max(note.onset_quarters, note.end_quarters - 0.25) for note in notes), default=0.0)
    # Notation programs write a pickup as one bar in a shorter meter.
    pickup = len(changes) > 1 and changes[0][0] == 0 and changes[1][0] <= changes[0][1].bar_quarters
    pickup = pickup and changes[1][0] < changes[1][1].bar_quarters
    if pickup:
        changes[0] = (0.0, changes[1][1])
    onset = 0.0
    meter = COMMON_TIME
    for count in itertools.count():
        BARS.check(count + 1, "the score")
        while changes and changes[0][0] <= onset + 1e-9:
            meter = changes.popleft()[1]
        length = min(meter.bar_quarters, changes[0][0] - onset) if changes else meter.bar_quarters
        yield str(count + (not pickup)), meter, length
        onset += length
        if onset > end + 1e-9:
            return
