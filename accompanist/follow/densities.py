"""The distributions of Nakamura and others (2015), one function each.

They are the exit probability of an event, and the emission probabilities of a note's pitch and of
its inter-onset interval (IOI). `p` is a row of Parameters, and `heard` the beam's row of STATE.
"""

import math

from accompanist.follow.pitch_errors import OCTAVE, SAME, SEMITONE, WHOLE_TONE, WITHIN_OCTAVE
from accompanist.follow.tables import AFTER_GRACE, ARPEGGIO, ERROR_SHIFT, GRACE, PLAIN
from accompanist.support.kernels import Record, kernel_part


@kernel_part
def cauchy(x: float, centre: float, width: float) -> float:
    return width / (math.pi * ((x - centre) ** 2 + width**2))


@kernel_part
def exponential(x: float, mean: float) -> float:
    return math.exp(-x / mean) / mean


@kernel_part
def is_semi_markov(p: Record, kind: int) -> bool:
    """Section 3.4: whether events of this kind count their notes."""
    return bool(p.semi_markov_chords if kind <= AFTER_GRACE else p.semi_markov_ornaments)


@kernel_part
def trill_notes(p: Record, trill_seconds: float, stretch: float) -> float:
    """Section 2.3: a trill goes at its own speed, so a slower tempo gives it more notes."""
    return float(trill_seconds * stretch / p.trill_centre)


@kernel_part
def counted_exit(count: int, expected: float, spread: float) -> float:
    """Equation 2, for a note count that is a rounded Gaussian."""
    scale = 1 / (spread * math.sqrt(2))
    at_least = math.erfc((count - 0.5 - expected) * scale)
    if at_least <= 1e-12:
        return 1.0
    return 1 - math.erfc((count + 0.5 - expected) * scale) / at_least


@kernel_part
def exit_probability(
    p: Record, event: Record, written_notes: int, count: int, stretch: float
) -> float:
    """The probability that the next note leaves the event, after `count` notes in it.

    A Markov state cannot count, so its exit probability is constant (section 3.1).
    """
    trill = trill_notes(p, event.trill_seconds, stretch)
    expected = float(written_notes + event.added_notes) + trill
    if is_semi_markov(p, event.kind):
        leaving = counted_exit(count, expected, p.count_spread + p.trill_count_spread * trill)
    else:
        leaving = 1 / (expected + p.markov_extra_notes)
    return float(min(max(leaving, p.least_exit), 1 - p.least_stay))


@kernel_part
def wrong_pitch_emission(p: Record, role: int, after_right_note: bool) -> float:
    """The probability of a pitch that the event does not ask for. Errors come in clusters."""
    clustering = 1.0 if after_right_note else p.slip_again
    return float(_pitch_error_probability(p, role >> ERROR_SHIFT) * clustering)


@kernel_part
def _pitch_error_probability(p: Record, error: int) -> float:
    if error == SAME:
        return float(p.struck_again)
    if error == SEMITONE:
        return float(p.semitone_off)
    if error == WHOLE_TONE:
        return float(p.whole_tone_off)
    if error == OCTAVE:
        return float(p.octave_off)
    return float(p.within_octave_off if error == WITHIN_OCTAVE else p.far_off)


@kernel_part
def chord_ioi_density(p: Record, ioi: float, mean: float) -> float:
    """Between the notes of a chord: an exponential with a heavy tail."""
    tail = 2 * cauchy(ioi, 0.0, p.chord_tail_width)
    return float((1 - p.chord_tail_share) * exponential(ioi, mean) + p.chord_tail_share * tail)


@kernel_part
def pause_density(p: Record, ioi: float) -> float:
    """The density of a stop's length."""
    return float(2 * cauchy(ioi, p.pause, 2 * p.pause) * ioi**4 / (ioi**4 + p.pause**4))


