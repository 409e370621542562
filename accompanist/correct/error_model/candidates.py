"""The notes that may have been meant under our error model, as candidates for the lattice.

Each sung note is taken by itself, and with the fragments of it that may follow. Missing notes are
left to the rescoring.
"""

import math
from collections.abc import Iterator

import numpy as np

from accompanist.correct.error_model.fitted import (
    ErrorModel,
    after_rests,
    fitted_error_model,
    shortnesses,
)
from accompanist.correct.melody import Melody
from accompanist.correct.search.lattice import NoteCandidates
from accompanist.support.arrays import Floats, Indices

# By metrical level. Hummed tunes are plainer than the pop songs of the language model.
LEVEL_WEIGHTS = np.array([1.3, 1.3, 1, 0.5, 0.07])
_REACH_TICKS = 30
_MOST_ONSETS = 4
_ONSET_LENIENCE = 1.5  # the errors of onsets were fitted on pairs that were chosen for being near
_OTHER_THAN_WRITTEN = 0.02  # a factor on each onset but the written one
_OFF_GRID_EMISSION = 1e-4
_MOST_FRAGMENTS = 3
_LEAST_FRAGMENT_LOG_ODDS = -4.5
# A fragment pays for no transition and no emission, so it pays what those usually come to.
_FRAGMENT_LOG_PROBABILITY = -5.5
_QUANTISED_FRAGMENT = 0.3  # a further factor
_OCTAVE_LEAP = 8  # semitones from both neighbours, from which an octave error is considered


def note_candidates(melody: Melody, fragment_log_odds: Floats) -> Iterator[NoteCandidates]:
    model = fitted_error_model()
    shortness = shortnesses(melody)
    lengths = melody.ends - melody.starts
    per_fragment = _FRAGMENT_LOG_PROBABILITY
    if melody.is_quantised:
        per_fragment += math.log(_QUANTISED_FRAGMENT)
    for first, (ticks, emissions, lateness) in enumerate(_onset_candidates(melody, model)):
        for end in range(first + 1, min(first + _MOST_FRAGMENTS, len(lengths)) + 1):
            log_odds = fragment_log_odds[first + 1 : end].sum()
            if log_odds < _LEAST_FRAGMENT_LOG_ODDS:
                break
            # The first fragment gives the onset, and the longest gives the pitch.
            longest = first + int(lengths[first:end].argmax())
            pitches = _pitch_candidates(melody.pitches, longest)
            errors = melody.pitches[longest] - pitches
            yield NoteCandidates(
                first=first,
                end=end,
                log_probability=log_odds + (end - first - 1) * per_fragment,
                ticks=ticks,
                pitches=pitches,
                onset_emissions=emissions,
                pitch_emissions=model.pitch_emissions(errors, shortness[longest : longest + 1]),
                lateness=lateness,
            )


def _onset_candidates(
    melody: Melody, model: ErrorModel
) -> Iterator[tuple[Indices, Floats, Floats]]:
    """For each sung note its likeliest ticks, with the emission and the lateness at each."""
    is_exact = melody.is_exact
    after_rest = after_rests(melody)
    # The earliest tick at which a path through the notes so far can end
    earliest = -1
    for note, start in enumerate(melody.starts.tolist()):
        nearest = round(start)
        ticks = np.arange(max(nearest - _REACH_TICKS, 0), nearest + _REACH_TICKS + 1)
        ticks = ticks[melody.grid.is_tatum(ticks) | (is_exact[note] & (ticks == nearest))]
        lateness = (start - ticks) * melody.tick_seconds / _ONSET_LENIENCE
        emissions = model.onset_emissions(lateness, after_rest[note])
        emissions *= LEVEL_WEIGHTS[melody.grid.level(ticks)]
        if is_exact[note]:
            emissions = np.where(ticks == nearest, 1, _OTHER_THAN_WRITTEN * emissions)
            lateness = np.zeros_like(lateness)

        promise = emissions / (1 + (lateness / model.onset_change) ** 2)
        best = np.sort(np.argsort(-promise)[:_MOST_ONSETS])
        ticks = ticks[best]
        emissions = emissions[best]
        if ticks[-1] <= earliest:
            # There are more notes than tatums. An onset off the grid keeps a path open.
            ticks[-1] = earliest + 1
            emissions[-1] = _OFF_GRID_EMISSION
        earliest = int(ticks[ticks > earliest].min())
        yield ticks, emissions, lateness[best]


def _pitch_candidates(pitches: Floats, note: int) -> Indices:
    """Two semitones either way, and the octave if the note stands far from its neighbours."""
    neighbours = [other for other in (note - 1, note + 1) if 0 <= other < len(pitches)]
    leaps = pitches[neighbours] - pitches[note]
    intervals = [-2, -1, 0, 1, 2]
    if neighbours and leaps.max() <= -_OCTAVE_LEAP:
        intervals.append(-12)
    if neighbours and leaps.min() >= _OCTAVE_LEAP:
        intervals.append(12)
    candidates: Indices = round(pitches[note]) + np.array(intervals)
    return candidates[(candidates >= 0) & (candidates < 128)]
