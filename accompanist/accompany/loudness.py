"""How loudly each note is struck: with the soloist and below them, shaped by the score and the expected performance.

A fitted network gives each note's velocity beside the soloist's recent level, as pianists voice a left hand.
"""

import math
from itertools import accumulate

import numpy as np

from accompanist.accompany.expectation import Expectation
from accompanist.accompany.networks import Networks
from accompanist.accompany.phrasing import phrased_velocities
from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import Chord, Entry, Timeline
from accompanist.support.arrays import Floats

_SMOOTHING = np.array(
    [1.0, 0.5, 0.2, 0.06, 0.015]
)  # the weight of the soloist's latest chord in each running level
_LEVEL = 2  # which of those is "their level"
_CONTEXT_CHORDS = 4  # on either side, to which a note's pitch and length are compared
_EXPECTED_SHARE = 0.7  # of an expected change, which is played before the soloist makes it
_MELODY_VELOCITY = 5.0  # above the marks, in a rendering
VELOCITY_UNIT = 10.0


class Loudness:
    def __init__(
        self,
        timeline: Timeline,
        score_features: Floats,
        expectation: Expectation,
        phrasing: Phrasing | None,
        balance: float,
        networks: Networks,
    ) -> None:
        self._timeline = timeline
        self._score_features = score_features
        self._expectation = expectation
        self.balance = balance
        self._context = _chord_context(timeline)
        self._networks = networks
        tones = [
            (chord.place, tone.note.pitch) for chord in timeline.chords for tone in chord.tones
        ]
        tops = [
            (entry.place, timeline.events[entry.event].notes[-1].pitch)
            for entry in timeline.entries
        ]
        phrased = phrased_velocities(timeline, phrasing, tones + tops)
        self._phrased_tones = phrased[: len(tones)]
        self._is_phrased = phrasing is not None
        self._first_tones = [0, *accumulate(len(chord.tones) for chord in timeline.chords)]
        self._phrased_solo = np.zeros(len(timeline.places))
        self._phrased_solo[[place for place, _ in tops]] = phrased[len(tones) :]
        self.forget()

    def forget(self) -> None:
        self._entry: Entry | None = None
        self._chords_heard = 0
        self._velocities: list[float] = []  # of the soloist's latest chord
        # Rows: the loudest and the mean velocity as played, as written, as expected, as phrased, and the pitch.
        self._levels = self._levels_before = np.zeros((6, len(_SMOOTHING)))

    @property
    def level(self) -> float:
        return float(self._levels[0, _LEVEL])

    def hear(self, velocity: float, entry: Entry) -> None:
        if entry is not self._entry or len(self._velocities) > len(
            self._timeline.events[entry.event].notes
        ):
            self._entry, self._velocities, self._levels_before = entry, [], self._levels
            self._chords_heard += 1
        self._velocities.append(velocity)
        latest = [
            max(self._velocities),
            sum(self._velocities) / len(self._velocities),
            entry.written_velocity,
            self._expectation.velocities[entry.place],
            self._phrased_solo[entry.place],
            self._timeline.events[entry.event].notes[-1].pitch,
        ]
        weights = np.maximum(_SMOOTHING, 1 / self._chords_heard)
        self._levels = self._levels_before + weights * (
            np.array(latest)[:, None] - self._levels_before
        )

    def velocities(self, index: int, stretch: float) -> list[float]:
        """For each tone of a chord of the timeline. With nobody heard yet, the written level stands in for them."""
        chord = self._timeline.chords[index]
        written = max(tone.written_velocity for tone in chord.tones)
        levels = self._levels
        if self._entry is None:
            expected = self._expectation.velocities[chord.place]
            stand_in = [
                written + expected,
                written + expected,
                written,
                expected,
                _MELODY_VELOCITY * self._is_phrased,
                72,
            ]
            levels = np.outer(stand_in, np.ones(len(_SMOOTHING)))
        plain = levels[0, _LEVEL] + _EXPECTED_SHARE * (
            self._expectation.velocities[chord.place] - levels[3, _LEVEL]
        )
        inputs = self._inputs(index, chord, levels, stretch)
        voiced = plain + VELOCITY_UNIT * self._networks.loudness(inputs, index, plain)
        return [self.balance * velocity for velocity in voiced.tolist()]

    def _inputs(self, index: int, chord: Chord, levels: Floats, stretch: float) -> Floats:
        loudest, mean, written, expected, phrased, solo_pitch = levels
        since = (chord.at - self._entry.at) * stretch if self._entry else 2.0
        pitch_around, length_around, last_bass = self._context[index]
        shared = np.concatenate(
            [
                np.delete(loudest, _LEVEL) - loudest[_LEVEL],
                mean[:3] - loudest[_LEVEL],
                self._expectation.velocities[chord.place] - expected[:4],
                phrased[[0, 1, -1]] - phrased[_LEVEL],
                solo_pitch[[0, _LEVEL]] - solo_pitch[-1],
                [
                    loudest[_LEVEL],
                    math.log(abs(since) + 0.03),
                    since <= 0,
                    chord.lead_seconds > 0,
                    len(self._velocities),
                    self._is_phrased,
                ],
                self._score_features[chord.place],
            ]
        )
        own = [
            [
                tone.written_velocity - written[0],
                tone.written_velocity - written[_LEVEL],
                tone.written_velocity - written[-1],
                self._phrased_tones[self._first_tones[index] + i] - phrased[_LEVEL],
                tone.note.pitch - pitch_around,
                tone.note.pitch - chord.tones[0].note.pitch,
                abs(tone.note.pitch - last_bass),
                i == 0,
                i == len(chord.tones) - 1,
                math.log(tone.written_seconds * stretch + 0.03),
                math.log(tone.written_seconds + 0.03) - length_around,
                tone.articulation.is_detached,
                tone.note.slurred,
                tone.pedal_seconds > 0,
            ]
            for i, tone in enumerate(chord.tones)
        ]
        return np.concatenate([np.array(own), np.tile(shared, (len(own), 1))], axis=1)


def _chord_context(timeline: Timeline) -> Floats:
    """For each chord: the mean pitch and log length around it, and the bass before it."""
    rows = np.array(
        [
            (
                (chord.tones[0].note.pitch + chord.tones[-1].note.pitch) / 2,
                math.log(chord.tones[0].written_seconds + 0.03),
                chord.tones[0].note.pitch,
            )
            for chord in timeline.chords
        ]
    ).reshape(-1, 3)
    index = np.arange(len(rows))
    around = np.clip(
        index[:, None] + np.arange(-_CONTEXT_CHORDS, _CONTEXT_CHORDS + 1), 0, len(rows) - 1
    )
    return np.column_stack([rows[around, :2].mean(axis=1), rows[np.maximum(index - 1, 0), 2]])
