"""A sequenced MIDI file as a piano score, in the file's own bars, tempos and keys. The user's wishes go first."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress, pairwise

import numpy as np

from accompanist.engrave.writer.grid import Grid, is_compound
from accompanist.engrave.writer.quantise import Quantiser
from accompanist.engrave.writer.spelling import Key, Spelling
from accompanist.midi.smf import MidiFile
from accompanist.score.bars import lay_out_bars
from accompanist.score.form import straight_through
from accompanist.score.from_midi import place_in_bars, score_from_midi
from accompanist.score.hand_parts import hand_parts
from accompanist.score.model import Bar, Meter, Note, Part, Score, Tempo, playing_order
from accompanist.score.tempo import (
    FASTEST_QUARTERS_PER_MINUTE,
    SLOWEST_QUARTERS_PER_MINUTE,
    TempoMap,
)
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER, to_ticks
from accompanist.support.limits import BARS
from accompanist.transcribe.cues.cnn import RhythmCNN
from accompanist.transcribe.hands import hands_of
from accompanist.transcribe.hints import NotationHints
from accompanist.transcribe.on_grid import lie_on_grid
from accompanist.transcribe.presses import gather_presses
from accompanist.transcribe.transcription import Transcription

_SHORTEST_GATE = 0.7  # a note that is held for less of its value is followed by a rest
_OFF_KEY_SHARE = 0.04


def transcribe_sequenced(file: MidiFile, wishes: NotationHints, title: str) -> Transcription:
    source = score_from_midi(file, title)
    notes = _once_each(note for note in source.notes if not source.parts[note.part].percussion)
    _share_between_hands(notes, source)
    _restore_values(notes)
    scale = _scale(source, notes, wishes)
    origin, bars = _bars(source.bars, notes[0].onset_quarters, scale, wishes)

    def moved(quarters: float) -> float:
        return max(0.0, (quarters - origin) * scale)

    for count, note in enumerate(notes, 1):
        note.id = f"n{count}"
        note.part = 0
        note.onset_quarters = moved(note.onset_quarters)
        note.duration_quarters *= scale
    speeds = {moved(tempo.onset_quarters): tempo.quarters_per_minute for tempo in source.tempos}
    faster = wishes.tempo / speeds[0] if wishes.tempo else scale
    tempos = tuple(Tempo(onset, _playable(speed * faster)) for onset, speed in speeds.items())
    score = Score(
        title, "", (Part("Piano", 2),), bars, tuple(notes), (), tempos, source.form, source.warnings
    )
    score = _quantised(score, wishes.shortest_ticks)
    keys = {
        moved(tick / file.ticks_per_quarter): Key(*key) for tick, key in sorted(file.keys.items())
    }
    return Transcription(score, wishes.key or _keys_by_bar(score, keys))


def _playable(quarters_per_minute: float) -> float:
    """A file holds a tempo in whole microseconds, so 72 comes back as 72.00003."""
    return round(
        min(max(quarters_per_minute, SLOWEST_QUARTERS_PER_MINUTE), FASTEST_QUARTERS_PER_MINUTE), 2
    )


def _once_each(notes: Iterable[Note]) -> list[Note]:
    """A key that several tracks strike together is written once, with its longest value."""
    by_length = sorted(notes, key=lambda note: note.duration_quarters)
    return sorted(
        {(note.onset_quarters, note.pitch): note for note in by_length}.values(), key=playing_order
    )


def _share_between_hands(notes: Sequence[Note], source: Score) -> None:
    """By track if the tracks are the hands, and otherwise as in free playing."""
    hands = hand_parts(source)
    if hands and {note.part for note in notes} <= {*hands.right, *hands.left}:
        for note in notes:
            note.staff = 1 if note.part in hands.right else 2
        return
    seconds = TempoMap(source.tempos).written_seconds
    rows = [
        (seconds(note.onset_quarters), seconds(note.end_quarters), note.pitch, note.velocity)
        for note in notes
    ]
    presses, order = gather_presses(np.array(rows, float), np.array([]))
    for row, hand in zip(
        order.tolist(), hands_of(presses, RhythmCNN(presses).cues()).tolist(), strict=True
    ):
        notes[row].staff = hand + 1


def _restore_values(notes: Sequence[Note]) -> None:
    """Many programs hold each note for a fixed share of its value, the gate. Some track's odd lengths must prove it."""
    by_part: dict[int, list[Note]] = defaultdict(list)
    for note in notes:
        by_part[note.part].append(note)
    gates = [(own, _gate(own)) for own in by_part.values()]
    proven = [
        gate
        for own, gate in gates
        if len(_plain_values(own, gate, 0.02)) > len(_plain_values(own, 1, 0.005))
    ]
    for own, gate in gates:
        if any(abs(gate - other) < 0.01 for other in proven):
            for note in _plain_values(own, gate, 0.02):
                note.duration_quarters = round(24 * note.duration_quarters / gate) / 24


def _gate(notes: Sequence[Note]) -> float:
    """The usual share of the time until the next onset for which a note is held."""
    gaps = {
        onset: later - onset
        for onset, later in pairwise(sorted({note.onset_quarters for note in notes}))
    }
    shares = [
        note.duration_quarters / gaps[note.onset_quarters]
        for note in notes
        if note.onset_quarters in gaps
    ]
    return float(np.median([share for share in shares if _SHORTEST_GATE <= share <= 1.001] or [1]))


