"""Dynamics, hairpins, pedal, slurs, fermatas and tempo signs of one part."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.score.dynamics import is_dynamic
from accompanist.score.model import Bar, Mark, MarkKind
from accompanist.score.musicxml.document import number
from accompanist.score.tempo import TempoSign, is_tempo_word

_BEAT_UNIT_QUARTERS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25, "32nd": 0.125}
_NOTE_SYMBOL_QUARTERS = {"\u2669": 1, "\u266a": 0.5, "\ueca3": 2, "\ueca5": 1, "\ueca7": 0.5, "\ue1d3": 2, "\ue1d5": 1}
_METRONOME_IN_WORDS = re.compile(rf"([{''.join(_NOTE_SYMBOL_QUARTERS)}]) ?([.\uecb7\ue1e7]?) ?= ?(?:ca?\. ?)?(\d+)")
_GRADUAL_WORDS: dict[MarkKind, re.Pattern[str]] = {
    "crescendo": re.compile(r"\bcresc"),
    "diminuendo": re.compile(r"\b(dim\b|dimin|decresc)"),
}


class Place(NamedTuple):
    """Where something stands while the lengths of the bars are still unknown."""

    bar: int
    offset_quarters: float

    def onset_quarters(self, bars: Sequence[Bar]) -> float:
        return bars[self.bar].onset_quarters + self.offset_quarters


def words_of(direction: Element) -> str:
    return " ".join("".join(words.text or "" for words in direction.iter("words")).split())


class Directions:
    def __init__(self, part: int) -> None:
        self._part = part
        self._marks: list[tuple[MarkKind, Place, Place, str]] = []
        self._span_ends: list[tuple[Place, bool, str, MarkKind]] = []  # place, opens, identity, kind
        self._sostenutos: set[str | None] = set()  # their numbers, since their stops look like the damper's
        self._tempos: list[tuple[Place, float | None, str]] = []

    def read_direction(self, direction: Element, place: Place) -> None:
        self._read_dynamics(direction, place)
        for wedge in direction.iter("wedge"):
            if (kind := wedge.get("type")) != "continue":
                shape: MarkKind = "crescendo" if kind == "crescendo" else "diminuendo"
                self._span_ends.append((place, kind != "stop", f"wedge {wedge.get('number', '1')}", shape))
        for pedal in direction.iter("pedal"):
            kind, name = pedal.get("type"), pedal.get("number")
            if kind == "sostenuto" and name:
                self._sostenutos.add(name)
            elif kind == "start":
                self._sostenutos.discard(name)
            if name in self._sostenutos:
                continue
            if pedal.get("type") in ("stop", "change"):
                self._span_ends.append((place, False, "pedal", "pedal"))
            if pedal.get("type") in ("start", "change", "resume"):
                self._span_ends.append((place, True, "pedal", "pedal"))
        text = words_of(direction)
        self._read_words(text, place)
        sound = direction.find("sound")
        value = (_sound_tempo(sound) if sound is not None else None) or _metronome(direction, text)
        if value or is_tempo_word(text):
            self._tempos.append((place, value, text if is_tempo_word(text) else ""))

    def read_sound(self, sound: Element, place: Place) -> None:
        if value := _sound_tempo(sound):
            self._tempos.append((place, value, ""))

    def read_notations(self, notations: Element, place: Place, end: Place) -> None:
        self._read_dynamics(notations, place)
        for slur in notations.findall("slur"):
            if (kind := slur.get("type")) != "continue":
                self._span_ends.append((place, kind == "start", f"slur {slur.get('number', '1')}", "slur"))
        self.read_fermata(notations, place, end)

    def read_fermata(self, parent: Element, place: Place, end: Place) -> None:
        if parent.find("fermata") is not None:
            self._marks.append(("fermata", place, end, ""))

    def marks(self, bars: Sequence[Bar]) -> list[Mark]:
        return [
            Mark(kind, start.onset_quarters(bars), end.onset_quarters(bars), self._part, text)
            for kind, start, end, text in dict.fromkeys((*self._marks, *self._spans()))
        ]

    def tempo_signs(self, bars: Sequence[Bar]) -> list[TempoSign]:
        return [TempoSign(place.bar, place.onset_quarters(bars), value, text) for place, value, text in self._tempos]

    def _read_dynamics(self, parent: Element, place: Place) -> None:
        for dynamics in parent.iter("dynamics"):
            for sign in dynamics:
                self._read_words((sign.text or "").strip() if sign.tag == "other-dynamics" else sign.tag, place)

    def _read_words(self, text: str, place: Place) -> None:
        if is_dynamic(text):
            self._marks.append(("dynamic", place, place, text))
        elif text:
            if is_tempo_word(text):
                self._marks.append(("tempo word", place, place, text))
            self._marks += [(kind, place, place, text) for kind, word in _GRADUAL_WORDS.items() if word.search(text)]

    def _spans(self) -> list[tuple[MarkKind, Place, Place, str]]:
        """Pair starts and stops in order of time, since a file goes through a bar once for each voice."""
        spans, opened = [], dict[str, tuple[MarkKind, Place]]()
        for place, opens, identity, kind in sorted(self._span_ends, key=lambda end: end[0]):
            # A span that is still open ends where the next begins.
            if previous := opened.pop(identity, None):
                spans.append((*previous, place, ""))
            if opens:
                opened[identity] = (kind, place)
        return spans + [(kind, place, place, "") for kind, place in opened.values()]


def _sound_tempo(sound: Element) -> float | None:
    return max(number(sound.get("tempo")), 0.0) or None


def _metronome(direction: Element, text: str) -> float | None:
    """Quarters per minute from a metronome mark, engraved or typed."""
    for mark in direction.iter("metronome"):
        if per_minute := re.search(r"\d+(\.\d+)?", mark.findtext("per-minute", "")):
            return number(per_minute[0]) * sum(map(_beat_quarters, (mark, *mark.findall("beat-unit-tied"))))
    if typed := _METRONOME_IN_WORDS.search(text):
        return number(typed[3]) * _NOTE_SYMBOL_QUARTERS[typed[1]] * (1.5 if typed[2] else 1)
    return None


def _beat_quarters(parent: Element) -> float:
    unit = _BEAT_UNIT_QUARTERS.get(parent.findtext("beat-unit", "").strip(), 1)
    return unit * (2 - 0.5 ** len(parent.findall("beat-unit-dot")))
