"""Standard MIDI files, as tracks of events in ticks.

mido refuses a whole file over one impossible key signature, unknown chunk or data byte above 127,
and reads SMPTE time as ticks per beat. So we walk the chunks ourselves, and hand mido only the
channel messages.
"""

import struct
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import lru_cache

from mido import Message

from accompanist.midi.text import decode_names
from accompanist.support.errors import AccompanistError
from accompanist.support.limits import MIDI_EVENTS

# Status bytes
_SYSEX = 0xF0
_SYSEX_ESCAPE = 0xF7
_META = 0xFF
_ONE_DATA_BYTE = range(0xC0, 0xE0)  # program change and channel pressure
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}

# Types of meta event
_TEXT = 0x01
_TRACK_NAME = 0x03
_INSTRUMENT_NAME = 0x04
_LYRIC = 0x05
_END_OF_TRACK = 0x2F
_TEMPO = 0x51
_METER = 0x58
_KEY = 0x59

_HEADER_BYTES = 14
_SMPTE_FLAG = 0x8000  # in the header's division
_KARAOKE_TITLE = b"@T"
DEFAULT_SECONDS_PER_QUARTER = 0.5


@dataclass
class Track:
    """Each of its lists holds events with their times in ticks."""

    name: str = ""
    messages: list[tuple[int, Message]] = field(default_factory=list)
    end_tick: int = 0
    instrument: str = ""
    lyrics: list[tuple[int, bytes]] = field(default_factory=list)
    # Remarks, or the syllables of a karaoke file.
    texts: list[tuple[int, bytes]] = field(default_factory=list)
    # By type of meta event. They are decoded when the whole file has been read.
    raw_names: dict[int, bytes] = field(default_factory=dict)


@dataclass
class MidiFile:
    """`tempos`, `meters` and `keys` are gathered from all tracks, and looked up by tick."""

    ticks_per_quarter: float
    tracks: list[Track] = field(default_factory=list)
    tempos: dict[int, float] = field(default_factory=dict)  # in seconds per quarter note
    meters: dict[int, tuple[int, int]] = field(default_factory=dict)
    # The number of sharps (flats are negative), and whether the key is minor.
    keys: dict[int, tuple[int, bool]] = field(default_factory=dict)
    karaoke_title: str = ""
    damaged: bool = False
    is_cut_short: bool = False
    event_count: int = 0  # of chunks and of events of any kind, for the limit

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.is_cut_short:
            return ("the MIDI file is cut short, so notes may be missing; copy or save it again",)
        if self.damaged:
            return ("part of the MIDI data is damaged; the notes that could be read are used",)
        return ()

    def seconds(self, ticks: list[int]) -> list[float]:
        """The time of each tick, summed over the whole tempo map."""
        tempos = {0: DEFAULT_SECONDS_PER_QUARTER} | self.tempos
        changes = sorted(tempos)
        rates = [tempos[tick] / self.ticks_per_quarter for tick in changes]
        starts = [0.0]
        for i in range(1, len(changes)):
            starts.append(starts[-1] + (changes[i] - changes[i - 1]) * rates[i - 1])
        spans = (bisect_right(changes, tick) - 1 for tick in ticks)
        return [
            starts[i] + (tick - changes[i]) * rates[i] for tick, i in zip(ticks, spans, strict=True)
        ]


def is_midi(data: bytes) -> bool:
    return data.startswith(b"MThd") or (data.startswith(b"RIFF") and data[8:12] == b"RMID")


def parse_midi(data: bytes) -> MidiFile:
    start = data.find(b"MThd")
    if not is_midi(data) or start < 0:
        raise AccompanistError("this is not a MIDI file; give a standard .mid file")
    if len(data) < start + _HEADER_BYTES:
        raise AccompanistError("the MIDI file ends inside its header; save it again")
    header_size, file_type, track_count, division = struct.unpack_from(">IHHH", data, start + 4)
    file = MidiFile(_ticks_per_quarter(division))
    at = start + 8 + header_size
    while at + 8 <= len(data) and any(data[at : at + 4]):  # zeros pad some files
        kind, size = struct.unpack_from(">4sI", data, at)
        file.event_count += 1
        MIDI_EVENTS.check(file.event_count)
        if kind == b"MTrk":
            # The tracks of a type 2 file are played one after another.
            first_tick = file.tracks[-1].end_tick if file_type == 2 and file.tracks else 0
            file.tracks.append(_read_track(data[at + 8 : at + 8 + size], first_tick, file))
        at += 8 + size
    MIDI_EVENTS.check(file.event_count)
    # Some programs miscount the bytes of a last track that is whole.
    ends_early = at > len(data) and not data.endswith(bytes([_META, _END_OF_TRACK, 0]))
    file.is_cut_short = ends_early or len(file.tracks) < track_count
    if division & _SMPTE_FLAG:
        file.tempos.clear()  # SMPTE ticks are clock time, whatever the tempo
    _decode_names(file)
    return file