@kernel_part
def set_ioi_densities(p: Record, heard: Record) -> None:
    """Fill in the densities of the heard note's IOI that are the same for all paths."""
    ioi = heard.ioi
    heard.in_hand = chord_ioi_density(p, ioi, p.chord_mean)
    heard.between_hands = chord_ioi_density(p, ioi, p.hands_mean)
    heard.in_arpeggio = chord_ioi_density(p, ioi, p.arpeggio_mean)

    # In an ornamented event, some notes still come together as a chord.
    together = p.ornament_chord_share
    graces = cauchy(ioi, p.grace_centre, p.grace_width)
    slow_trill = p.slow_trill_share * cauchy(ioi, 2 * p.trill_centre, p.trill_centre)
    trill = slow_trill + (1 - p.slow_trill_share) * cauchy(ioi, p.trill_centre, p.trill_width)
    heard.in_graces = together * heard.between_hands + (1 - together) * graces
    heard.in_trill = together * heard.between_hands + (1 - together) * trill

    anywhere = 2 * cauchy(ioi, 0.0, p.extra_width)
    heard.extra = p.extra_chord_share * heard.between_hands + (1 - p.extra_chord_share) * anywhere
    heard.back = cauchy(ioi, p.back_centre, p.back_width) * (1 - math.exp(-ioi / p.hands_mean))
    heard.pause = pause_density(p, ioi)
    # In piano playing of any kind: chords, and the steps between them
    heard.any_ioi = 0.4 * exponential(ioi, 0.02) + 0.6 * 2 * cauchy(ioi, 0.0, 0.3)


@kernel_part
def ioi_emission_within(heard: Record, kind: int, same_hand: bool) -> float:
    """Equation 6, IOI3: the emission density for a written note that is not its event's first."""
    if kind == PLAIN:
        return float(heard.in_hand if same_hand else heard.between_hands)
    if kind == ARPEGGIO:
        return float(heard.in_arpeggio)
    return float(heard.in_graces if kind in (GRACE, AFTER_GRACE) else heard.in_trill)


@kernel_part
def step_ioi_density(p: Record, ioi: float, predicted: float, width_share: float) -> float:
    """The Cauchy of equations 7 and 8. Ours is wider for a long IOI, and on its late side."""
    centre = max(predicted, 0.0)
    early = p.step_width + width_share * centre
    late = early * p.late_step_factor
    distance = (ioi - centre) / (late if ioi > centre else early)
    return float(2 / (math.pi * (early + late) * (1 + distance**2)))


@kernel_part
def ioi_emission_between(
    p: Record, heard: Record, path: Record, source: Record, target: Record, written: float
) -> float:
    """Equation 3: the emission density for an event's first note, `written` seconds on.

    It mixes the intervals from the source event's first note (IOI1) and from its last (IOI2).
    """
    width_share = p.step_width_share + p.step_doubt_share * math.sqrt(path.variance) / path.stretch
    if target.after_fermata or target.new_tempo or source.grace_steps or target.grace_steps:
        width_share += p.free_step_share

    from_first = path.stretch * written - p.grace_lead * target.grace_steps
    from_first += p.grace_centre * source.grace_steps

    # Ornaments bring the source's last note nearer: the paper's dev.
    from_last = from_first - path.stretch * source.trill_seconds
    from_last -= p.grace_centre * max(0, source.grace_steps - 1)
    from_last -= p.trill_centre * source.added_notes
    if source.trill_seconds:
        from_last = max(from_last, p.trill_centre)
    if source.kind == ARPEGGIO:
        from_last -= p.arpeggio_mean * (source.key_count - 1)

    ioi1 = step_ioi_density(p, heard.seconds - path.onset_seconds, from_first, width_share)
    ioi2 = step_ioi_density(p, heard.ioi, from_last, width_share)
    weight = p.semi_markov_ioi1 if is_semi_markov(p, source.kind) else p.markov_ioi1
    return float(weight * ioi1 + (1 - weight) * ioi2 + p.stop_and_go_on * heard.pause)
