"""A finished rendering, and its form as MIDI messages."""

from collections.abc import Iterator
from dataclasses import dataclass

from mido import Message

from accompanist.midi.performance import SUSTAIN_PEDAL, Performance, TimedMessage
from accompanist.playback.mix import Mix
from accompanist.render.output.notes import RenderedNote
from accompanist.render.output.pedal import has_pedal
from accompanist.score.model import Score
from accompanist.settings.model import Settings


@dataclass(frozen=True, repr=False)
class Rendering:
    score: Score
    notes: tuple[RenderedNote, ...]  # in order of time
    pedal: tuple[
        tuple[float, float], ...
    ]  # the seconds at which the sustain pedal goes down, and rises
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        return max(note.time + note.duration for note in self.notes)

    def __repr__(self) -> str:
        return f"<Rendering of {self.score.title!r}: {len(self.notes)} notes, {self.seconds:.1f} s>"


def _mix(score: Score, settings: Settings) -> Mix:
    """A file has no instrument whose sound must be left alone, so it names any that is not a piano."""
    names_sounds = settings.sound.programs == "auto" and any(part.program for part in score.parts)
    return Mix(score, score.notes, settings.changed(programs="on") if names_sounds else settings)


def _routed(rendering: Rendering, mix: Mix) -> Iterator[tuple[RenderedNote, int]]:
    """Each note that sounds, as it sounds, and its channel."""
    for note in rendering.notes:
        route = mix.route_of((note.part - 1, note.staff))
        pitch = note.pitch + route.semitones
        velocity = min(max(round(note.velocity * route.volume), 1), 127)
        if route.volume and 0 <= pitch <= 127:
            yield note._replace(pitch=pitch, velocity=velocity), route.channel


def sounding_notes(rendering: Rendering, settings: Settings) -> list[RenderedNote]:
    """After muting, transposing and mixing."""
    return [note for note, _ in _routed(rendering, _mix(rendering.score, settings))]


def as_performance(rendering: Rendering, settings: Settings) -> Performance:
    """Parts that share a channel share its keys: one that is down rises before it is struck again."""
    mix = _mix(rendering.score, settings)
    strokes: dict[tuple[int, int], list[RenderedNote]] = {}
    pedalled = set()
    for note, channel in _routed(rendering, mix):
        earlier = strokes.setdefault((channel, note.pitch), [])
        if earlier and (gap := note.time - earlier[-1].time) < earlier[-1].duration:
            older = earlier.pop()
            note = note._replace(duration=max(note.duration, older.duration - gap))
            earlier += [older._replace(duration=gap - 0.01)] * (gap > 0.05)
        earlier.append(note)
        if has_pedal(rendering.score.parts[note.part - 1]):
            pedalled.add(channel)
    messages = [TimedMessage(0.0, message) for message in mix.program_changes()]
    for (channel, pitch), notes in strokes.items():
        release = Message("note_off", channel=channel, note=pitch)
        for note in notes:
            press = Message(
                "note_on", skip_checks=True, channel=channel, note=pitch, velocity=note.velocity
            )
            messages += [
                TimedMessage(note.time, press),
                TimedMessage(round(note.time + note.duration, 4), release),
            ]
    for channel in sorted(pedalled):
        down, up = (
            Message("control_change", channel=channel, control=SUSTAIN_PEDAL, value=v)
            for v in (127, 0)
        )
        messages += [
            TimedMessage(*timed)
            for span in rendering.pedal
            for timed in zip(span, (down, up), strict=True)
        ]
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))
