"""The constants of the performance model. docs/following.md says where they come from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    # Probabilities of the next event, once the player leaves one
    insertion: float = 0.0134
    skip: tuple[float, ...] = (0.015, 0.003)  # one event is left out, or two
    back: tuple[float, ...] = (0.0089, 0.0052, 0.0051)
    skip_optional: float = 0.2  # grace, cue-sized and hidden notes are left out up to the next chord
    jump: float = 3e-3  # to anywhere, in all
    start_at_top: float = 0.9
    bar_start_weight: float = 12.0  # how much likelier a restart is on a bar's first event

    # Pitch: the probability of each class of error, shared by its members
    semitone_off: float = 0.006
    whole_tone_off: float = 0.004
    octave_off: float = 0.0047
    within_octave_off: float = 0.0083
    any_pitch: float = 1e-5  # each
    side_weight: float = 0.1  # of a pitch that may sound in an event but is not written in it, beside 1

    # Time between notes, in seconds
    chord_mean: float = 0.022
    arpeggio: tuple[float, float] = (0.050, 0.050)  # mean, standard deviation
    grace: tuple[float, float] = (0.130, 0.070)
    trill: tuple[float, float] = (0.082, 0.015)
    insertion_gap: tuple[float, float] = (0.5, 0.333)  # a Cauchy's centre and half-width
    chord_insertion_share: float = 0.005
    ornament_insertion_share: float = 0.05
    step_width: float = 0.04  # half-width of the Cauchy around the predicted gap...
    step_width_share: float = 0.0  # ...plus this share of that gap
    pause: float = 0.6  # a longer gap makes going back or jumping likelier
    back_without_pause: float = 0.3  # densities, per second
    jump_without_pause: float = 2e-9

    # Tempo, as a stretch: seconds played for each written second
    start_spread: float = 0.5  # standard deviations, as shares of the stretch
    change_spread: float = 0.2  # added where the written tempo changes, and at a restart
    drift: float = 0.08  # over one written second
    onset_noise: tuple[float, float] = (0.025, 0.16)  # seconds, in the usual and the outlying regime
    onset_noise_share: tuple[float, float] = (0.05, 0.3)  # and as shares of the gap
    outlier_probability: float = 0.15
    shortest_gap: float = 0.035  # seconds; nearer chords say nothing of the tempo
    largest_surprise: float = 3.0  # a gap counts as at most this many times longer or shorter than predicted
