"""The paper's models as a slow, dense Viterbi over every (event, notes played in it), with no beam and no tempo."""

import math
from statistics import NormalDist

import numpy as np

from accompanist.follow import tables as t


def cauchy(x, centre, width):
    return width / math.pi / ((x - centre) ** 2 + width**2)


class Dense:
    def __init__(self, tables, parameters):
        self.tables = tables
        self.p = parameters
        self.events = tables.events.view(np.recarray)
        self.start = len(self.events) - 1
        self.times = []
        self.best = {(self.start, 0): 1.0}

    def hear(self, pitch, seconds):
        gap = seconds - self.times[-1] if self.times else 0.0
        new = {}
        for (i, count), old in self.best.items():
            moves = [
                ((j, self.state(j, 1)), self.move(i, count, j, pitch, seconds, gap))
                for j in range(self.start)
            ]
            for state, probability in [
                *moves,
                ((i, self.state(i, count + 1)), self.stay(i, count, pitch, gap)),
            ]:
                new[state] = max(new.get(state, 0.0), old * probability)
        self.times.append(seconds)
        self.best = {state: value / max(new.values()) for state, value in new.items() if value}

    def is_counted(self, i):
        return (
            self.p.semi_markov_ornaments
            if self.events[i].kind > t.AFTER_GRACE
            else self.p.semi_markov_chords
        )

    def state(self, i, count):
        return count if self.is_counted(i) else 0

    def exit(self, i, count):
        p = self.p
        event = self.events[i]
        if i == self.start:
            return 1.0
        trill = event.trill_seconds / p.trill_centre
        expected = event.key_count + event.added_notes + trill
        leaving = 1 / (expected + p.markov_extra_notes)
        if self.is_counted(i):
            above = NormalDist(-expected, p.count_spread + p.trill_count_spread * trill).cdf
            leaving = (
                1 - above(-count - 0.5) / above(0.5 - count) if above(0.5 - count) > 1e-12 else 1
            )
        return min(max(leaving, p.least_exit), 1 - p.least_stay)

    def within(self, gap):
        p = self.p

        def chord(mean):
            tail = 2 * cauchy(gap, 0, p.chord_tail_width)
            return (1 - p.chord_tail_share) * math.exp(
                -gap / mean
            ) / mean + p.chord_tail_share * tail

        def mixed(share, other):
            return share * chord(p.hands_mean) + (1 - share) * other

        quick = (1 - p.slow_trill_share) * cauchy(gap, p.trill_centre, p.trill_width)
        slow = p.slow_trill_share * cauchy(gap, 2 * p.trill_centre, p.trill_centre)
        graces = mixed(p.ornament_chord_share, cauchy(gap, p.grace_centre, p.grace_width))
        return {
            t.PLAIN: chord(p.chord_mean), t.AFTER_GRACE: graces, t.GRACE: graces, t.ARPEGGIO: chord(p.arpeggio_mean),
            t.ORNAMENT: mixed(p.ornament_chord_share, quick + slow),
            "extra": mixed(p.extra_chord_share, 2 * cauchy(gap, 0, p.extra_width)),
        }  # fmt: skip

    def wrong(self, i, pitch):
        p = self.p
        slips = (
            p.struck_again,
            p.semitone_off,
            p.whole_tone_off,
            p.octave_off,
            p.within_octave_off,
            p.far_off,
        )
        return slips[self.tables.roles[i, pitch] >> t.DISTANCE_SHIFT]

    def pitch(self, i, pitch):
        """The probability of a written pitch, and of an ornament's."""
        event = self.events[i]
        role = self.tables.roles[i, pitch]
        share = self.p.ornament_share if event.ornament_pitches else 0.0
        written = (1 - share) / event.key_count if role & t.BOTH_HANDS else 0.0
        return written, share / event.ornament_pitches if role & t.IN_ORNAMENT else 0.0

    def stay(self, i, count, pitch, gap):
        within = self.within(gap)
        (written, ornament) = self.pitch(i, pitch)
        staying = 1 - self.exit(i, count)
        is_beside = self.tables.roles[i, pitch] & t.BESIDE_ORNAMENT
        beside = self.p.side_pitch if is_beside and not ornament else 0.0
        return max(
            staying * written * within[self.events[i].kind],
            max(staying * ornament, beside) * within[t.ORNAMENT],
            self.wrong(i, pitch) * within["extra"],
        )

    def move(self, i, count, j, pitch, seconds, gap):
        p = self.p
        target = self.events[j]
        written, ornament = self.pitch(j, pitch)
        opening = written or ornament
        pause = 2 * cauchy(gap, p.pause, 2 * p.pause) * gap**4 / (gap**4 + p.pause**4)
        any_gap = 0.4 * math.exp(-gap / 0.02) / 0.02 + 1.2 * cauchy(gap, 0, 0.3)
        jumping = (
            p.jump_after_pause * pause + p.jump_without_pause * any_gap
            if self.times
            else p.start_elsewhere
        )
        bars = self.events[self.start - 1].bar + 1
        opens_bar = j == 0 or self.events[j - 1].bar != target.bar
        landmark = (p.bar_start_weight if opens_bar else 1) * (
            p.phrase_start_weight if target.opens_phrase else 1
        )
        options = [opening * jumping * landmark / (self.start + bars * p.bar_start_weight)]
        if i != self.start and 0 <= i - j <= 3:
            back = p.step_back * p.step_further_back ** (i - j - 1) if i > j else p.repeat_event
            options.append(
                opening
                * back
                * cauchy(gap, p.back_centre, p.back_width)
                * (1 - math.exp(-gap / p.hands_mean))
            )
        for end, weight, written_seconds, passed in self.routes(i, 1.0, 0.0, ()):
            if end == j and (opening or not passed):
                timing = (
                    1.0
                    if i == self.start
                    else self.between(i, count, j, written_seconds, seconds, gap)
                    + p.stop_and_go_on * pause
                )
                sound = opening or p.wrong_entry * self.wrong(j, pitch)
                options.append(
                    self.exit(i, count) * weight * self.skipping(passed, j) * sound * timing
                )
        return max(options)

    def routes(self, i, weight, written_seconds, passed):
        steps = self.tables.steps[self.events[i].first_step : self.events[i].end_step]
        for j, seconds in steps:
            yield j, weight / len(steps), written_seconds + seconds, passed
            if len(passed) < 8:
                yield from self.routes(
                    j, weight / len(steps), written_seconds + seconds, (*passed, j)
                )

    def skipping(self, passed, j):
        p = self.p
        probability = 1.0
        skips = 0
        for event in (self.events[k] for k in passed):
            if event.grace_steps:
                probability *= p.skip_grace
            else:
                run = p.skip_further_event if skips else 1
                probability *= min(
                    1, run * p.skip_own_hand * p.skip_further_note ** (event.key_count - 1)
                )
                skips += 1
        return probability

    def between(self, i, count, j, written_seconds, seconds, gap):
        p = self.p
        source = self.events[i]
        target = self.events[j]
        is_free = target.after_fermata or source.grace_steps or target.grace_steps
        share = p.step_width_share + p.free_step_share * bool(is_free)

        def density(x, centre):
            centre = max(0.0, centre)
            early = p.step_width + share * centre
            width = early * p.late_step_factor if x > centre else early
            return cauchy(x, centre, width) * 2 * width / (early + early * p.late_step_factor)

        first = (
            written_seconds
            - p.grace_lead * target.grace_steps
            + p.grace_centre * source.grace_steps
        )
        last = first - source.trill_seconds - p.grace_centre * max(0, source.grace_steps - 1)
        last -= p.trill_centre * source.added_notes
        last = max(last, p.trill_centre) if source.trill_seconds else last
        last -= p.arpeggio_mean * (source.key_count - 1) * (source.kind == t.ARPEGGIO)
        if not self.is_counted(i):
            return density(gap, last)
        ioi1 = seconds - self.times[-count]
        return p.semi_markov_ioi1 * density(ioi1, first) + (1 - p.semi_markov_ioi1) * density(
            gap, last
        )
