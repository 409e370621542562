"""Whether the player is in the score at all, and how sure their place is. This is our addition.

A background model explains any playing equally well. Its probability is the beam's `lost`, and the
recent log likelihood ratio of the score to it is the `fit`.
"""

import math

from accompanist.follow.beam import Beam
from accompanist.follow.tables import Tables
from accompanist.support.kernels import Record, kernel_part

LEAST_DOUBT = 1e-6
_MOST_EVIDENCE = 4.0  # nats from one note, for or against


@kernel_part
def update_fit(p: Record, search: Record) -> None:
    """Compare the best candidate with the background model, on the note just heard."""
    background = p.lost_pitch * (search.any_ioi if search.notes_heard else 1.0)
    evidence = math.log(search.best_candidate / background + 1e-300)
    evidence = min(max(evidence, -_MOST_EVIDENCE), _MOST_EVIDENCE)
    search.fit += p.fit_smoothing * (evidence - search.fit)


@kernel_part
def keep_anchor(p: Record, tables: Tables, beam: Beam) -> None:
    """Before a note: remember where the player last surely was, or reckon where they are due."""
    search = beam.state[0]
    best = beam.paths[0]
    if search.lost < p.adrift_below:
        search.is_adrift = False
    elif search.lost > p.adrift_above and search.anchor_event >= 0:
        search.is_adrift = True

    if search.is_adrift:
        gone_by = (search.seconds - search.anchor_seconds) / search.anchor_stretch
        due_seconds = tables.events[search.anchor_event].written_seconds + gone_by
        last = len(tables.events) - 2
        due = search.due_event
        while due < last and tables.events[due].written_seconds < due_seconds:
            due += 1
        search.due_event = due
    elif search.notes_heard and best.matched and search.lost < p.adrift_below:
        search.due_event = best.event
        search.anchor_event = best.event
        search.anchor_seconds = best.onset_seconds
        search.anchor_stretch = best.stretch
        search.anchor_hands = best.hands
        search.anchor_octave_shift = best.octave_shift


@kernel_part
def confidence(p: Record, share: float, fit: float) -> float:
    """The calibrated probability that this piece is being played, times that of the place."""
    share = min(max(share, LEAST_DOUBT), 1 - LEAST_DOUBT)
    place = p.confidence_share_bias + p.confidence_share_weight * math.log(share / (1 - share))
    piece = p.confidence_fit_bias + p.confidence_fit_weight * fit
    return 1 / (1 + math.exp(-place)) / (1 + math.exp(-piece))
