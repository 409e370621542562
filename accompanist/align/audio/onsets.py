"""The last pass: each score note takes its own onset from the detector, near its chord's."""

import numpy as np

from accompanist.align.confidence import sigmoid
from accompanist.align.pairing import find_candidates, pair_in_order
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.audio.peaks import pick_onsets
from accompanist.support.arrays import Floats

_FAINTEST_LOG_ODDS = -4.5
# A peak this high, where the score expects one, is as likely to be the note as not.
_HEARD_LOG_ODDS = -2.0
_PEAKS_EACH_SIDE = 3
# A note's distance from its chord has a Cauchy distribution of this half-width.
_SPREAD_SECONDS = 0.025
_ROLLED_SECONDS = 0.1  # more in an arpeggio, an ornament, or beside grace notes
_DISTANCE_NATS = 1.3
_WINDOW_SPREADS = 12


def note_onsets(
    unfolded: UnfoldedNoteArray, chord_seconds: Floats, struck_log_odds: Floats, semitones: int
) -> tuple[Floats, Floats]:
    """Each score note's onset and confidence, from the time of its chord.

    A note that is not heard keeps that time, and has a confidence of 0.
    """
    notes = unfolded.notes
    peaks = pick_onsets(struck_log_odds, _FAINTEST_LOG_ODDS)
    is_rolled = unfolded.anywhere_in_chord(notes["arpeggio"] | (notes["grace_steps"] > 0))
    spreads = _SPREAD_SECONDS + _ROLLED_SECONDS * (is_rolled | notes["ornament"])
    window = (chord_seconds - _WINDOW_SPREADS * spreads, chord_seconds + _WINDOW_SPREADS * spreads)
    pitches = notes["pitch"] + semitones
    candidates = find_candidates(
        pitches, chord_seconds, window, peaks.pitches, peaks.seconds, _PEAKS_EACH_SIDE
    )
    seconds = peaks.seconds[candidates.performed]
    log_odds = peaks.log_odds[candidates.performed]
    distances = (seconds - chord_seconds[candidates.score_notes]) / spreads[candidates.score_notes]
    gains = log_odds - _FAINTEST_LOG_ODDS - _DISTANCE_NATS * np.log1p(distances**2)
    chosen = pair_in_order(candidates, gains)

    heard = candidates.score_notes[chosen]
    onsets = chord_seconds.copy()
    onsets[heard] = seconds[chosen]
    confidences = np.zeros(len(notes))
    confidences[heard] = sigmoid(log_odds[chosen] - _HEARD_LOG_ODDS)
    return onsets, confidences
