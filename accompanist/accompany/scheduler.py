"""When each of the accompaniment's notes begins and ends.

Nothing is queued with a time. Every deadline is worked out from the current Pace, so a new Pace re-times them all.
"""

import math
from dataclasses import dataclass

from mido import Message

from accompanist.accompany.timeline import GRACE_SECONDS, SAME_PLACE, Chord, Timeline
from accompanist.accompany.touch import Loudness
from accompanist.midi.performance import DRUM_CHANNEL, SOFT_PEDAL, SOSTENUTO_PEDAL, SUSTAIN_PEDAL

_SHORTEST_NOTE_SECONDS = 0.04
_STALE_SECONDS = 0.25  # any chord is dropped that the driver asks for this long after its time


@dataclass(frozen=True)
class Pace:
    """From places on the timeline to the times at which they should sound."""

    at: float
    seconds: float  # when `at` sounded
    stretch: float
    wait_at: float = math.inf  # the soloist's next note, where the accompaniment holds back...
    wait_seconds: float = 0.0  # ...this long
    stop_at: float = math.inf  # and from where it plays nothing until the soloist is heard again
    ring_seconds: float = 0.0  # how long its last notes are held then

    def in_tempo(self, at: float) -> float:
        return self.seconds + (at - self.at) * self.stretch

    def time_of(self, at: float) -> float:
        return self.in_tempo(at) + (self.wait_seconds if at > self.wait_at - SAME_PLACE else 0.0)


@dataclass(frozen=True, slots=True)
class _Held:
    end_at: float
    full_value_at: float  # where its written value ends
    earliest_release: float


class Scheduler:
    def __init__(self, timeline: Timeline, loudness: Loudness, *, channel: int, latency_seconds: float) -> None:
        self._timeline, self._loudness = timeline, loudness
        self._channel, self._latency = channel, latency_seconds
        self._pace: Pace | None = None
        self._next = 0  # the first chord that is neither played nor dropped
        self._held: dict[tuple[int, int], _Held] = {}  # by channel and pitch
        self._struck: set[tuple[int, int]] = set()
        self.active = False  # whether anything was sounding or still to come at the last look

    @property
    def finished(self) -> bool:
        return self._next == len(self._timeline.chords)

    def go_on(self, pace: Pace) -> None:
        """Carry on at a new pace. The chords that it leaves behind are dropped, not hurried through."""
        self._pace = pace
        reached = self._timeline.first_chord_from(pace.at)
        chords = self._timeline.chords
        while reached < len(chords) and chords[reached].lead_seconds and self._onset(chords[reached]) < pace.seconds:
            reached += 1
        self._next = max(self._next, reached)

    def start_over(self, pace: Pace) -> None:
        """Let go of what sounds, and begin at the pace's place."""
        self._held = {key: _Held(-math.inf, -math.inf, held.earliest_release) for key, held in self._held.items()}
        self._next = self._timeline.first_chord_from(pace.at)
        self.go_on(pace)

    def next_deadline(self) -> float | None:
        deadline = min([self._next_strike(), *map(self._release_time, self._held.values())])
        self.active = deadline < math.inf
        return deadline if self.active else None

    def due(self, now: float) -> list[Message]:
        messages = [self._release(key) for key, held in list(self._held.items()) if self._release_time(held) <= now]
        while (strike := self._next_strike()) <= now:
            if now - strike <= _STALE_SECONDS + self._latency:
                messages += self._strike(self._timeline.chords[self._next], now)
            self._next += 1
        return messages

    def silence(self) -> list[Message]:
        """Stop and lift the pedals. Every key ever struck is released, in case a port lost its release."""
        self._pace = None
        self._held.clear()
        return [Message("note_off", channel=channel, note=pitch) for channel, pitch in sorted(self._struck)] + [
            Message("control_change", channel=channel, control=pedal, value=0)
            for channel in sorted({self._channel, *(channel for channel, _ in self._struck)})
            for pedal in (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL)
        ]

    def _onset(self, chord: Chord) -> float:
        assert self._pace
        if chord.lead_seconds:  # grace notes lead into the soloist's note, so they cannot wait for it
            return self._pace.time_of(chord.at - 2 * SAME_PLACE) - chord.lead_seconds
        return self._pace.time_of(chord.at)

    def _next_strike(self) -> float:
        if self._pace is None or self.finished:
            return math.inf
        chord = self._timeline.chords[self._next]
        return math.inf if chord.at > self._pace.stop_at - SAME_PLACE else self._onset(chord) - self._latency

    def _release_time(self, held: _Held) -> float:
        pace = self._pace
        assert pace
        end = pace.time_of(min(held.end_at, pace.stop_at))
        if held.full_value_at > pace.stop_at - SAME_PLACE:
            end += pace.ring_seconds
        return max(held.earliest_release, end - self._latency)

    def _strike(self, chord: Chord, now: float) -> list[Message]:
        messages = []
        for tone in chord.tones:
            key = (DRUM_CHANNEL if tone.percussion else self._channel, tone.pitch)
            held = _Held(-math.inf, -math.inf, now + GRACE_SECONDS)
            if tone.written_seconds:
                end_at = chord.at + tone.written_seconds * tone.length_share
                held = _Held(end_at, chord.at + tone.written_seconds, now + _SHORTEST_NOTE_SECONDS)
            if (older := self._held.get(key)) and tone.tied:
                self._held[key] = held
                continue
            if older:
                messages.append(self._release(key))
                if older.end_at > held.end_at:  # another voice holds this key for longer
                    held = _Held(older.end_at, older.full_value_at, held.earliest_release)
            self._held[key] = held
            self._struck.add(key)
            velocity = self._loudness.velocity(tone.written_velocity)
            messages.append(Message("note_on", channel=key[0], note=key[1], velocity=velocity))
        return messages

    def _release(self, key: tuple[int, int]) -> Message:
        del self._held[key]
        return Message("note_off", channel=key[0], note=key[1])
