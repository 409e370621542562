"""The numbers of the model by which a soloist is followed by ear.

`scripts/fit/listening.py` fits them, and starts from the defaults below. Rates are for each second.
"""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from accompanist.support.errors import AccompanistError
from accompanist.support.kernels import Records
from accompanist.support.records import read_record

FITTED_LISTENING = Path(__file__).with_name("fitted.json")
LISTENING_KIND = "listening parameters"


@dataclass(frozen=True)
class ListeningParameters:
    # Frames are far from independent, so their log likelihoods count only this much.
    age_weight: float = 0.3
    pitch_weight: float = 0.35
    voicing_weight: float = 0.15
    voicing_floor: float = 0.1
    age_floor: float = 0.02  # of a likelihood ratio; the network may be wrong, however sure it is
    pitch_floor: float = 0.03
    pitch_spread: float = 1.0  # semitones around a written note, for an amateur...
    exact_pitch_spread: float = 0.45  # ...and for a soloist who is in tune
    looseness_weight: float = 3.5
    looseness_smoothing: float = 0.15  # the weight of the latest note in the looseness
    octave_match: float = 0.15  # of a pitch that is heard an octave off
    free_match: float = 0.55  # of any pitch, to a wrong or extra note

    # What may come next
    wrong_note: float = 0.03
    wrong_again: float = 0.6  # added to that, times the share of wrong notes lately
    wrong_smoothing: float = 0.2  # the weight of the latest note in that share
    unheard_note: float = 0.02
    extra_rate: float = 0.03
    extra_again_rate: float = 0.3  # after an extra note
    extra_in_pause_rate: float = 0.3
    ornament_rate: float = 3.0
    start_rate: float = 0.5  # before the first note
    false_start_rate: float = 1.0  # in a pause after only a note or two
    resume_rate: float = 0.4  # in a pause

    # Inter-onset intervals, whose spreads are those of their logarithms
    interval_floor_seconds: float = 0.15  # added to them all, since short ones vary most
    interval_spread: float = 0.08
    fermata_spread: float = 0.25
    fermata_stretch: float = 1.7
    pause_stretch: float = 1.3  # a note that is this overdue, and a little more, is a pause
    pause_share: float = 0.05  # of the intervals, which may have any length

    # The Kalman filter of the logarithm of the stretch
    first_tempo_spread: float = 0.35
    tempo_drift: float = 0.06  # over one second
    tempo_noise: float = 0.2

    # The soloist's key
    key_gain: float = 0.2  # how much of each note's deviation it takes over
    key_spread: float = 1.2  # semitones around the expected key, at the first note
    other_octave: float = 0.4
    any_key: float = 0.02
    key_change: float = 0.02  # of the wrong notes, those that begin a new key

    # Jumps, as odds against an extra note
    jump_after_pause: float = 1.0
    hasty_jump: float = 0.005
    jump_at_start: float = 0.1
    break_seconds: float = 0.5  # of silence, before a jump that is not hasty
    near_back_bars: float = 4.0
    near_ahead_bars: float = 1.0
    far_share: float = 0.15
    top_share: float = 0.15
    bar_start_weight: float = 3.0

    # When a move is reported
    step_threshold: float = 0.5  # the posterior probability of having gone on
    jump_odds: float = 4.0  # of another place, against the present one

    def as_record(self) -> Records:
        """For kernels: an array of one row."""
        values = asdict(self)
        return np.array([tuple(values.values())], [(name, np.float64) for name in values])


def fitted_listening_parameters() -> ListeningParameters:
    record = read_record(FITTED_LISTENING, LISTENING_KIND)
    if record is None:
        raise AccompanistError(
            f"{FITTED_LISTENING} is missing or damaged; install Accompanist again"
        )
    return ListeningParameters(**record["values"])
