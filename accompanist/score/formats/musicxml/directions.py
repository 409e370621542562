"""Dynamics, hairpins, pedal, slurs, fermatas, tempo and swing of one part."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.document import number
from accompanist.score.formats.musicxml.measures import TYPE_QUARTERS, dotted_quarters
from accompanist.score.markings.dynamics import is_dynamic
from accompanist.score.markings.swing import STRAIGHT, Swing, SwingSign, swing_in_words
from accompanist.score.markings.tempo import (
    FASTEST_QUARTERS_PER_MINUTE,
    SLOWEST_QUARTERS_PER_MINUTE,
    TempoSign,
    is_tempo_word,
)
from accompanist.score.model import Bar, Mark, MarkKind

# The notes of a typed metronome mark: Unicode's quarter and eighth, then those of SMuFL fonts.
_NOTE_SYMBOL_QUARTERS = {
    "\u2669": 1, "\u266a": 0.5, "\ueca3": 2, "\ueca5": 1, "\ueca7": 0.5, "\ue1d3": 2, "\ue1d5": 1,
}  # fmt: skip
_METRONOME_IN_WORDS = re.compile(
    rf"([{''.join(_NOTE_SYMBOL_QUARTERS)}]) ?([.\uecb7\ue1e7]?) ?= ?(?:ca?\. ?)?(\d+)"
)
_LEAST_SWING_SHARE = 0.05  # of a pair, for either note
_GRADUAL_WORDS: dict[MarkKind, re.Pattern[str]] = {
    "crescendo": re.compile(r"\bcresc"),
    "diminuendo": re.compile(r"\b(dim\b|dimin|decresc)"),
}


class BarOffset(NamedTuple):
    """Where something stands while the lengths of the bars are still unknown."""

    bar: int
    offset_quarters: float

    def onset_quarters(self, bars: Sequence[Bar]) -> float:
        return bars[self.bar].onset_quarters + self.offset_quarters


class _SpanEnd(NamedTuple):
    """The start or the stop of a hairpin, a slur or a pedal mark."""

    place: BarOffset
    opens: bool
    identity: str  # a stop closes the start that has the same
    kind: MarkKind


def words_of(direction: Element) -> str:
    return " ".join("".join(words.text or "" for words in direction.iter("words")).split())


class DirectionReader:
    """Collects the marks of one part, and gives them their onsets once the bars are laid out."""

    def __init__(self, part: int, warnings: BarWarnings) -> None:
        self._part = part
        self._warnings = warnings
        self._swings: dict[BarOffset, Swing] = {}
        self._marks: list[tuple[MarkKind, BarOffset, BarOffset, str]] = []
        self._span_ends: list[_SpanEnd] = []
        # The numbers of the sostenuto pedal marks, whose stops look like those of the damper pedal.
        self._sostenutos: set[str | None] = set()
        self._tempos: list[tuple[BarOffset, float | None, str]] = []

    def read_direction(self, direction: Element, place: BarOffset) -> None:
        self._read_dynamics(direction, place)
        for wedge in direction.iter("wedge"):
            self._read_wedge(wedge, place)
        for pedal in direction.iter("pedal"):
            self._read_pedal(pedal, place)
        text = words_of(direction)
        self._read_words(text, place)
        sound = direction.find("sound")
        value = _sound_tempo(sound) if sound is not None else None
        if not value or not _is_playable(value):
            value = _metronome(direction, text) or value
        tempo_words = text if is_tempo_word(text) else ""
        if value or tempo_words:
            self._tempos.append((place, value, tempo_words))
        if swing := _swing_in_metronome(direction) or swing_in_words(text):
            self._swings.setdefault(place, swing)  # a <swing> at the same place knows better
        if sound is not None:
            self._read_swing(sound, place)

    def read_sound(self, sound: Element, place: BarOffset) -> None:
        if value := _sound_tempo(sound):
            self._tempos.append((place, value, ""))
        self._read_swing(sound, place)

    def read_notations(self, notations: Element, place: BarOffset, end: BarOffset) -> None:
        self._read_dynamics(notations, place)
        for slur in notations.findall("slur"):
            action = slur.get("type")
            if action != "continue":
                identity = f"slur {slur.get('number', '1')}"
                self._span_ends.append(_SpanEnd(place, action == "start", identity, "slur"))
        self.read_fermata(notations, place, end)

    def read_fermata(self, parent: Element, place: BarOffset, end: BarOffset) -> None:
        if parent.find("fermata") is not None:
            self._marks.append(("fermata", place, end, ""))

    def marks(self, bars: Sequence[Bar]) -> list[Mark]:
        return [
            Mark(kind, start.onset_quarters(bars), end.onset_quarters(bars), self._part, text)
            for kind, start, end, text in dict.fromkeys((*self._marks, *self._spans()))
        ]

    def tempo_signs(self, bars: Sequence[Bar]) -> list[TempoSign]:
        """An absurd tempo is left out, unless a playable one soon follows.

        That is how some people write a pause or a flourish.
        """
        signs = []
        playable_bars = {
            place.bar for place, value, _ in self._tempos if value and _is_playable(value)
        }
        limits = f"{SLOWEST_QUARTERS_PER_MINUTE}..{FASTEST_QUARTERS_PER_MINUTE} quarters a minute"
        for place, value, text in self._tempos:
            is_passing = place.bar in playable_bars or place.bar + 1 in playable_bars
            if value and not _is_playable(value) and not is_passing:
                if FASTEST_QUARTERS_PER_MINUTE < value <= 2 * FASTEST_QUARTERS_PER_MINUTE:
                    self._warnings.add(place.bar, f"a tempo outside {limits} is held to that")
                else:
                    self._warnings.add(place.bar, f"a tempo outside {limits} is left out")
                    value = None
            signs.append(TempoSign(place.bar, place.onset_quarters(bars), value, text))
        return signs

    def swing_signs(self, bars: Sequence[Bar]) -> list[SwingSign]:
        """A sign over the first full bar covers the pickup too."""
        signs = []
        for place, swing in sorted(self._swings.items()):
            follows_pickup = bars[0].lead_in_quarters and place == BarOffset(1, 0)
            onset = 0.0 if follows_pickup else place.onset_quarters(bars)
            signs.append(SwingSign(onset, self._part, swing))
        return signs

    def _read_wedge(self, wedge: Element, place: BarOffset) -> None:
        action = wedge.get("type")
        if action != "continue":
            kind: MarkKind = "crescendo" if action == "crescendo" else "diminuendo"
            identity = f"wedge {wedge.get('number', '1')}"
            self._span_ends.append(_SpanEnd(place, action != "stop", identity, kind))

    def _read_pedal(self, pedal: Element, place: BarOffset) -> None:
        action = pedal.get("type")
        name = pedal.get("number")
        if action == "sostenuto" and name:
            self._sostenutos.add(name)
        elif action == "start":
            self._sostenutos.discard(name)
        if name in self._sostenutos:
            return
        if action in ("stop", "change"):
            self._span_ends.append(_SpanEnd(place, opens=False, identity="pedal", kind="pedal"))
        if action in ("start", "change", "resume"):
            self._span_ends.append(_SpanEnd(place, opens=True, identity="pedal", kind="pedal"))

    def _read_swing(self, sound: Element, place: BarOffset) -> None:
        swing = sound.find("swing")
        if swing is None:
            return
        first = number(swing.findtext("first"))
        second = number(swing.findtext("second"))
        share = first / (first + second) if first > 0 and second > 0 else 0.0
        if swing.find("straight") is not None:
            self._swings[place] = STRAIGHT
        elif _LEAST_SWING_SHARE <= share <= 1 - _LEAST_SWING_SHARE:
            pair_quarters = 0.5 if swing.findtext("swing-type", "").strip() == "16th" else 1.0
            self._swings[place] = Swing(share, pair_quarters)
        else:
            warning = "a swing mark has no ratio that can be played, so its ratio is left out"
            self._warnings.add(place.bar, warning)

    def _read_dynamics(self, parent: Element, place: BarOffset) -> None:
        for dynamics in parent.iter("dynamics"):
            for sign in dynamics:
                text = (sign.text or "").strip() if sign.tag == "other-dynamics" else sign.tag
                self._read_words(text, place)

    def _read_words(self, text: str, place: BarOffset) -> None:
        if is_dynamic(text):
            self._marks.append(("dynamic", place, place, text))
        elif text:
            if is_tempo_word(text):
                self._marks.append(("tempo word", place, place, text))
            for kind, word in _GRADUAL_WORDS.items():
                if word.search(text):
                    self._marks.append((kind, place, place, text))

    def _spans(self) -> list[tuple[MarkKind, BarOffset, BarOffset, str]]:
        """Pair starts and stops by time, since a file goes through a bar once for each voice."""
        spans = []
        opened: dict[str, tuple[MarkKind, BarOffset]] = {}
        for place, opens, identity, kind in sorted(self._span_ends, key=lambda end: end.place):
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
            beats = (mark, *mark.findall("beat-unit-tied"))
            return number(per_minute[0]) * sum(map(_beat_quarters, beats))
    if typed := _METRONOME_IN_WORDS.search(text):
        return number(typed[3]) * _NOTE_SYMBOL_QUARTERS[typed[1]] * (1.5 if typed[2] else 1)
    return None


def _swing_in_metronome(direction: Element) -> Swing | None:
    """Two even notes set equal to a long and a short one, or the other way round."""
    for mark in direction.iter("metronome"):
        relation = mark.find("metronome-relation")
        if relation is None:
            continue
        middle = list(mark).index(relation)
        left = [note for note in mark[:middle] if note.tag == "metronome-note"]
        right = [note for note in mark[middle:] if note.tag == "metronome-note"]
        if len(left) != 2 or len(right) != 2:
            continue
        first, second = map(_metronome_note_quarters, right)
        pair_quarters = sum(map(_metronome_note_quarters, left))
        if first == second:
            return STRAIGHT
        if first > second > 0 and pair_quarters in (0.5, 1):
            return Swing(first / (first + second), pair_quarters)
    return None


def _metronome_note_quarters(note: Element) -> float:
    quarters = TYPE_QUARTERS.get(note.findtext("metronome-type", "").strip(), 0)
    return quarters * (1.5 if note.find("metronome-dot") is not None else 1)


def _beat_quarters(parent: Element) -> float:
    return dotted_quarters(parent, "beat-unit", "beat-unit-dot", default=1)
