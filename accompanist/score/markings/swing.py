"""Swing: the second note of each pair comes late.

The notes are moved once, when the score is read, so that all who use a Score agree on their times.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from accompanist.score.markings.tempo import is_tempo_word
from accompanist.score.model import SAME_ONSET_QUARTERS, Bar, Mark, Note, Score, playing_order


class Swing(NamedTuple):
    first_share: float  # of a pair's time, that its first note takes
    pair_quarters: float = 1.0  # a pair of eighths; 0.5 for sixteenths


class SwingSign(NamedTuple):
    onset_quarters: float
    part: int
    swing: Swing


STRAIGHT = Swing(1 / 2)
_TRIPLET_SHARE = 2 / 3  # for a mark that gives no ratio
_SWUNG_WORDS = {"swing", "swung", "swinging", "shuffle", "shuffled", "ternaire", "ternär"}
_STRAIGHT_WORDS = {"straight", "even", "binaire", "binär"}
_DENIALS = {"no", "not", "non", "senza", "without", "end", "off", "ohne", "sans"}
# What else may stand in a swing mark. Any other word makes it something else, such as a title or
# "straight mute".
_QUALIFIERS = {
    "a", "ballad", "blues", "bpm", "bright", "c", "ca", "easy", "eighth", "eighths", "feel", "funk",
    "gentle", "groove", "half", "hard", "heavy", "in", "jazz", "latin", "light", "lightly", "med",
    "medium", "moderate", "note", "notes", "play", "q", "quaver", "quavers", "relaxed", "rhythm",
    "rock", "semiquaver", "semiquavers", "sixteenth", "sixteenths", "slight", "style", "tempo",
    "th", "the", "ths", "time", "up", "uptempo", "very", "waltz", "with", "s",
}  # fmt: skip
_SIXTEENTHS = re.compile(r"\b16(th|'?s)|sixteenth|semiquaver")


def swing_in_words(text: str) -> Swing | None:
    lowered = text.lower().replace("triplet feel", "swing")
    words = set(re.findall(r"[^\W\d_]+", lowered))
    if not words & (_SWUNG_WORDS | _STRAIGHT_WORDS):
        return None
    other_words = words - _SWUNG_WORDS - _STRAIGHT_WORDS - _DENIALS - _QUALIFIERS
    if not all(map(is_tempo_word, other_words)):
        return None
    if words & (_STRAIGHT_WORDS | _DENIALS):
        return STRAIGHT
    return Swing(_TRIPLET_SHARE, 0.5 if _SIXTEENTHS.search(lowered) else 1.0)


def apply_swing(score: Score, signs: Sequence[SwingSign], straight_from: Sequence[float]) -> Score:
    """The score as it sounds. All swing ends at the onsets in `straight_from`."""
    if not signs:
        return score
    notes = []
    marks = []
    offbeats: dict[int, set[tuple[float, float]]] = defaultdict(set)
    by_part = defaultdict(list)
    for note in score.notes:
        by_part[note.part].append(note)
    for part in range(len(score.parts)):
        swing = _PartSwing(score.bars, _signs_for(part, signs, straight_from), by_part[part])
        notes += [swing.move_note(note) for note in by_part[part]]
        marks += [swing.move_mark(mark) for mark in score.marks if mark.part == part]
        for written, played in swing.moved.items():
            offbeats[swing.bar_at(written)].add((played, written))
    bars = tuple(
        replace(bar, swung=tuple(sorted(offbeats[index]))) for index, bar in enumerate(score.bars)
    )
    notes.sort(key=playing_order)
    marks.sort(key=lambda mark: mark.onset_quarters)
    return replace(score, bars=bars, notes=tuple(notes), marks=tuple(marks))


def as_written(score: Score) -> Score:
    """The notes at their written places again, for whatever writes them down."""
    if not any(bar.swung for bar in score.bars):
        return score
    bar_onsets = [bar.onset_quarters for bar in score.bars]
    notes = []
    for note in score.notes:
        if not note.tuplet:
            onset = score.bars[note.bar].written_quarters(note.onset_quarters)
            last_bar = score.bars[bisect_right(bar_onsets, note.end_quarters) - 1]
            end = last_bar.written_quarters(note.end_quarters)
            note = replace(note, onset_quarters=onset, duration_quarters=round(end - onset, 9))
        notes.append(note)
    bars = tuple(replace(bar, swung=()) for bar in score.bars)
    return replace(score, bars=bars, notes=tuple(sorted(notes, key=playing_order)))


def _signs_for(
    part: int, signs: Sequence[SwingSign], straight_from: Sequence[float]
) -> dict[float, Swing]:
    """The swing of one part, by onset.

    Programs write a mark that is meant for everyone in the top part alone. So the marks of that
    part hold for all, and so does the first mark of the score.
    """
    top = min(sign.part for sign in signs)
    first = min(signs)
    found = dict.fromkeys(straight_from, STRAIGHT)
    found |= {
        sign.onset_quarters: sign.swing for sign in signs if sign.part == top or sign is first
    }
    found |= {sign.onset_quarters: sign.swing for sign in signs if sign.part == part}
    return dict(sorted(found.items()))


class _PartSwing:
    """Moves the offbeats of one part.

    A voice that divides a pair more finely, or in tuplets, plays that pair as written.
    """

    def __init__(
        self, bars: Sequence[Bar], signs: dict[float, Swing], notes: Sequence[Note]
    ) -> None:
        self.moved: dict[float, float] = {}  # from written to played
        self._bars = bars
        self._bar_onsets = [bar.onset_quarters for bar in bars]
        self._sign_onsets = list(signs)
        self._swings = [STRAIGHT, *signs.values()]
        self._finely_divided: set[tuple[str, float]] = set()  # a voice, and the start of a pair
        for note in notes:
            if note.grace:
                continue
            for quarters in (note.onset_quarters, note.end_quarters):
                start, swing = self._pair_at(quarters)
                is_inside = quarters - start > SAME_ONSET_QUARTERS
                if is_inside and (note.tuplet or not _is_offbeat(quarters, start, swing)):
                    self._finely_divided.add((note.voice, start))

    def move_note(self, note: Note) -> Note:
        onset = self._played(note.onset_quarters, note.voice)
        end = self._played(note.end_quarters, note.voice)
        if (onset, end) == (note.onset_quarters, note.end_quarters):
            return note
        return replace(note, onset_quarters=onset, duration_quarters=end - onset)

    def move_mark(self, mark: Mark) -> Mark:
        """Call this after the notes are moved, since a mark goes where they went."""
        onset = self.moved.get(round(mark.onset_quarters, 6), mark.onset_quarters)
        end = self.moved.get(round(mark.end_quarters, 6), mark.end_quarters)
        return replace(mark, onset_quarters=onset, end_quarters=max(onset, end))

    def bar_at(self, quarters: float) -> int:
        return max(0, bisect_right(self._bar_onsets, quarters + SAME_ONSET_QUARTERS) - 1)

    def _pair_at(self, quarters: float) -> tuple[float, Swing]:
        """Where the pair begins that holds this place, and how it is played."""
        bar = self._bars[self.bar_at(quarters)]
        swing = self._swings[bisect_right(self._sign_onsets, quarters + SAME_ONSET_QUARTERS)]
        downbeat = bar.onset_quarters - bar.lead_in_quarters
        whole_pairs = (quarters - downbeat + SAME_ONSET_QUARTERS) // swing.pair_quarters
        start = downbeat + whole_pairs * swing.pair_quarters
        is_in_pairs = swing.pair_quarters <= 4 / bar.meter.unit  # the eighths of 6/8 are not
        is_whole = start + swing.pair_quarters < bar.end_quarters + SAME_ONSET_QUARTERS
        if not is_in_pairs or not is_whole:
            swing = swing._replace(first_share=STRAIGHT.first_share)
        return start, swing

    def _played(self, quarters: float, voice: str) -> float:
        start, swing = self._pair_at(quarters)
        if swing.first_share == STRAIGHT.first_share or (voice, start) in self._finely_divided:
            return quarters
        if not _is_offbeat(quarters, start, swing):
            return quarters
        barline = self._bar_onsets[self.bar_at(quarters)]
        played = max(start + swing.first_share * swing.pair_quarters, barline)
        self.moved[round(quarters, 6)] = played
        return played


def _is_offbeat(quarters: float, start: float, swing: Swing) -> bool:
    return abs(quarters - start - swing.pair_quarters / 2) < SAME_ONSET_QUARTERS
