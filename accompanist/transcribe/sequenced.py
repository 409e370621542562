"""A sequenced MIDI file as a piano score, in the file's own bars, tempos and keys.

The user's hints go before the file.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from accompanist.engrave.writer.grid import is_compound
from accompanist.engrave.writer.quantise import Quantiser, count_on_grid, snap_to_grid
from accompanist.engrave.writer.spelling import Key, Spelling
from accompanist.midi.smf import MidiFile
from accompanist.score.formats.midi.reader import place_in_bars, score_from_midi
from accompanist.score.markings.tempo import (
    FASTEST_QUARTERS_PER_MINUTE,
    SLOWEST_QUARTERS_PER_MINUTE,
    TempoMap,
)
from accompanist.score.model import Bar, Note, Score, Tempo, playing_order
from accompanist.score.order.form import straight_through
from accompanist.score.parts.hand_parts import hand_parts
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.support.limits import BARS
from accompanist.transcribe.cnn.network import RhythmCNN
from accompanist.transcribe.gates import restore_values
from accompanist.transcribe.hands import separate_hands
from accompanist.transcribe.hints import NotationHints
from accompanist.transcribe.note_array import cluster_notes
from accompanist.transcribe.on_grid import EXACT_QUARTERS, NEAR_DIVISIONS
from accompanist.transcribe.score_builder import PIANO, numbered_bars
from accompanist.transcribe.transcription import Transcription

_C_MAJOR = Key(0, is_minor=False)
_OFF_KEY_SHARE = 0.04  # of the notes; so few do not speak against a key


def transcribe_sequenced(file: MidiFile, hints: NotationHints, title: str) -> Transcription:
    source = score_from_midi(file, title)
    notes = _without_unisons(n for n in source.notes if not source.parts[n.part].percussion)
    _assign_staves(notes, source)
    restore_values(notes)
    scale = _value_scale(source, notes, hints)
    origin, bars = _bars(source.bars, notes[0].onset_quarters, scale, hints)

    def moved(quarters: float) -> float:
        return max(0.0, (quarters - origin) * scale)

    for number, note in enumerate(notes, 1):
        note.id = f"n{number}"
        note.part = 0
        note.onset_quarters = moved(note.onset_quarters)
        note.duration_quarters *= scale
    speeds = {moved(tempo.onset_quarters): tempo.quarters_per_minute for tempo in source.tempos}
    speed_up = hints.tempo / speeds[0] if hints.tempo else scale
    unquantised = replace(
        source,
        title=title,
        parts=(PIANO,),
        bars=bars,
        notes=tuple(notes),
        marks=(),
        tempos=tuple(Tempo(at, _playable(speed * speed_up)) for at, speed in speeds.items()),
    )
    score = _quantised(unquantised, hints.shortest_ticks)
    signatures = sorted(file.keys.items())
    keys = {moved(tick / file.ticks_per_quarter): Key(*key) for tick, key in signatures}
    return Transcription(score, hints.key or _keys_by_bar(score, keys))


def _playable(quarters_per_minute: float) -> float:
    """It is rounded because a file holds whole microseconds, so 72 comes back as 72.00003."""
    within = min(max(quarters_per_minute, SLOWEST_QUARTERS_PER_MINUTE), FASTEST_QUARTERS_PER_MINUTE)
    return round(within, 2)


def _without_unisons(notes: Iterable[Note]) -> list[Note]:
    """A key that several tracks strike together is written once, with its longest value."""
    by_length = sorted(notes, key=lambda note: note.duration_quarters)
    longest = {(note.onset_quarters, note.pitch): note for note in by_length}
    return sorted(longest.values(), key=playing_order)


def _assign_staves(notes: Sequence[Note], source: Score) -> None:
    """By track if the tracks are the hands, and otherwise as in free playing."""
    tracks = hand_parts(source)
    if tracks and {note.part for note in notes} <= {*tracks.right, *tracks.left}:
        for note in notes:
            note.staff = 1 if note.part in tracks.right else 2
        return
    seconds = TempoMap(source.tempos).written_seconds
    rows = [
        (seconds(note.onset_quarters), seconds(note.end_quarters), note.pitch, note.velocity)
        for note in notes
    ]
    played, order = cluster_notes(np.array(rows, float), pedal=np.array([]))
    hands = separate_hands(played, RhythmCNN(played).posteriors())
    for row, hand in zip(order.tolist(), hands.tolist(), strict=True):
        notes[row].staff = hand + 1


def _value_scale(source: Score, notes: Sequence[Note], hints: NotationHints) -> float:
    """The factor on all note values that the hints call for."""
    scale = 1.0
    if hints.meter and is_compound(hints.meter) and not is_compound(source.bars[0].meter):
        onsets = [note.onset_quarters for note in notes]
        on_triplets = count_on_grid(onsets, (3,), EXACT_QUARTERS)
        on_sixteenths = count_on_grid(onsets, (4,), EXACT_QUARTERS)
        if on_triplets > on_sixteenths:
            scale = 1.5  # triplets become the eighths of the compound meter
    if hints.tempo:
        opening = TempoMap(source.tempos).quarters_per_minute(notes[0].onset_quarters)
        doublings = round(math.log2(hints.tempo / (scale * opening)))
        scale *= 2.0**doublings
    return scale


def _bars(
    own: Sequence[Bar], first_onset: float, scale: float, hints: NotationHints
) -> tuple[float, tuple[Bar, ...]]:
    """Where in the file the score begins, and its bars: the file's own, unless a hint differs."""
    start = snap_to_grid(first_onset, NEAR_DIVISIONS)
    opening = next((bar for bar in own if bar.end_quarters > start), own[-1])
    meter = hints.meter or opening.meter

    def own_upbeat(quarters: float) -> float:
        return (opening.end_quarters - quarters) % opening.meter.bar_quarters

    keeps_meters = hints.meter is None or all(bar.meter == meter for bar in own)
    keeps_upbeat = hints.upbeat_ticks in (None, to_ticks(own_upbeat(start)))
    if keeps_meters and keeps_upbeat and scale == 1:
        origin = 0.0 if hints.upbeat_ticks is None else start
        kept = [bar for bar in own if bar.end_quarters > origin]
        measures = [(bar.meter, bar.end_quarters - max(origin, bar.onset_quarters)) for bar in kept]
        return origin, numbered_bars(measures)

    hints.check_upbeat(meter)
    if hints.upbeat_ticks is None:
        start = math.floor(4 * start) / 4
        upbeat = own_upbeat(start) * scale % meter.bar_quarters
    else:
        upbeat = hints.upbeat_ticks / TICKS_PER_QUARTER
    count = math.ceil((own[-1].end_quarters - start) * scale / meter.bar_quarters)
    BARS.check(count, "its score")
    measures = [(meter, meter.bar_quarters)] * count
    if upbeat:
        measures.insert(0, (meter, upbeat))
    return start, numbered_bars(measures)