def _plain_values(notes: Sequence[Note], gate: float, tolerance_quarters: float) -> list[Note]:
    """The notes that, with this gate, last a whole number of 32nds or sextuplets."""
    values = np.array([note.duration_quarters for note in notes]) / gate
    return list(compress(notes, lie_on_grid(values, (8, 6), tolerance_quarters)))


def _scale(source: Score, notes: Sequence[Note], wishes: NotationHints) -> float:
    """By how much the values grow: triplets become the eighths of a compound meter, and a tempo may double them."""
    scale = 1.0
    if wishes.meter and is_compound(wishes.meter) and not is_compound(source.bars[0].meter):
        onsets = np.array([note.onset_quarters for note in notes])
        scale = 1.5 if lie_on_grid(onsets, (3,)).sum() > lie_on_grid(onsets, (4,)).sum() else 1.0
    if wishes.tempo:
        opening = TempoMap(source.tempos).quarters_per_minute(notes[0].onset_quarters)
        scale *= 2.0 ** round(math.log2(wishes.tempo / (scale * opening)))
    return scale


def _bars(
    own: Sequence[Bar], first_onset: float, scale: float, wishes: NotationHints
) -> tuple[float, tuple[Bar, ...]]:
    """The file's own bars, unless a wish differs. Also gives where in the file they begin."""
    start = _nearest_sixteenth_or_triplet(first_onset)
    opening = next((bar for bar in own if bar.end_quarters > start), own[-1])
    own_upbeat = (opening.end_quarters - start) % opening.meter.bar_quarters
    meter = wishes.meter or opening.meter
    has_own_meters = wishes.meter is None or all(bar.meter == meter for bar in own)
    if has_own_meters and scale == 1 and wishes.upbeat_ticks in (None, to_ticks(own_upbeat)):
        origin = 0.0 if wishes.upbeat_ticks is None else start
        kept = [bar for bar in own if bar.end_quarters > origin]
        return origin, _numbered(
            [(bar.meter, bar.end_quarters - max(origin, bar.onset_quarters)) for bar in kept]
        )
    wishes.opening_place(meter)  # refuses an upbeat that is too long
    if wishes.upbeat_ticks is None:
        start = math.floor(4 * start) / 4
        upbeat = (
            (opening.end_quarters - start) % opening.meter.bar_quarters * scale % meter.bar_quarters
        )
    else:
        upbeat = wishes.upbeat_ticks / TICKS_PER_QUARTER
    count = math.ceil((own[-1].end_quarters - start) * scale / meter.bar_quarters)
    BARS.check(count, "its score")
    return start, _numbered(
        [(meter, upbeat)] * bool(upbeat) + [(meter, meter.bar_quarters)] * count
    )


def _nearest_sixteenth_or_triplet(quarters: float) -> float:
    return min(
        (round(quarters * count) / count for count in (4, 3)), key=lambda near: abs(near - quarters)
    )


def _numbered(measures: Sequence[tuple[Meter, float]]) -> tuple[Bar, ...]:
    """A pickup is bar 0."""
    meter, length = measures[0]
    return lay_out_bars(
        (str(number), *measure)
        for number, measure in enumerate(measures, length >= meter.bar_quarters)
    )


def _quantised(score: Score, shortest_ticks: int) -> Score:
    """With the places and values that will be written, and without the bars after the last note."""
    quantiser = Quantiser(score, shortest_ticks)
    notes = []
    for staff in (1, 2):
        own = [note for note in score.notes if note.staff == staff]
        grid = Grid(
            score.bars,
            [note.onset_quarters for note in own] if shortest_ticks == SHORTEST_TICKS else (),
        )
        for note, start, end in quantiser.place(own, grid):
            onset = grid.quarters(start)
            notes.append(
                replace(note, onset_quarters=onset, duration_quarters=grid.quarters(end) - onset)
            )
    place_in_bars(notes, score.bars)
    last = max(note.end_quarters for note in notes)
    bars = tuple(bar for bar in score.bars if bar.onset_quarters < last - 1e-6)
    tempos = tuple(tempo for tempo in score.tempos if tempo.onset_quarters < last)
    return replace(
        score,
        bars=bars,
        notes=tuple(_once_each(notes)),
        tempos=tempos,
        form=straight_through(len(bars)),
    )


def _keys_by_bar(score: Score, keys: dict[float, Key]) -> list[Key] | None:
    """None if the file has no key, or only a sequencer's default C major that the notes belie."""
    if not keys:
        return None
    found = Spelling(score).opening_key
    if {*keys.values()} == {Key(0, is_minor=False)}:
        off_key = _off_key_share(score.notes, 0)
        if off_key > max(_OFF_KEY_SHARE, 3 * _off_key_share(score.notes, found.fifths)):
            return None
    # Notation programs call every key major.
    meant = [found if key == found._replace(is_minor=False) else key for key in keys.values()]
    onsets = list(keys)
    middles = (bar.onset_quarters + bar.duration_quarters / 2 for bar in score.bars)
    return [meant[max(0, bisect_right(onsets, middle) - 1)] for middle in middles]


def _off_key_share(notes: Sequence[Note], fifths: int) -> float:
    scale = {7 * (fifths + step) % 12 for step in range(-1, 6)}
    return sum(note.pitch % 12 not in scale for note in notes) / len(notes)
