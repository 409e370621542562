"""A finished rendering, and its form as MIDI messages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from mido import Message

from accompanist.midi.performance import SUSTAIN_PEDAL, Performance, TimedMessage
from accompanist.playback.mix import Mix
from accompanist.render.output.notes import RenderedNote
from accompanist.render.output.pedal import has_pedal
from accompanist.score.model import Score
from accompanist.settings.model import Settings

# Where two parts share a key on one channel.
_SAME_PRESS_SECONDS = 0.05
_KEY_RISE_SECONDS = 0.01


@dataclass(frozen=True, repr=False)
class Rendering:
    """An expressive performance of a score, as `render_score` returns it.

    Attributes
    ----------
    score : Score
        The score that was played.
    notes : tuple of RenderedNote
        Every key press in order of time, with repeats and ornaments played out.
    pedal : tuple of (float, float)
        For each use of the sustain pedal, the seconds at which it goes down and rises.
    warnings : tuple of str
        One for each file in a folder of cases that could not be used.

    Examples
    --------
    >>> from accompanist import render_score
    >>> rendering = render_score("example:minuet")
    >>> rendering
    <Rendering of ...: ... notes, ... s>
    >>> all(down < up for down, up in rendering.pedal)
    True
    >>> rendering.warnings
    ()
    """

    score: Score
    notes: tuple[RenderedNote, ...]
    pedal: tuple[tuple[float, float], ...]
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        """The length of the performance.

        Returns
        -------
        float
            The seconds from its start until the last key rises.

        Examples
        --------
        >>> from accompanist import render_score
        >>> slow = render_score("example:minuet", deadpan=True, tempo=60)
        >>> fast = render_score("example:minuet", deadpan=True, tempo=120)
        >>> round(slow.seconds / fast.seconds, 1)
        2.0
        """
        return max(note.time + note.duration for note in self.notes)

    def __repr__(self) -> str:
        return f"<Rendering of {self.score.title!r}: {len(self.notes)} notes, {self.seconds:.1f} s>"


def sounding_notes(rendering: Rendering, settings: Settings) -> list[RenderedNote]:
    """The notes after muting, transposing and mixing."""
    mix = _mix(rendering.score, settings)
    return [note for note, _ in _routed(rendering, mix)]


def as_performance(rendering: Rendering, settings: Settings) -> Performance:
    """The MIDI messages of the sounding notes, with their instruments and the pedal."""
    mix = _mix(rendering.score, settings)
    presses_by_key: dict[tuple[int, int], list[RenderedNote]] = defaultdict(list)
    pedalled_channels = set()
    for note, channel in _routed(rendering, mix):
        _add_press(presses_by_key[channel, note.pitch], note)
        if has_pedal(rendering.score.parts[note.part - 1]):
            pedalled_channels.add(channel)

    messages = [TimedMessage(0.0, message) for message in mix.program_changes()]
    for (channel, pitch), presses in presses_by_key.items():
        messages += _key_messages(channel, pitch, presses)
    for channel in sorted(pedalled_channels):
        messages += _pedal_messages(channel, rendering.pedal)
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def _mix(score: Score, settings: Settings) -> Mix:
    """A file has no instrument whose sound must be kept, so it names any that is not a piano."""
    if settings.sound.programs == "auto" and any(part.program for part in score.parts):
        settings = settings.changed(programs="on")
    return Mix(score, score.notes, settings)


def _routed(rendering: Rendering, mix: Mix) -> Iterator[tuple[RenderedNote, int]]:
    """Each note that sounds, as it sounds, and its channel."""
    for note in rendering.notes:
        route = mix.route_of((note.part - 1, note.staff))
        pitch = note.pitch + route.semitones
        velocity = min(max(round(note.velocity * route.volume), 1), 127)
        if route.volume and 0 <= pitch <= 127:
            yield note._replace(pitch=pitch, velocity=velocity), route.channel


def _add_press(presses: list[RenderedNote], note: RenderedNote) -> None:
    """Parts on one channel share its keys, so a key that is down must rise to be struck again."""
    if presses and note.time - presses[-1].time < presses[-1].duration:
        earlier = presses.pop()
        gap = note.time - earlier.time
        if gap > _SAME_PRESS_SECONDS:
            presses.append(earlier._replace(duration=gap - _KEY_RISE_SECONDS))
        note = note._replace(duration=max(note.duration, earlier.duration - gap))
    presses.append(note)


def _key_messages(channel: int, pitch: int, presses: list[RenderedNote]) -> Iterator[TimedMessage]:
    note_off = Message("note_off", channel=channel, note=pitch)
    for press in presses:
        note_on = Message(
            "note_on", skip_checks=True, channel=channel, note=pitch, velocity=press.velocity
        )
        yield TimedMessage(press.time, note_on)
        yield TimedMessage(round(press.time + press.duration, 4), note_off)


def _pedal_messages(channel: int, spans: Iterable[tuple[float, float]]) -> Iterator[TimedMessage]:
    down = Message("control_change", channel=channel, control=SUSTAIN_PEDAL, value=127)
    up = down.copy(value=0)
    for down_seconds, up_seconds in spans:
        yield TimedMessage(down_seconds, down)
        yield TimedMessage(up_seconds, up)
