"""One frame of the forward algorithm, in a hidden semi-Markov model over the solo's events.

A hypothesis is an event and the frame of its onset, with a tempo and a key of its own. So evidence
that comes a little later still counts for an onset at its true time. The idea of a beam of notes
and ages, each with a Kalman filter of the tempo, is that of Jiang and Raphael, "Score Following
with Hidden Tempo Using a Switching State-Space Model" (ISMIR 2020).
"""

import math

from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.listen.beam import (
    EXTRA,
    LEAST_WEIGHT,
    MATCHED,
    NOTES_UNDER_WAY,
    WRONG,
    SoundingBeam,
    keep_best,
    offer,
)
from accompanist.listen.emissions import emit, pitch_match, prepare_frame
from accompanist.listen.tables import SoundingTables
from accompanist.listen.timing import expected_seconds, interval_chances, update_tempo
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Record, Records, kernel, kernel_part

_SHORTEST_FRAMES = 3  # between two onsets
# The ages at which a note's pitch is clear enough to try it in a new key, or at a far place
_KEY_AGES = (3, 5, 8, 12)
_JUMP_AGES = (4, 8)
_MOST_WRONG_SHARE = 0.5
_LEAST_JUMP_MATCH = 0.3
_PAUSE_SECONDS = 0.5  # by which the next note is overdue
_KEY_OCTAVES = (0, -12, 12, -24)


@kernel
def forward_step(
    parameters: Records,
    tables: SoundingTables,
    beam: SoundingBeam,
    salience: Floats,
    age_ratios: Floats,
    pitch: float,
) -> None:
    """Carry the beam through one HeardFrame."""
    p = parameters[0]
    counts = beam.counts[0]
    notes = prepare_frame(p, beam, salience, age_ratios)
    counts.silent_frames = counts.silent_frames + 1 if math.isnan(pitch) else 0
    if counts.silent_frames * FRAME_SECONDS > p.break_seconds:
        counts.break_frame = counts.frame
    jumper = -1
    for index in range(counts.hypotheses):
        hypothesis = beam.hypotheses[index]
        hypothesis.parent = index
        age = counts.frame - hypothesis.onset_frame
        _stay_or_go_on(p, tables, beam, index)
        if math.isnan(pitch):
            continue
        if hypothesis.kind == WRONG and age in _KEY_AGES:
            _offer_new_key(p, tables, beam, index, pitch)
        # Only the likeliest extra note may turn out to be a jump.
        if hypothesis.kind == EXTRA and age in _JUMP_AGES and jumper < 0:
            jumper = index
    # Last, since in a long piece they may fill all the room that is left.
    if jumper >= 0:
        _offer_jumps(p, tables, beam, jumper, pitch, notes)
    for candidate in beam.candidates[: counts.candidates]:
        emit(p, tables, beam, candidate, notes)
    keep_best(beam)
    counts.frame += 1


@kernel_part
def _copy(beam: SoundingBeam, index: int) -> Record:
    """Of a hypothesis, to be changed and then offered."""
    spare = len(beam.candidates) - 1
    beam.candidates[spare] = beam.hypotheses[index]
    return beam.candidates[spare]


@kernel_part
def _stay_or_go_on(p: Record, tables: SoundingTables, beam: SoundingBeam, index: int) -> None:
    hypothesis = beam.hypotheses[index]
    frame = beam.counts[0].frame
    if frame - hypothesis.onset_frame < _SHORTEST_FRAMES:
        offer(beam, hypothesis, hypothesis.weight)
        return
    event = tables.events[hypothesis.event]
    steps = tables.steps[event.first_step : event.end_step]
    seconds = (frame - hypothesis.event_frame) * FRAME_SECONDS
    is_before_beginning = event.first_pitch == event.end_pitch
    has_paused = _has_paused(p, tables, hypothesis, frame)

    survival = 0.0
    for number, step in enumerate(steps):
        expected = expected_seconds(p, event, step, hypothesis)
        lasts, ends = interval_chances(p, event, hypothesis, expected, seconds)
        weight = step.weight * p.unheard_note**step.unheard
        survival += weight * lasts
        beam.step_chances[number] = weight * ends
    leaving = 0.0
    for number, step in enumerate(steps):
        hazard = beam.step_chances[number] / survival
        if is_before_beginning:
            hazard = p.start_rate * FRAME_SECONDS
        elif has_paused and not step.unheard:
            hazard = max(hazard, step.weight * p.resume_rate * FRAME_SECONDS)
        leaving += hazard
        if hypothesis.weight * hazard < LEAST_WEIGHT:
            continue
        child = _copy(beam, index)
        if not is_before_beginning and not event.has_fermata:
            update_tempo(p, child, expected_seconds(p, event, step, hypothesis), seconds)
        _offer_onset(p, tables, beam, child, step.target, hypothesis.weight * hazard)

    if has_paused and not is_before_beginning and not hypothesis.is_under_way:
        # A note or two and then nothing: that was tuning up, and they have yet to begin.
        giving_up = p.false_start_rate * FRAME_SECONDS
        leaving += giving_up
        child = _copy(beam, index)
        child.event = len(tables.events) - 1
        child.kind = EXTRA
        child.key = beam.counts[0].expected_key
        child.notes_in_key = 0
        offer(beam, child, hypothesis.weight * giving_up)

    extra = _extra_rate(p, event, hypothesis, has_paused) * FRAME_SECONDS
    child = _copy(beam, index)
    child.kind = EXTRA
    child.onset_frame = frame
    offer(beam, child, hypothesis.weight * extra)
    offer(beam, hypothesis, hypothesis.weight * math.exp(-leaving - extra))