def _quantised(score: Score, shortest_ticks: int) -> Score:
    """With the onsets and values that will be written, and without bars after the last note."""
    quantiser = Quantiser(score, shortest_ticks)
    notes = []
    for staff in (1, 2):
        quantised = quantiser.quantise([note for note in score.notes if note.staff == staff])
        notes += quantised.moved_notes()
    place_in_bars(notes, score.bars)
    end = max(note.end_quarters for note in notes)
    bars = tuple(bar for bar in score.bars if bar.onset_quarters < end - 1e-6)
    return replace(
        score,
        bars=bars,
        notes=tuple(_without_unisons(notes)),
        tempos=tuple(tempo for tempo in score.tempos if tempo.onset_quarters < end),
        form=straight_through(len(bars)),
    )


def _keys_by_bar(score: Score, keys: dict[float, Key]) -> list[Key] | None:
    """None if the file has no key, or only a sequencer's default C major that the notes belie."""
    if not keys:
        return None
    estimated = Spelling(score).opening_key
    if set(keys.values()) == {_C_MAJOR}:
        tolerated = max(_OFF_KEY_SHARE, 3 * _off_key_share(score.notes, estimated))
        if _off_key_share(score.notes, _C_MAJOR) > tolerated:
            return None
    # Notation programs call every key major.
    as_major = estimated._replace(is_minor=False)
    meant = [estimated if key == as_major else key for key in keys.values()]
    onsets = list(keys)
    middles = (bar.onset_quarters + bar.duration_quarters / 2 for bar in score.bars)
    return [meant[max(0, bisect_right(onsets, middle) - 1)] for middle in middles]


def _off_key_share(notes: Sequence[Note], key: Key) -> float:
    pitch_classes = {7 * (key.fifths + step) % 12 for step in range(-1, 6)}
    return sum(note.pitch % 12 not in pitch_classes for note in notes) / len(notes)
