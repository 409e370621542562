"""How well a hypothesis explains a frame: by the age of its latest onset, and by its pitches."""

import math

from accompanist.listen.beam import EXTRA, MATCHED, SoundingBeam
from accompanist.listen.network import AGE_CLASSES, BINS_PER_SEMITONE, PITCH_BINS
from accompanist.listen.spectrogram import LOWEST_PITCH
from accompanist.listen.tables import SoundingTables
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Record, kernel_part

_SALIENCE_OF_A_NOTE = 2.0  # summed over its bins
_LEAST_SALIENCE = 0.004
_REACH_BINS = 6
_OCTAVE_BINS = 12 * BINS_PER_SEMITONE
# The ages between which a note should have its pitch, which then moves the key
_FIRST_KEY_FRAME = 4
_KEY_FRAMES = 10
_SETTLED_NOTES = 100


@kernel_part
def prepare_frame(p: Record, beam: SoundingBeam, salience: Floats, age_ratios: Floats) -> float:
    """Fill the beam's tables for this frame. Returns about how many notes sound."""
    age_class = 0
    for age in range(len(beam.age_likelihoods)):
        if age_class + 1 < len(AGE_CLASSES) and age == AGE_CLASSES[age_class + 1]:
            age_class += 1
        beam.age_likelihoods[age] = (p.age_floor + math.exp(age_ratios[age_class])) ** p.age_weight

    for index in range(PITCH_BINS):
        beam.matches[index] = 0.0
        beam.exact_matches[index] = 0.0
        beam.deviations[index] = 0.0
    notes = 1e-9
    for heard in range(PITCH_BINS):
        if salience[heard] < _LEAST_SALIENCE:
            continue
        share = salience[heard] / _SALIENCE_OF_A_NOTE
        notes += share
        for meant in range(max(heard - _REACH_BINS, 0), min(heard + _REACH_BINS + 1, PITCH_BINS)):
            semitones = (heard - meant) / BINS_PER_SEMITONE
            match = share * math.exp(-((semitones / p.pitch_spread) ** 2) / 2)
            exact = share * math.exp(-((semitones / p.exact_pitch_spread) ** 2) / 2)
            beam.matches[meant] += match
            beam.exact_matches[meant] += exact
            beam.deviations[meant] += match * semitones
            for octave in (meant - _OCTAVE_BINS, meant + _OCTAVE_BINS):
                if 0 <= octave < PITCH_BINS:
                    beam.matches[octave] += match * p.octave_match
                    beam.exact_matches[octave] += exact * p.octave_match
    return notes


@kernel_part
def pitch_match(
    by_bin: Floats, tables: SoundingTables, event: Record, key: float, notes: float
) -> float:
    """From 0 to about 1: the cosine between an event's pitches and those that are heard."""
    explained = _summed(by_bin, tables, event, key)
    written = event.end_pitch - event.first_pitch
    return float(explained / (min(notes, 1.0) * math.sqrt(written * max(notes, 1.0))))


@kernel_part
def emit(
    p: Record, tables: SoundingTables, beam: SoundingBeam, hypothesis: Record, notes: float
) -> None:
    """Weigh a hypothesis by the frame, and let its key follow the pitch."""
    age = beam.counts[0].frame - hypothesis.onset_frame
    event = tables.events[hypothesis.event]
    written = event.end_pitch - event.first_pitch
    match = p.free_match
    if hypothesis.kind == MATCHED and written:
        loose = pitch_match(beam.matches, tables, event, hypothesis.key, notes)
        exact = pitch_match(beam.exact_matches, tables, event, hypothesis.key, notes)
        # A soloist who has been in tune is expected to stay so.
        match = exact + min(p.looseness_weight * hypothesis.looseness, 1.0) * (loose - exact)
        if 0 <= age - _FIRST_KEY_FRAME < _KEY_FRAMES:
            deviation = _summed(beam.deviations, tables, event, hypothesis.key) / written
            gain = max(p.key_gain, 2 / (min(hypothesis.notes_in_key, _SETTLED_NOTES) + 1))
            hypothesis.key += gain * deviation / _KEY_FRAMES
            change = min(notes, 1.0) * (loose - exact - hypothesis.looseness)
            hypothesis.looseness += p.looseness_smoothing * change / _KEY_FRAMES
    if hypothesis.kind != EXTRA and 0 <= age - _FIRST_KEY_FRAME < _KEY_FRAMES:
        # A written note has a clear pitch, unlike a breath, a knock or a spoken word.
        hypothesis.weight *= (min(notes, 1.0) + p.voicing_floor) ** p.voicing_weight
    hypothesis.weight *= beam.age_likelihoods[min(age, len(beam.age_likelihoods) - 1)]
    hypothesis.weight *= (p.pitch_floor + match) ** (p.pitch_weight * min(notes, 1.0))


@kernel_part
def _summed(by_bin: Floats, tables: SoundingTables, event: Record, key: float) -> float:
    """Over an event's pitches, each interpolated between two bins."""
    total = 0.0
    for pitch in tables.pitches[event.first_pitch : event.end_pitch]:
        position = (pitch + key - LOWEST_PITCH) * BINS_PER_SEMITONE + BINS_PER_SEMITONE // 2
        below = math.floor(position)
        if 0 <= below < PITCH_BINS - 1:
            total += by_bin[below] + (position - below) * (by_bin[below + 1] - by_bin[below])
    return total
