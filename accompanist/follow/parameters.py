"""The parameters of the performance model.

The defaults are where scripts/fit/follower.py starts. What it finds is in fitted.json.
"""

import math
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from accompanist.support.errors import AccompanistError
from accompanist.support.kernels import Records
from accompanist.support.records import read_record

FITTED = Path(__file__).with_name("fitted.json")
FITTED_KIND = "follower parameters"


@dataclass(frozen=True)
class Parameters:
    """Times are in seconds, and a width is a Cauchy's half-width.

    All else is a probability or a share, unless it says otherwise. IOI is inter-onset interval.
    """

    # What the model is made of
    memory: float = 1  # 1: a path knows which notes it has played; 0: it does not, as in the paper
    semi_markov_chords: float = 0  # 1 or 0: whether plain chords count their notes...
    semi_markov_ornaments: float = 1  # ...and whether ornamented events do
    beam_paths: float = 200
    beam_floor: float = 1e-6  # beside 1 for the best path

    # Exit probabilities: leaving an event (equation 2)
    count_spread: float = 0.5  # standard deviation of an event's note count...
    trill_count_spread: float = 0.14  # ...plus this share of the notes that a trill adds
    least_exit: float = 0.25
    least_stay: float = 0.02
    markov_extra_notes: float = 0.1  # a Markov state's mean count, beyond the written notes
    leave_own_hand: float = 0.33  # with a note unplayed in the hand that moves on
    leave_other_hand: float = 0.46
    leave_further_note: float = 0.3
    leave_grace: float = 0.77

    # Near transition probabilities: passing over events, and going back
    skip_own_hand: float = 0.057
    skip_other_hand: float = 0.14
    skip_further_note: float = 0.3
    skip_further_event: float = 0.75  # a factor: events tend to be left out in runs
    skip_optional: float = 0.15  # the first of a run of cue-sized or hidden notes
    skip_grace: float = 0.5
    skip_further_optional: float = 0.67
    repeat_event: float = 0.00075
    step_back: float = 0.00013  # by one event...
    step_further_back: float = 0.6  # ...times this for each more

    # Emission probabilities of each pitch that is not the next in the score
    semitone_off: float = 0.0015
    whole_tone_off: float = 0.0005
    octave_off: float = 0.0005
    within_octave_off: float = 0.0004
    far_off: float = 2e-4
    struck_again: float = 0.003
    side_pitch: float = 0.0065  # of a turn, or the close of a trill
    slip_again: float = 2.0  # a factor on all of these, just after a wrong note
    wrong_entry: float = 1.0  # a factor, for a wrong note that opens the next event
    ornament_share: float = 0.2  # of an ornament's pitches, while written ones are still to come
    late_note: float = 0.12
    late_grace: float = 0.8

    # Emission densities of the IOI within an event: IOI3 (equation 6)
    chord_mean: float = 0.024
    hands_mean: float = 0.025
    chord_tail_share: float = 0.05
    chord_tail_width: float = 0.08
    arpeggio_mean: float = 0.06
    grace_centre: float = 0.1
    grace_width: float = 0.05
    trill_centre: float = 0.08
    trill_width: float = 0.013
    slow_trill_share: float = 0.1  # of trills at a learner's speed: twice as long, and uneven
    ornament_chord_share: float = 0.3  # in an ornamented event, of IOIs as short as a chord's
    extra_chord_share: float = 0.89  # of extra notes that are brushed with a right one
    extra_width: float = 0.2
    back_centre: float = 0.25
    back_width: float = 0.333
    late_width: float = 0.1

    # Emission densities of the IOI between events: IOI1 and IOI2 (equations 3, 7 and 8)
    step_width: float = 0.02
    step_width_share: float = 0.08  # of the predicted IOI
    step_doubt_share: float = 0.25  # of its standard deviation by the tempo filter
    late_step_factor: float = 1.2  # widens the side of IOIs that are longer than predicted
    free_step_share: float = (
        0.4  # of the IOI, under a fermata, at a new tempo and beside grace notes
    )
    semi_markov_ioi1: float = 0.8  # the paper's w1
    markov_ioi1: float = 0.8
    grace_lead: float = 0.06  # each grace note starts its group this much earlier
    pause: float = 0.8  # an IOI from which a stop is likely
    stop_and_go_on: float = 0.005

    # Far transition probabilities: jumps (section 3.3)
    jump_after_pause: float = 0.01
    jump_without_pause: float = 3e-6
    start_elsewhere: float = 0.1
    bar_start_weight: float = 10.0  # beside 1 for any other event
    phrase_start_weight: float = 3.0  # a further factor
    near_share: float = 0.7  # of jumps that stay near...
    near_back_bars: float = 3.0  # ...and their width
    near_ahead_bars: float = 1.0
    hasty_far_jump: float = 1e-4  # a factor on far jumps with no pause before them
    same_restart: float = 0.1
    from_the_top: float = 0.5  # after the end of the piece, or a long break
    long_break: float = 15.0
    rival_fading: float = 0.8  # a factor, at each note
    rival_floor: float = 5e-05
    overdue_share: float = 0.5  # of the time to the next written note, which is no pause
    change_hands: float = 1e-5  # at any note...
    change_octave: float = 1e-5
    restart_hands: float = 0.05  # ...and at a jump
    restart_octave: float = 0.005

    # The background model: playing something else
    get_lost: float = 1e-8
    get_found: float = 0.02
    adrift_above: float = 0.1  # from these odds of being lost, jumps start at the anchor...
    adrift_below: float = 1e-7  # ...until they are this low again
    keep_time_share: float = (
        0.9  # of the near jumps then, those to where the music would be by now...
    )
    keep_time_width_share: float = 0.25  # ...whose width grows by this share of the bars gone by
    lost_pitch: float = 0.04
    fit_smoothing: float = 0.15  # the weight of the latest note in the fit

    # The Kalman filter, of the stretch: seconds played for each written second
    start_spread: float = 0.5  # standard deviations, as shares of the stretch
    change_spread: float = 0.2  # added where the written tempo changes, and at a jump
    drift: float = 0.08  # over one second
    onset_noise: float = 0.049
    onset_noise_share: float = 0.05  # of the IOI
    outlier_noise: float = 0.087
    outlier_noise_share: float = 0.3
    outlier_probability: float = 0.15
    largest_surprise: float = 3.0  # an IOI counts as off its prediction by at most this factor

    # Confidence: two logistic curves
    confidence_share_bias: float = 0.0
    confidence_share_weight: float = 1.0
    confidence_fit_bias: float = -2.0
    confidence_fit_weight: float = 2.0

    def as_record(self) -> Records:
        """For kernels: an array of one row."""
        values = asdict(self)
        return np.array([tuple(values.values())], [(name, np.float64) for name in values])


