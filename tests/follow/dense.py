"""The paper's models as a slow, dense Viterbi, with no beam and no tempo filter.

A state is an event and the count of notes played in it.
"""

import math
from statistics import NormalDist

import numpy as np

from accompanist.follow.tables import (
    AFTER_GRACE,
    ARPEGGIO,
    BESIDE_ORNAMENT,
    BOTH_HANDS,
    ERROR_SHIFT,
    GRACE,
    IN_ORNAMENT,
    ORNAMENT,
    PLAIN,
)


def cauchy(x, centre, width):
    return width / math.pi / ((x - centre) ** 2 + width**2)


class DenseViterbi:
    """As in the paper, `i` is the event that a transition leaves and `j` the one that it enters."""

    def __init__(self, tables, parameters):
        self.tables = tables
        self.p = parameters
        self.events = tables.events.view(np.recarray)
        self.start = len(self.events) - 1
        self.times = []
        self.best = {(self.start, 0): 1.0}

    def hear(self, pitch, seconds):
        ioi = seconds - self.times[-1] if self.times else 0.0
        new = {}
        for (i, count), old in self.best.items():
            offers = [(self.state(i, count + 1), self.self_transition(i, count, pitch, ioi))]
            for j in range(self.start):
                offers.append((self.state(j, 1), self.transition(i, count, j, pitch, seconds, ioi)))
            for state, probability in offers:
                new[state] = max(new.get(state, 0.0), old * probability)
        self.times.append(seconds)
        most = max(new.values())
        self.best = {state: value / most for state, value in new.items() if value}

    def is_semi_markov(self, i):
        if self.events[i].kind > AFTER_GRACE:
            return self.p.semi_markov_ornaments
        return self.p.semi_markov_chords

    def state(self, i, count):
        return i, count if self.is_semi_markov(i) else 0

    def exit_probability(self, i, count):
        if i == self.start:
            return 1.0
        p = self.p
        event = self.events[i]
        trill = event.trill_seconds / p.trill_centre
        expected = event.key_count + event.added_notes + trill
        leaving = 1 / (expected + p.markov_extra_notes)
        if self.is_semi_markov(i):
            mirrored = NormalDist(-expected, p.count_spread + p.trill_count_spread * trill)
            at_least = mirrored.cdf(0.5 - count)
            leaving = 1 - mirrored.cdf(-count - 0.5) / at_least if at_least > 1e-12 else 1
        return min(max(leaving, p.least_exit), 1 - p.least_stay)

    def ioi_within(self, ioi):
        """The emission density for each kind of event, and for an extra note."""
        p = self.p

        def chord(mean):
            body = math.exp(-ioi / mean) / mean
            tail = 2 * cauchy(ioi, 0, p.chord_tail_width)
            return (1 - p.chord_tail_share) * body + p.chord_tail_share * tail

        def mixed(share, other):
            return share * chord(p.hands_mean) + (1 - share) * other

        quick = (1 - p.slow_trill_share) * cauchy(ioi, p.trill_centre, p.trill_width)
        slow = p.slow_trill_share * cauchy(ioi, 2 * p.trill_centre, p.trill_centre)
        graces = mixed(p.ornament_chord_share, cauchy(ioi, p.grace_centre, p.grace_width))
        return {
            PLAIN: chord(p.chord_mean),
            AFTER_GRACE: graces,
            GRACE: graces,
            ARPEGGIO: chord(p.arpeggio_mean),
            ORNAMENT: mixed(p.ornament_chord_share, quick + slow),
            "extra": mixed(p.extra_chord_share, 2 * cauchy(ioi, 0, p.extra_width)),
        }

    def wrong_pitch(self, i, pitch):
        p = self.p
        by_class = (
            p.struck_again,
            p.semitone_off,
            p.whole_tone_off,
            p.octave_off,
            p.within_octave_off,
            p.far_off,
        )
        return by_class[self.tables.roles[i, pitch] >> ERROR_SHIFT]

    def right_pitch(self, i, pitch):
        """The emission probability as a written pitch, and as an ornament's."""
        event = self.events[i]
        role = self.tables.roles[i, pitch]
        share = self.p.ornament_share if event.ornament_pitches else 0.0
        written = (1 - share) / event.key_count if role & BOTH_HANDS else 0.0
        ornament = share / event.ornament_pitches if role & IN_ORNAMENT else 0.0
        return written, ornament

    def self_transition(self, i, count, pitch, ioi):
        within = self.ioi_within(ioi)
        written, ornament = self.right_pitch(i, pitch)
        staying = 1 - self.exit_probability(i, count)
        is_beside = self.tables.roles[i, pitch] & BESIDE_ORNAMENT
        beside = self.p.side_pitch if is_beside and not ornament else 0.0
        return max(
            staying * written * within[self.events[i].kind],
            max(staying * ornament, beside) * within[ORNAMENT],
            self.wrong_pitch(i, pitch) * within["extra"],
        )

    def transition(self, i, count, j, pitch, seconds, ioi):
        """The best of a jump, a step back and every way forward, times the emission."""
        p = self.p
        written, ornament = self.right_pitch(j, pitch)
        right = written or ornament
        options = [right * self.jump(j, ioi), right * self.step_back(i, j, ioi)]
        for end, weight, written_seconds, passed in self.routes(i, 1.0, 0.0, ()):
            if end != j or (passed and not right):
                continue
            timing = 1.0
            if i != self.start:
                timing = self.ioi_between(i, count, j, written_seconds, seconds, ioi)
                timing += p.stop_and_go_on * self.pause(ioi)
            emission = timing * (right or p.wrong_entry * self.wrong_pitch(j, pitch))
            leaving = self.exit_probability(i, count)
            options.append(leaving * weight * self.skipping(passed) * emission)
        return max(options)

    def pause(self, ioi):
        usual = self.p.pause
        return 2 * cauchy(ioi, usual, 2 * usual) * ioi**4 / (ioi**4 + usual**4)

    def jump(self, j, ioi):
        p = self.p
        weight = p.start_elsewhere
        if self.times:
            any_ioi = 0.4 * math.exp(-ioi / 0.02) / 0.02 + 1.2 * cauchy(ioi, 0, 0.3)
            weight = p.jump_after_pause * self.pause(ioi) + p.jump_without_pause * any_ioi
        if j == 0 or self.events[j - 1].bar != self.events[j].bar:
            weight *= p.bar_start_weight
        if self.events[j].opens_phrase:
            weight *= p.phrase_start_weight
        bars = self.events[self.start - 1].bar + 1
        return weight / (self.start + bars * p.bar_start_weight)

    def step_back(self, i, j, ioi):
        if i == self.start or not 0 <= i - j <= 3:
            return 0.0
        p = self.p
        back = p.step_back * p.step_further_back ** (i - j - 1) if i > j else p.repeat_event
        timing = cauchy(ioi, p.back_centre, p.back_width) * (1 - math.exp(-ioi / p.hands_mean))
        return back * timing

    def routes(self, i, weight, written_seconds, passed):
        """Each way forward: its end, its weight, its written seconds and the events passed."""
        steps = self.tables.steps[self.events[i].first_step : self.events[i].end_step]
        for j, seconds in steps:
            share = weight / len(steps)
            yield j, share, written_seconds + seconds, passed
            if len(passed) < 8:
                yield from self.routes(j, share, written_seconds + seconds, (*passed, j))

    def skipping(self, passed):
        p = self.p
        probability = 1.0
        run = 1
        for index in passed:
            event = self.events[index]
            if event.grace_steps:
                probability *= p.skip_grace
            else:
                omission = p.skip_own_hand * p.skip_further_note ** (event.key_count - 1)
                probability *= min(1, run * omission)
                run = p.skip_further_event
        return probability

    def ioi_between(self, i, count, j, written_seconds, seconds, ioi):
        p = self.p
        source = self.events[i]
        target = self.events[j]
        share = p.step_width_share
        if target.after_fermata or source.grace_steps or target.grace_steps:
            share += p.free_step_share

        def density(x, centre):
            centre = max(0.0, centre)
            early = p.step_width + share * centre
            width = early * p.late_step_factor if x > centre else early
            return cauchy(x, centre, width) * 2 * width / (early + early * p.late_step_factor)

        first = written_seconds - p.grace_lead * target.grace_steps
        first += p.grace_centre * source.grace_steps
        last = first - source.trill_seconds - p.grace_centre * max(0, source.grace_steps - 1)
        last -= p.trill_centre * source.added_notes
        if source.trill_seconds:
            last = max(last, p.trill_centre)
        if source.kind == ARPEGGIO:
            last -= p.arpeggio_mean * (source.key_count - 1)
        ioi2 = density(ioi, last)
        if not self.is_semi_markov(i):
            return ioi2
        ioi1 = density(seconds - self.times[-count], first)
        return p.semi_markov_ioi1 * ioi1 + (1 - p.semi_markov_ioi1) * ioi2