def _ticks_per_quarter(division: int) -> float:
    ticks = float(division)
    if division & _SMPTE_FLAG:
        frames_per_second: float = 256 - (division >> 8)
        if frames_per_second == 29:  # the code for drop-frame time
            frames_per_second = 29.97
        ticks_per_frame = division & 0xFF
        ticks = frames_per_second * ticks_per_frame * DEFAULT_SECONDS_PER_QUARTER
    if not ticks:
        raise AccompanistError("the MIDI file's time base is zero; save it again")
    return ticks


def _read_track(data: bytes, first_tick: int, file: MidiFile) -> Track:
    """Read up to the track's end, or up to any damage."""
    track = Track(end_tick=first_tick)
    at = 0
    running_status = 0
    try:
        while at < len(data):
            file.event_count += 1
            if file.event_count > MIDI_EVENTS.most:
                break
            delta, at = _variable_length(data, at)
            track.end_tick += delta
            status = running_status
            if data[at] & 0x80:
                status = data[at]
                at += 1
            if status == _META:
                kind = data[at]
                size, at = _variable_length(data, at + 1)
                if kind == _END_OF_TRACK:
                    break
                _read_meta(kind, data[at : at + size], track, file)
            elif status in (_SYSEX, _SYSEX_ESCAPE):
                size, at = _variable_length(data, at)
            elif status > _SYSEX:
                size = _SYSTEM_DATA_BYTES.get(status, 0)
            else:
                running_status = status
                size = 1 if status in _ONE_DATA_BYTE else 2
                values = data[at : at + size]
                file.damaged |= max(values) > 127
                track.messages.append((track.end_tick, _message(status, values)))
            at += size
    except (IndexError, ValueError):
        file.damaged = True
    return track


@lru_cache(maxsize=1 << 14)
def _message(status: int, values: bytes) -> Message:
    """mido's checks are slow, so equal messages share one object. Nobody may change it."""
    return Message.from_bytes([status, *(min(value, 127) for value in values)])


def _read_meta(kind: int, payload: bytes, track: Track, file: MidiFile) -> None:
    if kind in (_TRACK_NAME, _INSTRUMENT_NAME) and payload.strip(b"\0 "):
        track.raw_names.setdefault(kind, payload.rstrip(b"\0"))
    elif kind == _LYRIC:
        track.lyrics.append((track.end_tick, payload))
    elif kind == _TEXT:
        track.texts.append((track.end_tick, payload))
    elif kind == _TEMPO and len(payload) == 3 and any(payload):
        file.tempos[track.end_tick] = int.from_bytes(payload, "big") / 1e6
    elif kind == _METER and len(payload) >= 2 and payload[0] and payload[1] <= 6:
        file.meters[track.end_tick] = (payload[0], 2 ** payload[1])
    elif kind == _KEY and len(payload) == 2:
        fifths, mode = struct.unpack("bB", payload)
        if abs(fifths) <= 7 and mode <= 1:
            file.keys.setdefault(track.end_tick, (fifths, bool(mode)))
        else:
            file.damaged = True


def _decode_names(file: MidiFile) -> None:
    texts = [text for track in file.tracks for _, text in (*track.lyrics, *track.texts)]
    titles = (text for text in texts if text.startswith(_KARAOKE_TITLE))
    title = next(titles, b"").removeprefix(_KARAOKE_TITLE)
    raw = [title, *(name for track in file.tracks for name in track.raw_names.values())]
    stripped = [name.strip() for name in decode_names(raw, b"".join(texts))]
    decoded = dict(zip(raw, stripped, strict=True))
    file.karaoke_title = decoded[title]
    for track in file.tracks:
        names = {kind: decoded[name] for kind, name in track.raw_names.items()}
        track.name = names.get(_TRACK_NAME, "")
        track.instrument = names.get(_INSTRUMENT_NAME, "")


def _variable_length(data: bytes, at: int) -> tuple[int, int]:
    """The variable-length quantity that starts at `at`, and the index after it."""
    value = 0
    for i in range(at, at + 4):
        value = value << 7 | data[i] & 0x7F
        if not data[i] & 0x80:
            return value, i + 1
    raise ValueError("a variable-length number has at most four bytes")