_STRUCTURES: dict[str, dict[str, float]] = {
    "hmm": {"semi_markov_ornaments": 0, "markov_ioi1": 0},  # section 3.1
    "hsmm": {"semi_markov_chords": 1},  # section 2.4
    "hybrid": {},  # section 3.4
}
# These switch off what we have added to the paper's models.
_WITHOUT_MEMORY = {
    "memory": 0,
    "markov_ioi1": 0,
    "slip_again": 1,
    "hasty_far_jump": 1,
    "near_share": 0,
    "same_restart": 0,
    "from_the_top": 0,
    "rival_fading": 1,
    "overdue_share": 0,
    "adrift_above": math.inf,
    "change_hands": 0,
    "change_octave": 0,
    "restart_hands": 0,
    "restart_octave": 0,
}


def structure(model: str, memory: bool) -> dict[str, float]:
    """The parameters that make a model what it is. They are never fitted."""
    return _STRUCTURES[model] | ({} if memory else _WITHOUT_MEMORY)


def variant_name(model: str, memory: bool) -> str:
    return model if memory else f"{model} without memory"


def read_fitted() -> dict[str, dict[str, float]]:
    """The fitted values of each variant of the model, by its name."""
    record = read_record(FITTED, FITTED_KIND)
    if record is None:
        raise AccompanistError(f"{FITTED} is missing or damaged; install Accompanist again")
    return dict(record["variants"])


def fitted_parameters(model: str, memory: bool) -> Parameters:
    fitted = read_fitted()[variant_name(model, memory)]
    return Parameters(**(fitted | structure(model, memory)))
