"""How loudly each note is struck: with the soloist and below them, shaped by the score.

A fitted network gives each note's velocity beside the soloist's recent level, as pianists voice a
left hand.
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

VELOCITY_UNIT = 10.0  # of the network's output

# Exponential moving averages of the soloist's chords, from the quickest to the slowest.
_SMOOTHING = np.array([1.0, 0.5, 0.2, 0.06, 0.015])
_LEVEL = 2  # the one that counts as their level
# What is averaged: the top and the mean velocity as played, the velocity as written, as expected
# and as rendered, and the top pitch.
_LOUDEST, _MEAN, _WRITTEN, _EXPECTED, _PHRASED, _PITCH = _ROWS = range(6)

_CONTEXT_CHORDS = 4  # on either side, to which a note's pitch and length are compared
_EXPECTED_SHARE = 0.7  # of an expected change, which is played before the soloist makes it
# Until the soloist is heard, they are taken to play like this.
_MELODY_VELOCITY = 5.0  # above the marks, in a rendering
_MELODY_PITCH = 72
_UNHEARD_SECONDS = 2.0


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
        self.balance = balance
        self._timeline = timeline
        self._score_features = score_features
        self._expectation = expectation
        self._networks = networks
        self._context = _chord_context(timeline)
        self._is_phrased = phrasing is not None
        self._first_tones = [0, *accumulate(len(chord.tones) for chord in timeline.chords)]
        tones = [
            (chord.place, tone.note.pitch) for chord in timeline.chords for tone in chord.tones
        ]
        melody = [(entry.place, self._top_pitch(entry)) for entry in timeline.entries]
        phrased = phrased_velocities(timeline, phrasing, tones + melody)
        self._phrased_tones = phrased[: len(tones)]
        self._phrased_melody = np.zeros(len(timeline.places))
        self._phrased_melody[[place for place, _ in melody]] = phrased[len(tones) :]
        self.forget()

    def forget(self) -> None:
        self._entry: Entry | None = None
        self._chords_heard = 0
        self._velocities: list[float] = []  # of the soloist's latest chord
        self._averages = np.zeros((len(_ROWS), len(_SMOOTHING)))
        self._averages_before = self._averages  # that chord

    @property
    def level(self) -> float:
        """The soloist's recent velocity; 0 until one is heard."""
        return float(self._averages[_LOUDEST, _LEVEL])

    def hear(self, velocity: float, entry: Entry) -> None:
        chord_size = len(self._timeline.events[entry.event].notes)
        if entry is not self._entry or len(self._velocities) > chord_size:
            self._entry = entry
            self._velocities = []
            self._averages_before = self._averages
            self._chords_heard += 1
        self._velocities.append(velocity)
        latest = np.array(
            [
                max(self._velocities),
                sum(self._velocities) / len(self._velocities),
                entry.written_velocity,
                self._expectation.velocities[entry.place],
                self._phrased_melody[entry.place],
                self._top_pitch(entry),
            ]
        )
        weights = np.maximum(_SMOOTHING, 1 / self._chords_heard)
        self._averages = self._averages_before + weights * (latest[:, None] - self._averages_before)

    def velocities(self, index: int, stretch: float) -> list[float]:
        """For each tone of a chord of the timeline."""
        chord = self._timeline.chords[index]
        averages = self._averages if self._entry else self._averages_as_written(chord)
        expected_change = self._expectation.velocities[chord.place] - averages[_EXPECTED, _LEVEL]
        plain = averages[_LOUDEST, _LEVEL] + _EXPECTED_SHARE * expected_change
        own = self._tone_features(index, averages, stretch)
        shared = np.tile(self._chord_features(chord, averages, stretch), (len(own), 1))
        inputs = np.concatenate([own, shared], axis=1)
        voiced = plain + VELOCITY_UNIT * self._networks.loudness(inputs, index, plain)
        return [self.balance * velocity for velocity in voiced.tolist()]

    def _top_pitch(self, entry: Entry) -> int:
        return self._timeline.events[entry.event].notes[-1].pitch

    def _averages_as_written(self, chord: Chord) -> Floats:
        """They stand in for a soloist whose loudness is not known."""
        written = max(tone.written_velocity for tone in chord.tones)
        expected = self._expectation.velocities[chord.place]
        played = written + expected
        phrased = _MELODY_VELOCITY if self._is_phrased else 0.0
        values = [played, played, written, expected, phrased, _MELODY_PITCH]
        return np.outer(values, np.ones(len(_SMOOTHING)))

    def _chord_features(self, chord: Chord, averages: Floats, stretch: float) -> Floats:
        level = averages[_LOUDEST, _LEVEL]
        phrased = averages[_PHRASED]
        pitch = averages[_PITCH]
        since_solo = (chord.at - self._entry.at) * stretch if self._entry else _UNHEARD_SECONDS
        return np.concatenate(
            [
                np.delete(averages[_LOUDEST], _LEVEL) - level,
                averages[_MEAN, :3] - level,
                self._expectation.velocities[chord.place] - averages[_EXPECTED, :4],
                phrased[[0, 1, -1]] - phrased[_LEVEL],
                pitch[[0, _LEVEL]] - pitch[-1],
                [
                    level,
                    math.log(abs(since_solo) + 0.03),
                    since_solo <= 0,
                    chord.lead_seconds > 0,
                    len(self._velocities),
                    self._is_phrased,
                ],
                self._score_features[chord.place],
            ]
        )

    def _tone_features(self, index: int, averages: Floats, stretch: float) -> Floats:
        tones = self._timeline.chords[index].tones
        written = averages[_WRITTEN]
        pitch_around, length_around, last_bass = self._context[index]
        rows = [
            [
                tone.written_velocity - written[0],
                tone.written_velocity - written[_LEVEL],
                tone.written_velocity - written[-1],
                self._phrased_tones[self._first_tones[index] + rank] - averages[_PHRASED, _LEVEL],
                tone.note.pitch - pitch_around,
                tone.note.pitch - tones[0].note.pitch,
                abs(tone.note.pitch - last_bass),
                rank == 0,
                rank == len(tones) - 1,
                math.log(tone.written_seconds * stretch + 0.03),
                math.log(tone.written_seconds + 0.03) - length_around,
                tone.articulation.is_detached,
                tone.note.slurred,
                tone.pedal_seconds > 0,
            ]
            for rank, tone in enumerate(tones)
        ]
        return np.array(rows)


def _chord_context(timeline: Timeline) -> Floats:
    """For each chord: the mean pitch and log length around it, and the bass before it."""
    chords = timeline.chords
    basses = np.array([chord.tones[0].note.pitch for chord in chords])
    tops = np.array([chord.tones[-1].note.pitch for chord in chords])
    lengths = np.array([math.log(chord.tones[0].written_seconds + 0.03) for chord in chords])
    rows = np.column_stack([(basses + tops) / 2, lengths])
    indices = np.arange(len(chords))
    offsets = np.arange(-_CONTEXT_CHORDS, _CONTEXT_CHORDS + 1)
    around = np.clip(indices[:, None] + offsets, 0, len(chords) - 1)
    return np.column_stack([rows[around].mean(axis=1), basses[np.maximum(indices - 1, 0)]])
