"""Plays a chord's tones on the keys: at once, or as ornaments that unfold in seconds; and with the written pedal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mido import Message

from accompanist.accompany.output.keys import PEDAL, Hold, Key, Keys
from accompanist.accompany.timing.plan import TimingPlan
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


@dataclass(frozen=True, slots=True)
class _Stroke:
    """The next press of a figure."""

    seconds: float
    channel: int
    figure: RealisedOrnament
    velocity: float
    hold: Hold  # of its last press
    count: int = 0  # presses so far


class Strokes:
    def __init__(self, keys: Keys, mix: Mix, *, pedals: bool) -> None:
        self._keys = keys
        self._mix = mix
        self._pedals = pedals
        self._pending: list[_Stroke] = []

    def clear(self) -> None:
        self._pending.clear()

    def next_seconds(self) -> float:
        return min((stroke.seconds for stroke in self._pending), default=math.inf)

    def tap(self, key: Key, velocity: float, seconds: float) -> None:
        """One short note at a set time."""
        self._pending.append(
            _Stroke(
                seconds,
                key[0],
                RealisedOrnament((key[1],)),
                velocity,
                Hold(seconds + GRACE_SECONDS),
            )
        )

    def begin(
        self, chord: Chord, velocities: Sequence[float], plan: TimingPlan, now: float
    ) -> list[Message]:
        """Its presses come from `due`. Returns the pedals that rise for it."""
        plain: dict[Key, _Stroke] = {}  # parts that share a channel share its keys
        lifted = []
        for tone, velocity in zip(chord.tones, velocities, strict=True):
            route = self._mix.route(tone.note)
            figure, hold = self._fitted(chord, tone, plan, now)
            figure = replace(
                figure, pitches=tuple(pitch + route.semitones for pitch in figure.pitches)
            )
            if not velocity * route.volume or not all(
                0 <= pitch <= 127 for pitch in figure.pitches
            ):
                continue
            key = (route.channel, figure.pitches[0])
            stroke = _Stroke(
                now + figure.delay_seconds, route.channel, figure, velocity * route.volume, hold
            )
            if tone.note.tied_over_jump and key in self._keys.held:
                self._keys.held[key] = hold
            elif tone.figure:
                self._pending.append(stroke)
            elif key not in plain or hold.end_at > plain[key].hold.end_at:
                plain[key] = stroke
            if self._pedals and tone.pedal_seconds:
                lifted += self._change_pedal(
                    (route.channel, PEDAL), chord.at + tone.pedal_seconds, now
                )
        self._pending += plain.values()
        return lifted

    def due(self, plan: TimingPlan | None, now: float) -> list[Message]:
        ready = [stroke for stroke in self._pending if stroke.seconds <= now]
        if ready:
            self._pending = [stroke for stroke in self._pending if stroke.seconds > now]
        return [message for stroke in ready for message in self._play(stroke, plan, now)]

    def _fitted(
        self, chord: Chord, tone: Tone, plan: TimingPlan, now: float
    ) -> tuple[RealisedOrnament, Hold]:
        plain = RealisedOrnament((tone.note.pitch,))
        if not tone.written_seconds:
            return plain, Hold(now + GRACE_SECONDS)
        end_at = chord.at + tone.written_seconds
        figure = tone.figure or plain
        seconds = plan.in_tempo(end_at) - plan.in_tempo(chord.at)
        gap = 0.0 if figure.step_seconds else tone.articulation.gap_seconds(seconds)
        figure = figure.fitted(seconds) or plain
        earliest = now + figure.delay_seconds + SHORTEST_NOTE_SECONDS
        if tone.articulation.is_detached and not figure.step_seconds:
            return figure, Hold(max(earliest, now + seconds - gap))
        return figure, Hold(earliest, end_at, gap, rings=tone.articulation.rings)

    def _change_pedal(self, pedal: Key, end_at: float, now: float) -> list[Message]:
        held = self._keys.held.get(pedal)
        coming = (s.hold for s in self._pending if (s.channel, s.figure.pitches[0]) == pedal)
        if any(hold and abs(hold.end_at - end_at) < SAME_PLACE for hold in (held, *coming)):
            return []
        seconds = now + PEDAL_CHANGE_SECONDS
        if held and pedal in self._keys.held_by_soloist:  # to lift it would end their notes too
            self._keys.held[pedal] = Hold(seconds, end_at, rings=True)
            return []
        self._pending.append(
            _Stroke(
                seconds,
                pedal[0],
                RealisedOrnament((PEDAL,)),
                127,
                Hold(seconds, end_at, rings=True),
            )
        )
        return [self._keys.release(pedal)] if held else []

    def _play(self, stroke: _Stroke, plan: TimingPlan | None, now: float) -> list[Message]:
        figure = stroke.figure
        count = stroke.count
        left = self._keys.release_seconds(replace(stroke.hold, rings=False), plan) - now
        if count and left <= -figure.step_seconds:  # the soloist has gone on
            return []
        hold = replace(
            stroke.hold, until_seconds=max(stroke.hold.until_seconds, now + SHORTEST_NOTE_SECONDS)
        )
        if not figure.ends_at(count, left):
            step = figure.step_after(count, plan.in_tempo(hold.end_at) - now if plan else 0.0)
            hold = Hold(now + inner_length(step))
            self._pending.append(replace(stroke, seconds=now + step, count=count + 1))
        velocity = stroke.velocity * (ORNAMENT_LOUDNESS if count else 1.0)
        key = (stroke.channel, figure.pitch_at(count))
        return self._keys.press(key, min(max(round(velocity), 1), 127), hold)
