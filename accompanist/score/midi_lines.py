"""What each track of a MIDI file plays on each channel: notes with their lengths, the pedal and the program."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from accompanist.midi.performance import PEDAL_DOWN, SUSTAIN_PEDAL, is_key_press, is_key_release
from accompanist.midi.smf import MidiFile, Track
from accompanist.score.model import Mark, Note

_ALL_SOUND_OFF = 120
_ALL_NOTES_OFF = 123


@dataclass
class Line:
    name: str
    channel: int
    track: int  # index into MidiFile.tracks
    program: int | None = None
    notes: list[Note] = field(default_factory=list)
    pedal: list[Mark] = field(default_factory=list)


def read_lines(file: MidiFile) -> list[Line]:
    """Those with notes. A program and a pedal belong to the channel, so they may stand in a track of their own."""
    lines = [
        line
        for i, track in enumerate(file.tracks)
        for line in _read_track(track, i, file.ticks_per_quarter)
    ]
    programs = {
        line.channel: line.program for line in lines if not line.notes and line.program is not None
    }
    pedals = {line.channel: line.pedal for line in lines if not line.notes and line.pedal}
    for line in (played := [line for line in lines if line.notes]):
        line.program = programs.get(line.channel) if line.program is None else line.program
        line.pedal = line.pedal or pedals.pop(line.channel, [])
    return played


def _read_track(track: Track, index: int, ticks_per_quarter: float) -> list[Line]:
    lines: dict[int, Line] = {}
    keys = _Keys(track)
    pedal_since = dict[int, float]()
    for tick, message in track.messages:
        channel = message.channel
        now = tick / ticks_per_quarter
        line = lines.get(channel) or lines.setdefault(channel, Line(track.name, channel, index))
        if is_key_press(message):
            # A note whose release never comes lasts a quarter.
            line.notes.append(
                Note("", message.note, now, 1.0, bar=0, part=0, velocity=message.velocity)
            )
            keys.press(channel, line.notes[-1])
        elif is_key_release(message):
            keys.release(channel, message.note, now)
        elif message.is_cc(_ALL_SOUND_OFF) or message.is_cc(_ALL_NOTES_OFF):
            keys.release_all(channel, now)
        elif message.type == "program_change" and not line.notes:
            line.program = message.program
        elif message.is_cc(SUSTAIN_PEDAL):
            if message.value >= PEDAL_DOWN:
                pedal_since.setdefault(channel, now)
            elif channel in pedal_since:
                line.pedal.append(Mark("pedal", pedal_since.pop(channel), now, part=0))
    for channel, since in pedal_since.items():
        lines[channel].pedal.append(
            Mark("pedal", since, track.end_tick / ticks_per_quarter, part=0)
        )
    return [lines[channel] for channel in sorted(lines)]


class _Keys:
    """A key may be struck again before its release; but where releases are lacking, that is where one was lost."""

    def __init__(self, track: Track) -> None:
        self._down: dict[int, dict[int, deque[Note]]] = defaultdict(
            lambda: defaultdict(lambda: deque(maxlen=2))
        )
        self._lacking = Counter((m.channel, m.note) for _, m in track.messages if is_key_press(m))
        self._lacking.subtract((m.channel, m.note) for _, m in track.messages if is_key_release(m))

    def press(self, channel: int, note: Note) -> None:
        self._down[channel][note.pitch].append(note)

    def release(self, channel: int, pitch: int, now: float) -> None:
        waiting = self._down[channel][pitch]
        if (
            len(waiting) > 1
            and self._lacking[channel, pitch] > 0
            and waiting[-1].onset_quarters < now
        ):
            self._lacking[channel, pitch] -= 1
            lost = waiting.popleft()
            lost.duration_quarters = min(
                lost.duration_quarters, waiting[0].onset_quarters - lost.onset_quarters
            )
        if waiting:
            note = waiting.popleft()
            note.duration_quarters = now - note.onset_quarters

    def release_all(self, channel: int, now: float) -> None:
        for pitch, waiting in self._down.pop(channel, {}).items():
            for note in waiting:
                if note.onset_quarters < now:
                    self._lacking[channel, pitch] -= 1
                    note.duration_quarters = now - note.onset_quarters
                else:
                    self.press(channel, note)
