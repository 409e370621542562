"""What an event sounds like: its pitches, how many notes it takes, and the times between them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from accompanist.follow.parameters import Parameters
from accompanist.score.events import Event
from accompanist.score.model import Note
from accompanist.score.tempo import TempoMap

# The columns of a mixture of times within an event, in the order of `timing_densities`.
CHORD, ARPEGGIO, GRACE, TRILL, INSERTION = range(5)
_ADDED_NOTES = {"mordent": 2, "turn": 3}


def pitch_confusion(parameters: Parameters) -> NDArray[np.float64]:
    """P(played pitch | meant pitch), indexed [played, meant]."""
    by_distance = np.full(128, parameters.any_pitch)
    by_distance[3:12] = parameters.within_octave_off / 18
    by_distance[[1, 2, 12]] = parameters.semitone_off / 2, parameters.whole_tone_off / 2, parameters.octave_off / 2
    by_distance[0] = 1 - 2 * by_distance[1:].sum()
    return by_distance[np.abs(np.subtract.outer(np.arange(128), np.arange(128)))]


def pitch_table(events: Sequence[Event], parameters: Parameters) -> NDArray[np.float64]:
    """P(pitch | event), indexed [pitch, event], so that one heard note reads one contiguous row."""
    weights = np.zeros((128, len(events)))
    for i, event in enumerate(events):
        for pitch in _side_pitches(events, i):
            weights[pitch, i] = parameters.side_weight
        for pitch in sounding_pitches(event):
            weights[pitch, i] = 1.0
    table: NDArray[np.float64] = pitch_confusion(parameters) @ (weights / weights.sum(axis=0))
    return table


def sounding_pitches(event: Event) -> set[int]:
    notes = (*event.notes, *event.running)
    return {note.pitch for note in notes}.union(*(note.ornament.pitches for note in notes if note.ornament))


def _side_pitches(events: Sequence[Event], i: int) -> list[int]:
    """A trill's closing turn; and grace notes mix with their chord, since they come on the beat or before it."""
    event = events[i]
    pitches = [max(0, note.pitch - step) for note in event.running for step in (1, 2)]
    for other in events[max(0, i - 1) : i + 2]:
        if other is not event and other.onset_quarters == event.onset_quarters:
            pitches += [note.pitch for note in other.notes]
    return pitches


def notes_by_kind(event: Event, following: Event | None, tempo_map: TempoMap, parameters: Parameters) -> list[float]:
    """How many notes are expected after an event's first, by the kind of gap before each."""
    counts = [0.0] * INSERTION
    if event.grace_steps:
        counts[GRACE] = event.grace_steps - 1
        counts[CHORD] = max(0, len(event.notes) - event.grace_steps)
    else:
        gaps = len({note.pitch for note in event.notes}) - 1
        counts[ARPEGGIO] = min(gaps, event.arpeggio_steps)
        counts[CHORD] = gaps - counts[ARPEGGIO]
    counts[TRILL] = sum(_ADDED_NOTES.get(note.ornament.kind, 0) for note in event.notes if note.ornament)
    if event.running:
        end = ornament_end_quarters(event.running, following)
        seconds = tempo_map.written_seconds(end) - tempo_map.written_seconds(event.onset_quarters)
        counts[TRILL] += max(1.0, seconds / parameters.trill[0])
    return counts


def ornament_end_quarters(running: Sequence[Note], following: Event | None) -> float:
    """Up to where an event's trills and tremolos go on sounding."""
    return min(max(note.end_quarters for note in running), following.onset_quarters if following else math.inf)


def timing_mixture(counts: Sequence[float], parameters: Parameters) -> list[float]:
    """The weights of the kinds of gap within an event (the paper's IOI3), an inserted note's last."""
    total = sum(counts)
    inserted = parameters.ornament_insertion_share if total > counts[CHORD] else parameters.chord_insertion_share
    shares = [count / total for count in counts] if total else [1.0, 0.0, 0.0, 0.0]
    return [*(share * (1 - inserted) for share in shares), inserted]


def stay_probability(expected_notes: float) -> float:
    """A Markov state's note count is geometric; this one's mean allows a tenth of a note more than is written."""
    return (expected_notes - 0.9) / (expected_notes + 0.1)


def timing_densities(gap_seconds: float, parameters: Parameters) -> tuple[float, float, float, float, float]:
    """The density of one gap under each kind."""
    return (
        math.exp(-gap_seconds / parameters.chord_mean) / parameters.chord_mean,
        _gaussian(gap_seconds, *parameters.arpeggio),
        _gaussian(gap_seconds, *parameters.grace),
        _gaussian(gap_seconds, *parameters.trill),
        cauchy(gap_seconds, *parameters.insertion_gap),
    )


def _gaussian(x: float, mean: float, deviation: float) -> float:
    return math.exp(-0.5 * ((x - mean) / deviation) ** 2) / (deviation * math.sqrt(2 * math.pi))


def cauchy(x: float, centre: float, half_width: float) -> float:
    return half_width / (math.pi * ((x - centre) ** 2 + half_width**2))
