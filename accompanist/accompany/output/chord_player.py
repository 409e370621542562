"""Turns a chord into key presses: plain notes, ornaments that unfold in seconds, and the pedal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mido import Message

from accompanist.accompany.output.releases import Hold, ReleaseScheduler
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.midi.held_keys import Key, pedal_key
from accompanist.playback.mix import Mix
from accompanist.playback.ornaments import (
    GRACE_SECONDS,
    ORNAMENT_LOUDNESS,
    SHORTEST_NOTE_SECONDS,
    RealisedOrnament,
    inner_length,
)
from accompanist.playback.timeline import SAME_PLACE, Chord
from accompanist.playback.tones import PEDAL_CHANGE_SECONDS, Tone

_FULL_PEDAL = 127


@dataclass(frozen=True, slots=True)
class _PendingPress:
    """The next press of an ornament. A plain note or a pedal is an ornament of one press."""

    seconds: float
    channel: int
    ornament: RealisedOrnament
    velocity: float
    hold: Hold  # for the ornament's last press
    count: int = 0  # of its presses so far

    @classmethod
    def single(cls, seconds: float, key: Key, velocity: float, hold: Hold) -> "_PendingPress":
        channel, pitch = key
        return cls(seconds, channel, RealisedOrnament((pitch,)), velocity, hold)

    @property
    def first_key(self) -> Key:
        return self.channel, self.ornament.pitches[0]


class ChordPlayer:
    """Keeps the presses of the chords that have begun, until each is due."""

    def __init__(self, keys: ReleaseScheduler, mix: Mix, *, pedals: bool) -> None:
        self._keys = keys
        self._mix = mix
        self._uses_written_pedal = pedals
        self._pending: list[_PendingPress] = []

    def clear(self) -> None:
        self._pending.clear()

    def next_seconds(self) -> float:
        return min((press.seconds for press in self._pending), default=math.inf)

    def tap(self, key: Key, velocity: float, seconds: float) -> None:
        """Play one short note at a set time."""
        hold = Hold(seconds + GRACE_SECONDS)
        self._pending.append(_PendingPress.single(seconds, key, velocity, hold))

    def begin(
        self, chord: Chord, velocities: Sequence[float], plan: TimingPlan, now: float
    ) -> list[Message]:
        """Queue a chord's presses for `due`, and return the releases of pedals that it changes."""
        # Parts that share a channel share its keys, so of two plain notes the longer is played.
        plain: dict[Key, _PendingPress] = {}
        pedal_releases = []
        for tone, velocity in zip(chord.tones, velocities, strict=True):
            press = self._first_press(chord, tone, velocity, plan, now)
            if press is None:
                continue
            key = press.first_key
            if tone.note.tied_over_jump and key in self._keys.holds:
                self._keys.holds[key] = press.hold
            elif tone.figure:
                self._pending.append(press)
            elif key not in plain or press.hold.end_at > plain[key].hold.end_at:
                plain[key] = press
            if self._uses_written_pedal and tone.pedal_seconds:
                pedal_end_at = chord.at + tone.pedal_seconds
                pedal_releases += self._change_pedal(press.channel, pedal_end_at, now)
        self._pending += plain.values()
        return pedal_releases

    def due(self, plan: TimingPlan | None, now: float) -> list[Message]:
        ready = [press for press in self._pending if press.seconds <= now]
        if ready:
            self._pending = [press for press in self._pending if press.seconds > now]
        return [message for press in ready for message in self._play(press, plan, now)]

    def _first_press(
        self, chord: Chord, tone: Tone, velocity: float, plan: TimingPlan, now: float
    ) -> _PendingPress | None:
        """None if the note is muted, or transposed out of MIDI's range."""
        route = self._mix.route(tone.note)
        velocity *= route.volume
        ornament, hold = _fit_to_tempo(chord, tone, plan, now)
        pitches = tuple(pitch + route.semitones for pitch in ornament.pitches)
        if not velocity or not all(0 <= pitch <= 127 for pitch in pitches):
            return None
        transposed = replace(ornament, pitches=pitches)
        seconds = now + ornament.delay_seconds
        return _PendingPress(seconds, route.channel, transposed, velocity, hold)

    def _change_pedal(self, channel: int, end_at: float, now: float) -> list[Message]:
        """Lift the pedal now and press it again shortly, unless it is already held to `end_at`."""
        pedal = pedal_key(channel)
        current = self._keys.holds.get(pedal)
        coming = (press.hold for press in self._pending if press.first_key == pedal)
        if any(hold and abs(hold.end_at - end_at) < SAME_PLACE for hold in (current, *coming)):
            return []
        seconds = now + PEDAL_CHANGE_SECONDS
        hold = Hold(seconds, end_at, rings=True)
        if current and pedal in self._keys.held_by_soloist:
            self._keys.holds[pedal] = hold  # to lift it would end the soloist's notes too
            return []
        self._pending.append(_PendingPress.single(seconds, pedal, _FULL_PEDAL, hold))
        return [self._keys.release(pedal)] if current else []

    def _play(self, press: _PendingPress, plan: TimingPlan | None, now: float) -> list[Message]:
        """Press the key, and queue the ornament's next press if it has one."""
        ornament = press.ornament
        is_first = press.count == 0
        seconds_left = self._keys.release_seconds(replace(press.hold, rings=False), plan) - now
        if not is_first and seconds_left <= -ornament.step_seconds:
            return []  # the soloist has gone on
        if ornament.ends_at(press.count, seconds_left):
            until_seconds = max(press.hold.until_seconds, now + SHORTEST_NOTE_SECONDS)
            hold = replace(press.hold, until_seconds=until_seconds)
        else:
            seconds_in_tempo = plan.in_tempo(press.hold.end_at) - now if plan else 0.0
            step = ornament.step_after(press.count, seconds_in_tempo)
            hold = Hold(now + inner_length(step))
            self._pending.append(replace(press, seconds=now + step, count=press.count + 1))
        velocity = press.velocity if is_first else press.velocity * ORNAMENT_LOUDNESS
        key = (press.channel, ornament.pitch_at(press.count))
        return self._keys.press(key, min(max(round(velocity), 1), 127), hold)


def _fit_to_tempo(
    chord: Chord, tone: Tone, plan: TimingPlan, now: float
) -> tuple[RealisedOrnament, Hold]:
    """How a note is played in the time that the plan gives it, and how long it is held."""
    plain = RealisedOrnament((tone.note.pitch,))
    if not tone.written_seconds:
        return plain, Hold(now + GRACE_SECONDS)
    end_at = chord.at + tone.written_seconds
    seconds = plan.in_tempo(end_at) - plan.in_tempo(chord.at)
    written = tone.figure or plain
    gap_seconds = 0.0 if written.step_seconds else tone.articulation.gap_seconds(seconds)
    ornament = written.fitted(seconds) or plain
    earliest_release = now + ornament.delay_seconds + SHORTEST_NOTE_SECONDS
    if tone.articulation.is_detached and not ornament.step_seconds:
        return ornament, Hold(max(earliest_release, now + seconds - gap_seconds))
    return ornament, Hold(earliest_release, end_at, gap_seconds, rings=tone.articulation.rings)
