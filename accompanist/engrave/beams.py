"""Beams the short notes of a MusicXML part, beat by beat."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add_to_note, placed_elements
from accompanist.score.model import Bar, Meter

_FLAGS = {"eighth": 1, "16th": 2, "32nd": 3, "64th": 4, "128th": 5}


def add_beams(part: Element, bars: Sequence[Bar]) -> None:
    for timed, bar in zip(placed_elements(part), bars, strict=False):
        voices = defaultdict(list)
        for offset, note in timed:
            if note.tag == "note" and note.find("chord") is None:
                voices[note.findtext("voice"), note.find("grace") is None].append(
                    (offset + bar.lead_in_quarters, note)
                )
        for (_, is_main), notes in voices.items():
            for run in _runs(notes, bar.meter) if is_main else _grace_runs(notes):
                _beam(run)


def _flags(note: Element) -> int:
    is_drawn = note.find("rest") is None and note.get("print-object") != "no"
    return _FLAGS.get(note.findtext("type", ""), 0) * is_drawn


def _grace_runs(notes: Sequence[tuple[float, Element]]) -> Iterator[list[Element]]:
    for (_, has_flags), run in groupby(notes, lambda each: (each[0], _flags(each[1]) > 0)):
        if has_flags:
            yield [note for _, note in run]


def _runs(notes: Sequence[tuple[float, Element]], meter: Meter) -> Iterator[list[Element]]:
    """A beam ends at a rest, a beat, or the edge of a tuplet. In duple time, four plain eighths share one."""
    beat = (
        meter.beat_quarters if meter.unit < 8 else (12 if meter.count % 3 == 0 else 8) / meter.unit
    )
    eighths = {
        place
        for place, note in notes
        if _flags(note) == 1 and note.find("time-modification") is None
    }
    run: list[Element] = []
    previous = None
    for place, note in notes:
        half_bar = place // 2 * 2
        in_four = meter.count == meter.unit == 4 and all(
            half_bar + i / 2 in eighths for i in range(4)
        )
        group = half_bar if in_four else (place + 0.01) // beat * beat
        if (
            group != previous
            or not _flags(note)
            or note.find("notations/tuplet[@type='start']") is not None
        ):
            yield run
            run = []
        if _flags(note):
            run.append(note)
        previous = group if note.find("notations/tuplet[@type='stop']") is None else None
    yield run


def _beam(run: Sequence[Element]) -> None:
    flags = [0, *map(_flags, run), 0]
    for index, note in enumerate(run if len(run) > 1 else ()):
        for level in range(1, flags[index + 1] + 1):
            before = flags[index] >= level
            after = flags[index + 2] >= level
            hook = "backward hook" if index else "forward hook"
            add_to_note(
                note,
                "beam",
                (("continue", "end"), ("begin", hook))[not before][not after],
                number=str(level),
            )
