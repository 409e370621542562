"""The model's distributions, one function each. Equation numbers are the paper's; `p` is a row of Parameters."""

import math

from accompanist.follow.tables import (
    AFTER_GRACE,
    ARPEGGIO,
    DISTANCE_SHIFT,
    GRACE,
    OCTAVE,
    PLAIN,
    SAME,
    SEMITONE,
    WHOLE_TONE,
    WITHIN_OCTAVE,
)
from accompanist.support.kernels import Record, kernel_part


@kernel_part
def cauchy(x: float, centre: float, width: float) -> float:
    return width / (math.pi * ((x - centre) ** 2 + width**2))


@kernel_part
def exponential(x: float, mean: float) -> float:
    return math.exp(-x / mean) / mean


@kernel_part
def is_semi_markov(p: Record, kind: int) -> bool:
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
    return 1 - math.erfc((count + 0.5 - expected) * scale) / at_least if at_least > 1e-12 else 1.0


@kernel_part
def exit_probability(
    p: Record, event: Record, written_notes: int, count: int, stretch: float
) -> float:
    """That the next note leaves the event, after `count` notes in it. A Markov state cannot count (section 3.1)."""
    expected = float(written_notes + event.added_notes)
    if is_semi_markov(p, event.kind):
        trill = trill_notes(p, event.trill_seconds, stretch)
        leaving = counted_exit(
            count, expected + trill, p.count_spread + p.trill_count_spread * trill
        )
    else:
        leaving = 1 / (
            expected + trill_notes(p, event.trill_seconds, stretch) + p.markov_extra_notes
        )
    return float(min(max(leaving, p.least_exit), 1 - p.least_stay))


@kernel_part
def wrong_pitch(p: Record, role: int, after_right_note: bool) -> float:
    """The probability of a pitch that the event does not ask for, or not again. Slips come in clusters."""
    return float(_slip(p, role) * (1.0 if after_right_note else p.slip_again))


@kernel_part
def _slip(p: Record, role: int) -> float:
    distance = role >> DISTANCE_SHIFT
    if distance == SAME:
        return float(p.struck_again)
    if distance == SEMITONE:
        return float(p.semitone_off)
    if distance == WHOLE_TONE:
        return float(p.whole_tone_off)
    if distance == OCTAVE:
        return float(p.octave_off)
    return float(p.within_octave_off if distance == WITHIN_OCTAVE else p.far_off)


@kernel_part
def chord_gap(p: Record, gap: float, mean: float) -> float:
    tail = 2 * cauchy(gap, 0.0, p.chord_tail_width)
    return float((1 - p.chord_tail_share) * exponential(gap, mean) + p.chord_tail_share * tail)


@kernel_part
def describe_gap(p: Record, heard: Record) -> None:
    """Fill in the densities of the gap since the last note, which are the same for all paths."""
    gap = heard.gap
    tight = p.ornament_chord_share
    heard.in_hand = chord_gap(p, gap, p.chord_mean)
    heard.between_hands = chord_gap(p, gap, p.hands_mean)
    heard.in_arpeggio = chord_gap(p, gap, p.arpeggio_mean)
    heard.in_graces = tight * heard.between_hands + (1 - tight) * cauchy(
        gap, p.grace_centre, p.grace_width
    )
    slow = p.slow_trill_share * cauchy(gap, 2 * p.trill_centre, p.trill_centre)
    trill = slow + (1 - p.slow_trill_share) * cauchy(gap, p.trill_centre, p.trill_width)
    heard.in_trill = tight * heard.between_hands + (1 - tight) * trill
    anywhere = 2 * cauchy(gap, 0.0, p.extra_width)
    heard.extra = p.extra_chord_share * heard.between_hands + (1 - p.extra_chord_share) * anywhere
    heard.back = cauchy(gap, p.back_centre, p.back_width) * (1 - math.exp(-gap / p.hands_mean))
    heard.pause = pause_gap(p, gap)
    heard.any_gap = 0.4 * exponential(gap, 0.02) + 0.6 * 2 * cauchy(
        gap, 0.0, 0.3
    )  # in piano playing of any kind


@kernel_part
def pause_gap(p: Record, gap: float) -> float:
    """The density of a stop's length."""
    return float(2 * cauchy(gap, p.pause, 2 * p.pause) * gap**4 / (gap**4 + p.pause**4))


@kernel_part
def gap_within(heard: Record, kind: int, same_hand: bool) -> float:
    """Equation 6, IOI3: the gap before a written note that is not its event's first."""
    if kind == PLAIN:
        return float(heard.in_hand if same_hand else heard.between_hands)
    if kind == ARPEGGIO:
        return float(heard.in_arpeggio)
    return float(heard.in_graces if kind in (GRACE, AFTER_GRACE) else heard.in_trill)


@kernel_part
def step_gap(p: Record, gap: float, predicted: float, width_share: float) -> float:
    """The Cauchy of equations 7 and 8, wider for a long gap, and on its late side."""
    centre = max(predicted, 0.0)
    early = p.step_width + width_share * centre
    late = early * p.late_step_factor
    distance = (gap - centre) / (late if gap > centre else early)
    return float(2 / (math.pi * (early + late) * (1 + distance**2)))


@kernel_part
def gap_between(
    p: Record, heard: Record, path: Record, source: Record, target: Record, written: float
) -> float:
    """Equation 3, for an event's first note: from the last event's first note (IOI1), and from its last (IOI2)."""
    share = p.step_width_share + p.step_doubt_share * math.sqrt(path.variance) / path.stretch
    if target.after_fermata or target.new_tempo or source.grace_steps or target.grace_steps:
        share += p.free_step_share
    from_first = (
        path.stretch * written
        - p.grace_lead * target.grace_steps
        + p.grace_centre * source.grace_steps
    )
    from_last = (
        from_first
        - path.stretch * source.trill_seconds
        - p.grace_centre * max(0, source.grace_steps - 1)
    )
    from_last -= p.trill_centre * source.added_notes
    if source.trill_seconds:
        from_last = max(from_last, p.trill_centre)
    if source.kind == ARPEGGIO:
        from_last -= p.arpeggio_mean * (source.key_count - 1)
    ioi1 = step_gap(p, heard.seconds - path.onset_seconds, from_first, share)
    ioi2 = step_gap(p, heard.gap, from_last, share)
    weight = p.semi_markov_ioi1 if is_semi_markov(p, source.kind) else p.markov_ioi1
    return float(weight * ioi1 + (1 - weight) * ioi2 + p.stop_and_go_on * heard.pause)
