"""Dynamics, hairpins, pedal, slurs, fermatas, tempo and swing of one part."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.score.doubts import Doubts
from accompanist.score.dynamics import is_dynamic
from accompanist.score.model import Bar, Mark, MarkKind
from accompanist.score.musicxml.document import number
from accompanist.score.musicxml.measures import TYPE_QUARTERS
from accompanist.score.swing import STRAIGHT, Swing, SwingSign, swing_in_words
from accompanist.score.tempo import (
    FASTEST_QUARTERS_PER_MINUTE,
    SLOWEST_QUARTERS_PER_MINUTE,
    TempoSign,
    is_tempo_word,
)

_NOTE_SYMBOL_QUARTERS = {
    "\u2669": 1,
    "\u266a": 0.5,
    "\ueca3": 2,
    "\ueca5": 1,
    "\ueca7": 0.5,
    "\ue1d3": 2,
    "\ue1d5": 1,
}
_METRONOME_IN_WORDS = re.compile(
    rf"([{''.join(_NOTE_SYMBOL_QUARTERS)}]) ?([.\uecb7\ue1e7]?) ?= ?(?:ca?\. ?)?(\d+)"
)
_LEAST_SWING_SHARE = 0.05  # of a pair, for either note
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
    def __init__(self, part: int, doubts: Doubts) -> None:
        self._part = part
        self._doubts = doubts
        self._swings: dict[Place, Swing] = {}
        self._marks: list[tuple[MarkKind, Place, Place, str]] = []
        self._span_ends: list[
            tuple[Place, bool, str, MarkKind]
        ] = []  # place, opens, identity, kind
        self._sostenutos: set[str | None] = (
            set()
        )  # their numbers, since their stops look like the damper's
        self._tempos: list[tuple[Place, float | None, str]] = []

    def read_direction(self, direction: Element, place: Place) -> None:
        self._read_dynamics(direction, place)
        for wedge in direction.iter("wedge"):
            if (kind := wedge.get("type")) != "continue":
                shape: MarkKind = "crescendo" if kind == "crescendo" else "diminuendo"
                self._span_ends.append(
                    (place, kind != "stop", f"wedge {wedge.get('number', '1')}", shape)
                )
        for pedal in direction.iter("pedal"):
            kind = pedal.get("type")
            name = pedal.get("number")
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
        value = _sound_tempo(sound) if sound is not None else None
        if not value or not _is_playable(value):
            value = _metronome(direction, text) or value
        if value or is_tempo_word(text):
            self._tempos.append((place, value, text if is_tempo_word(text) else ""))
        if swing := _swing_in_metronome(direction) or swing_in_words(text):
            self._swings.setdefault(place, swing)  # a <swing> at the same place knows better
        if sound is not None:
            self._read_swing(sound, place)

    def read_sound(self, sound: Element, place: Place) -> None:
        if value := _sound_tempo(sound):
            self._tempos.append((place, value, ""))
        self._read_swing(sound, place)

    def read_notations(self, notations: Element, place: Place, end: Place) -> None:
        self._read_dynamics(notations, place)
        for slur in notations.findall("slur"):
            if (kind := slur.get("type")) != "continue":
                self._span_ends.append(
                    (place, kind == "start", f"slur {slur.get('number', '1')}", "slur")
                )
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
        """An absurd tempo is left out, unless another soon follows: that is how some write a pause or a flourish."""
        signs = []
        numbered_bars = Counter(
            place.bar for place, value, _ in self._tempos if value and _is_playable(value)
        )
        for place, value, text in self._tempos:
            is_passing = numbered_bars[place.bar] or numbered_bars[place.bar + 1]
            if value and not _is_playable(value) and not is_passing:
                limits = f"{SLOWEST_QUARTERS_PER_MINUTE}..{FASTEST_QUARTERS_PER_MINUTE} quarters a minute"
                is_meant = FASTEST_QUARTERS_PER_MINUTE < value <= 2 * FASTEST_QUARTERS_PER_MINUTE
                self._doubts.add(
                    place.bar,
                    f"a tempo outside {limits} is {'held to that' if is_meant else 'left out'}",
                )
                value = value if is_meant else None
            signs.append(TempoSign(place.bar, place.onset_quarters(bars), value, text))
        return signs

    def swing_signs(self, bars: Sequence[Bar]) -> list[SwingSign]:
        """One over the first full bar covers the pickup too."""
        has_pickup = bool(bars[0].lead_in_quarters)
        return [
            SwingSign(
                0.0 if has_pickup and place == (1, 0) else place.onset_quarters(bars),
                self._part,
                swing,
            )
            for place, swing in sorted(self._swings.items())
        ]

    def _read_swing(self, sound: Element, place: Place) -> None:
        if (swing := sound.find("swing")) is None:
            return
        first = number(swing.findtext("first"))
        second = number(swing.findtext("second"))
        if swing.find("straight") is not None:
            self._swings[place] = STRAIGHT
        elif (
            first > 0
            and second > 0
            and _LEAST_SWING_SHARE <= first / (first + second) <= 1 - _LEAST_SWING_SHARE
        ):
            pair_quarters = 0.5 if swing.findtext("swing-type", "").strip() == "16th" else 1.0
            self._swings[place] = Swing(first / (first + second), pair_quarters)
        else:
            self._doubts.add(
                place.bar, "a swing mark has no ratio that can be played, so its ratio is left out"
            )

    def _read_dynamics(self, parent: Element, place: Place) -> None:
        for dynamics in parent.iter("dynamics"):
            for sign in dynamics:
                self._read_words(
                    (sign.text or "").strip() if sign.tag == "other-dynamics" else sign.tag, place
                )

    def _read_words(self, text: str, place: Place) -> None:
        if is_dynamic(text):
            self._marks.append(("dynamic", place, place, text))
        elif text:
            if is_tempo_word(text):
                self._marks.append(("tempo word", place, place, text))
            self._marks += [
                (kind, place, place, text)
                for kind, word in _GRADUAL_WORDS.items()
                if word.search(text)
            ]

    def _spans(self) -> list[tuple[MarkKind, Place, Place, str]]:
        """Pair starts and stops in order of time, since a file goes through a bar once for each voice."""
        spans = []
        opened = dict[str, tuple[MarkKind, Place]]()
        for place, opens, identity, kind in sorted(self._span_ends, key=lambda end: end[0]):
            # A span that is still open ends where the next begins.
            if previous := opened.pop(identity, None):
                spans.append((*previous, place, ""))
            if opens:
                opened[identity] = (kind, place)
        return spans + [(kind, place, place, "") for kind, place in opened.values()]


def _is_playable(quarters_per_minute: float) -> bool:
    return SLOWEST_QUARTERS_PER_MINUTE <= quarters_per_minute <= FASTEST_QUARTERS_PER_MINUTE


def _sound_tempo(sound: Element) -> float | None:
    return max(number(sound.get("tempo")), 0.0) or None


def _metronome(direction: Element, text: str) -> float | None:
    """Quarters per minute from a metronome mark, engraved or typed."""
    for mark in direction.iter("metronome"):
        if per_minute := re.search(r"\d+(\.\d+)?", mark.findtext("per-minute", "")):
            return number(per_minute[0]) * sum(
                map(_beat_quarters, (mark, *mark.findall("beat-unit-tied")))
            )
    if typed := _METRONOME_IN_WORDS.search(text):
        return number(typed[3]) * _NOTE_SYMBOL_QUARTERS[typed[1]] * (1.5 if typed[2] else 1)
    return None


def _swing_in_metronome(direction: Element) -> Swing | None:
    """Two even notes set equal to a long and a short one, or the other way round."""
    for mark in direction.iter("metronome"):
        if (relation := mark.find("metronome-relation")) is None:
            continue
        middle = list(mark).index(relation)
        sides = [
            [note for note in side if note.tag == "metronome-note"]
            for side in (mark[:middle], mark[middle:])
        ]
        if [len(side) for side in sides] != [2, 2]:
            continue
        first, second = (_metronome_note_quarters(note) for note in sides[1])
        pair_quarters = sum(map(_metronome_note_quarters, sides[0]))
        if first == second:
            return STRAIGHT
        if first > second > 0 and pair_quarters in (0.5, 1):
            return Swing(first / (first + second), pair_quarters)
    return None


def _metronome_note_quarters(note: Element) -> float:
    quarters = TYPE_QUARTERS.get(note.findtext("metronome-type", "").strip(), 0)
    return quarters * (1.5 if note.find("metronome-dot") is not None else 1)


def _beat_quarters(parent: Element) -> float:
    unit = TYPE_QUARTERS.get(parent.findtext("beat-unit", "").strip(), 1)
    return unit * (2 - 0.5 ** len(parent.findall("beat-unit-dot")))