@kernel_part
def _offer_onset(
    p: Record, tables: SoundingTables, beam: SoundingBeam, child: Record, event: int, weight: float
) -> None:
    """The event begins now, with its own pitches or with others."""
    wrong_share = min(p.wrong_note + p.wrong_again * child.lately_wrong, _MOST_WRONG_SHARE)
    if not child.notes_in_key:
        # Until the key is known, another pitch is more likely another key than a wrong note.
        wrong_share = p.wrong_note
        weight /= 2
    # A repeated pitch says nothing more about the key.
    is_new_pitch = _top_pitch(tables, event) != _top_pitch(tables, child.event)
    child.event = event
    child.event_frame = beam.counts[0].frame
    child.onset_frame = child.event_frame
    lately_wrong = (1 - p.wrong_smoothing) * child.lately_wrong
    child.kind = WRONG
    child.lately_wrong = lately_wrong + p.wrong_smoothing
    offer(beam, child, weight * wrong_share)
    child.kind = MATCHED
    child.lately_wrong = lately_wrong
    child.notes_in_key += is_new_pitch or not child.notes_in_key
    child.is_under_way |= child.notes_in_key >= NOTES_UNDER_WAY
    offer(beam, child, weight * (1 - wrong_share))


@kernel_part
def _top_pitch(tables: SoundingTables, event: int) -> float:
    return float(tables.pitches[max(tables.events[event].end_pitch - 1, 0)])


@kernel_part
def _extra_rate(p: Record, event: Record, hypothesis: Record, has_paused: bool) -> float:
    if has_paused:
        rate = p.extra_in_pause_rate
    elif event.is_ornamented:
        rate = p.ornament_rate
    else:
        rate = p.extra_rate
    return float(max(rate, p.extra_again_rate) if hypothesis.kind == EXTRA else rate)


@kernel_part
def _has_paused(p: Record, tables: SoundingTables, hypothesis: Record, frame: int) -> bool:
    event = tables.events[hypothesis.event]
    expected = 0.0
    if event.end_step > event.first_step:
        expected = expected_seconds(p, event, tables.steps[event.first_step], hypothesis)
    return bool(
        (frame - hypothesis.event_frame) * FRAME_SECONDS
        > expected * p.pause_stretch + _PAUSE_SECONDS
    )


@kernel_part
def _offer_new_key(
    p: Record, tables: SoundingTables, beam: SoundingBeam, index: int, pitch: float
) -> None:
    """What seemed a wrong note may be the right one, in the key that its pitch gives."""
    child = _copy(beam, index)
    key = pitch - _top_pitch(tables, child.event)
    odds = p.key_change if child.notes_in_key else 1 / p.wrong_note
    weight = child.weight * odds * _key_prior(p, key - child.key) / len(_KEY_AGES)
    if not child.notes_in_key:
        child.lately_wrong = 0.0
    child.kind = MATCHED
    child.key = key
    child.notes_in_key = 1
    offer(beam, child, weight)


@kernel_part
def _key_prior(p: Record, semitones: float) -> float:
    """The probability of a key within half a semitone of this one, beside the expected key."""
    prior = p.any_key
    for octave in _KEY_OCTAVES:
        share = p.other_octave ** (abs(octave) / 12) * (0.3 if octave > 0 else 1.0)
        prior += share * math.exp(-abs(semitones - octave) / p.key_spread) / (2 * p.key_spread)
    return float(prior)


@kernel_part
def _offer_jumps(
    p: Record, tables: SoundingTables, beam: SoundingBeam, index: int, pitch: float, notes: float
) -> None:
    """What seemed an extra note may be any event that has its pitch."""
    source = beam.hypotheses[index]
    has_paused = _has_paused(p, tables, source, source.onset_frame)
    # Someone who stumbles is overdue too, but only one who has broken off falls silent.
    has_broken_off = (
        has_paused and beam.counts[0].break_frame >= source.onset_frame - _SHORTEST_FRAMES
    )
    odds = p.jump_after_pause if has_broken_off else p.hasty_jump
    weight = source.weight * (odds if source.is_under_way else p.jump_at_start)
    bar_count = tables.events[len(tables.events) - 2].bar + 1
    first_event = tables.steps[len(tables.steps) - 1].target
    for target in range(len(tables.events) - 1):
        event = tables.events[target]
        near = _nearness(p, event.bar - tables.events[source.event].bar)
        prior = (p.far_share / bar_count + near) / (1 + p.bar_start_weight)
        prior *= p.bar_start_weight if event.opens_bar else 0.3
        prior += p.top_share if target == first_event else 0.0
        key = source.key
        match = pitch_match(beam.matches, tables, event, key, notes)
        is_new_key = match < _LEAST_JUMP_MATCH
        if is_new_key:
            # The key is open before it is first known, and when they start again from the top.
            if source.is_under_way and target != first_event:
                continue
            key = pitch - _top_pitch(tables, target)
            match = _key_prior(p, key - source.key) * (1.0 if event.opens_bar else 0.0) / 2
        child = _copy(beam, index)
        child.event = target
        child.event_frame = child.onset_frame
        child.kind = MATCHED
        child.key = key
        child.notes_in_key = 1 if is_new_key or not child.is_under_way else child.notes_in_key + 1
        child.variance = max(child.variance, (p.first_tempo_spread / 2) ** 2)
        offer(beam, child, weight * prior * match / len(_JUMP_AGES))


@kernel_part
def _nearness(p: Record, bars_ahead: int) -> float:
    """The probability that a near jump lands in a bar."""
    width = p.near_ahead_bars if bars_ahead > 0 else p.near_back_bars
    total = math.pi / 2 * (p.near_back_bars + p.near_ahead_bars)
    return float(1 / (total * (1 + (bars_ahead / width) ** 2)))
