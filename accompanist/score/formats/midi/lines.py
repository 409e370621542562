"""What each track of a MIDI file plays on each channel: its notes, its pedal and its program."""

from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field

from accompanist.midi.performance import PEDAL_DOWN, SUSTAIN_PEDAL, is_key_press, is_key_release
from accompanist.midi.smf import MidiFile, Track
from accompanist.score.model import Mark, Note

_ALL_SOUND_OFF = 120
_ALL_NOTES_OFF = 123
_UNRELEASED_QUARTERS = 1.0  # the length of a note whose release never comes


@dataclass
class MidiLine:
    """What one track plays on one channel. It becomes a part."""

    name: str
    channel: int
    track: int  # index into MidiFile.tracks
    program: int | None = None
    notes: list[Note] = field(default_factory=list)
    pedal: list[Mark] = field(default_factory=list)


def read_lines(file: MidiFile) -> list[MidiLine]:
    """The lines that have notes."""
    lines = []
    for index, track in enumerate(file.tracks):
        lines += _read_track(track, index, file.ticks_per_quarter)
    # A program and a pedal belong to the channel, so they may stand in a track of their own.
    silent = [line for line in lines if not line.notes]
    programs = {line.channel: line.program for line in silent if line.program is not None}
    pedals = {line.channel: line.pedal for line in silent if line.pedal}
    played = [line for line in lines if line.notes]
    for line in played:
        if line.program is None:
            line.program = programs.get(line.channel)
        line.pedal = line.pedal or pedals.pop(line.channel, [])
    return played


def _read_track(track: Track, index: int, ticks_per_quarter: float) -> list[MidiLine]:
    lines: dict[int, MidiLine] = {}
    keys = _HeldKeys(track)
    pedal_since: dict[int, float] = {}
    for tick, message in track.messages:
        channel = message.channel
        now = tick / ticks_per_quarter
        if channel not in lines:
            lines[channel] = MidiLine(track.name, channel, index)
        line = lines[channel]
        if is_key_press(message):
            # Its id, bar and part are set once all the lines are known.
            note = Note("", message.note, now, _UNRELEASED_QUARTERS, bar=0, part=0)
            note.velocity = message.velocity
            line.notes.append(note)
            keys.press(channel, note)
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
    end = track.end_tick / ticks_per_quarter
    for channel, since in pedal_since.items():
        lines[channel].pedal.append(Mark("pedal", since, end, part=0))
    return [lines[channel] for channel in sorted(lines)]


class _HeldKeys:
    """Pairs each release with its key press, which gives the note its duration.

    A key may be struck again before its release. But if the track has fewer releases than presses
    of that key, such a place is where a release was lost.
    """

    def __init__(self, track: Track) -> None:
        # By channel and pitch, the last two presses that await a release.
        self._down: dict[int, dict[int, deque[Note]]] = defaultdict(
            lambda: defaultdict(lambda: deque(maxlen=2))
        )
        self._lacking_releases: Counter[tuple[int, int]] = Counter()
        for _, message in track.messages:
            if is_key_press(message):
                self._lacking_releases[message.channel, message.note] += 1
            elif is_key_release(message):
                self._lacking_releases[message.channel, message.note] -= 1

    def press(self, channel: int, note: Note) -> None:
        self._down[channel][note.pitch].append(note)

    def release(self, channel: int, pitch: int, now: float) -> None:
        waiting = self._down[channel][pitch]
        is_restruck = len(waiting) > 1 and waiting[-1].onset_quarters < now
        if is_restruck and self._lacking_releases[channel, pitch] > 0:
            self._lacking_releases[channel, pitch] -= 1
            lost = waiting.popleft()
            until_restruck = waiting[0].onset_quarters - lost.onset_quarters
            lost.duration_quarters = min(lost.duration_quarters, until_restruck)
        if waiting:
            note = waiting.popleft()
            note.duration_quarters = now - note.onset_quarters

    def release_all(self, channel: int, now: float) -> None:
        for pitch, waiting in self._down.pop(channel, {}).items():
            for note in waiting:
                if note.onset_quarters < now:
                    self._lacking_releases[channel, pitch] -= 1
                    note.duration_quarters = now - note.onset_quarters
                else:
                    self.press(channel, note)
