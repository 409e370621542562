"""A finished transcription, and its forms as MusicXML, MIDI and SVG."""

import io
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from xml.etree import ElementTree

from mido import Message, MetaMessage, MidiFile, MidiTrack

from accompanist.engrave.markup import NOT_XML
from accompanist.engrave.writer.musicxml import write_musicxml
from accompanist.engrave.writer.spelling import Key, Keys, Spelling
from accompanist.score.model import Bar, Score
from accompanist.support.collector import collector_paused

_MIDI_TICKS = 480
_GRACE_TICKS = 30
_UNITS = (1, 2, 4, 8, 16, 32)
_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC'
    ' "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_Timed = tuple[int, Message | MetaMessage]


class Transcription:
    """`score` may be given to anything that takes one."""

    def __init__(self, score: Score, key: Keys | None = None) -> None:
        self.score = score
        self._given_key = key
        self._colours: dict[str, str] = {}  # by note id
        self.meter = str(score.bars[0].meter)
        self.tempo = score.tempos[0].quarters_per_minute

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.score.title!r}: {len(self.score.bars)} bars of {self.meter}>"

    @cached_property
    def key(self) -> str:
        """The one that it opens in, such as "F# minor"."""
        return str(self._keys[0])

    def musicxml(self) -> bytes:
        with collector_paused():
            tree, notes = write_musicxml(self.score, key=self._given_key, every_tempo=True)
            for element, note in notes:
                if note.id in self._colours:
                    element.set("color", self._colours[note.id])
            ElementTree.indent(tree, " ")
            return (
                _PROLOGUE + NOT_XML.sub("", ElementTree.tostring(tree, "unicode")) + "\n"
            ).encode()

    def svg(self) -> bytes:
        from accompanist.engrave.sheet import engrave_sheet

        return engrave_sheet(self.musicxml().decode()).encode()

    def midi(self) -> bytes:
        """Quantised, with a track for each hand. A trill is its main note."""
        file = MidiFile(ticks_per_beat=_MIDI_TICKS, charset="utf-8")
        contents = io.BytesIO()
        part = self.score.parts[0]
        names = ("Right hand", "Left hand") if part.staves == 2 else (part.name,)
        for events in (self._signatures(), *(self._staff(*pair) for pair in enumerate(names, 1))):
            track = MidiTrack()
            now = 0
            for tick, message in sorted(
                events, key=lambda event: (event[0], event[1].type == "note_on")
            ):
                track.append(message.copy(time=tick - now))
                now = tick
            file.tracks.append(track)
        file.save(file=contents)
        return contents.getvalue()

    @cached_property
    def _keys(self) -> list[Key]:
        """One for each bar, or just the opening one."""
        key = self._given_key or Spelling(self.score).opening_key
        return [key] if isinstance(key, Key) else key

    def _signatures(self) -> Iterator[_Timed]:
        """An upbeat is a bar in a shorter meter, as notation programs write it."""
        yield 0, MetaMessage("track_name", name=NOT_XML.sub("", self.score.title))
        for tempo in self.score.tempos:
            tick = round(tempo.onset_quarters * _MIDI_TICKS)
            yield tick, MetaMessage("set_tempo", tempo=round(60e6 / tempo.quarters_per_minute))
        for bar, key, before in zip(self.score.bars, self._keys, [None, *self._keys], strict=False):
            if key != before:
                tick = round(bar.onset_quarters * _MIDI_TICKS)
                yield tick, MetaMessage("key_signature", key=re.sub(" major| |inor", "", str(key)))
        for (count, unit), bars in groupby(self.score.bars, _midi_meter):
            tick = round(next(bars).onset_quarters * _MIDI_TICKS)
            yield tick, MetaMessage("time_signature", numerator=count, denominator=unit)

    def _staff(self, staff: int, name: str) -> Iterator[_Timed]:
        yield 0, MetaMessage("track_name", name=name)
        struck_again: dict[int, int] = {}
        for note in reversed([note for note in self.score.notes if note.staff == staff]):
            start, end = (
                round(quarters * _MIDI_TICKS)
                for quarters in (note.onset_quarters, note.end_quarters)
            )
            if note.grace:
                start = max(start - note.grace.steps_before * _GRACE_TICKS, 0)
                end = start + _GRACE_TICKS
            if (end := min(end, struck_again.get(note.pitch, end))) > start:
                struck_again[note.pitch] = start
                yield (
                    start,
                    Message(
                        "note_on", channel=staff - 1, note=note.pitch, velocity=note.velocity or 64
                    ),
                )
                yield end, Message("note_off", channel=staff - 1, note=note.pitch)


def _midi_meter(bar: Bar) -> tuple[int, int]:
    if (
        bar.duration_quarters == bar.meter.bar_quarters
        and bar.meter.unit in _UNITS
        and bar.meter.count < 256
    ):
        return bar.meter.count, bar.meter.unit
    unit = next((n for n in _UNITS[2:] if (bar.duration_quarters * n / 4).is_integer()), _UNITS[-1])
    return min(max(round(bar.duration_quarters * unit / 4), 1), 255), unit
