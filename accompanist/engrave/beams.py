"""Beams the short notes of a MusicXML part, beat by beat."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add_to_note, placed_elements
from accompanist.score.model import COMMON_TIME, Bar, Meter

_FLAGS = {"eighth": 1, "16th": 2, "32nd": 3, "64th": 4, "128th": 5}

_PlacedNote = tuple[float, Element]  # with its quarters from the downbeat


def add_beams(part: Element, bars: Sequence[Bar]) -> None:
    for contents, bar in zip(placed_elements(part), bars, strict=False):
        voices = defaultdict(list)
        for offset, element in contents:
            if element.tag == "note" and element.find("chord") is None:
                voice = element.findtext("voice")
                is_grace = element.find("grace") is not None
                voices[voice, is_grace].append((offset + bar.lead_in_quarters, element))
        for (_, is_grace), notes in voices.items():
            groups = _grace_groups(notes) if is_grace else _beam_groups(notes, bar.meter)
            for group in groups:
                if len(group) > 1:
                    _join(group)


def _flags(note: Element) -> int:
    if note.find("rest") is not None or note.get("print-object") == "no":
        return 0
    return _FLAGS.get(note.findtext("type", ""), 0)


def _grace_groups(notes: Sequence[_PlacedNote]) -> Iterator[list[Element]]:
    for (_, has_flags), group in groupby(notes, lambda each: (each[0], _flags(each[1]) > 0)):
        if has_flags:
            yield [note for _, note in group]


def _beam_groups(notes: Sequence[_PlacedNote], meter: Meter) -> Iterator[list[Element]]:
    """A beam ends at a rest, a beat or the edge of a tuplet. In 4/4, four eighths share one."""
    beat = _beamed_quarters(meter)
    eighths = {position for position, note in notes if _is_plain_eighth(note)}
    group: list[Element] = []
    group_start = None
    for position, note in notes:
        half_bar = position // 2 * 2
        in_four = meter == COMMON_TIME and all(half_bar + i / 2 in eighths for i in range(4))
        start = half_bar if in_four else (position + 0.01) // beat * beat
        has_flags = _flags(note) > 0
        if start != group_start or not has_flags or _has_tuplet_edge(note, "start"):
            yield group
            group = []
        if has_flags:
            group.append(note)
        group_start = None if _has_tuplet_edge(note, "stop") else start
    yield group


def _beamed_quarters(meter: Meter) -> float:
    """Units of an eighth or less are beamed in threes or in pairs."""
    if meter.unit < 8:
        return meter.beat_quarters
    units = 3 if meter.count % 3 == 0 else 2
    return 4 * units / meter.unit


def _is_plain_eighth(note: Element) -> bool:
    return _flags(note) == 1 and note.find("time-modification") is None


def _has_tuplet_edge(note: Element, edge: str) -> bool:
    return note.find(f"notations/tuplet[@type='{edge}']") is not None


def _join(group: Sequence[Element]) -> None:
    flags = [0, *map(_flags, group), 0]
    for index, note in enumerate(group):
        before, own, after = flags[index : index + 3]
        for level in range(1, own + 1):
            if before >= level:
                kind = "continue" if after >= level else "end"
            elif after >= level:
                kind = "begin"
            else:
                kind = "backward hook" if index else "forward hook"
            add_to_note(note, "beam", kind, number=str(level))
