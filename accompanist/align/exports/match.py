"""The match file format, version 1.0.0, as partitura reads it. The score in it is unfolded along the route."""

import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from accompanist.align.alignment import Alignment
from accompanist.midi.performance import SUSTAIN_PEDAL
from accompanist.score.model import Bar, Note

_TICKS_PER_QUARTER = 480
_MICROSECONDS_PER_QUARTER = 500_000
_TICKS_PER_SECOND = _TICKS_PER_QUARTER * 1e6 / _MICROSECONDS_PER_QUARTER
_UNHEARD_VELOCITY = 64
_NATURALS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_USUAL_LETTERS = "CCDEEFFGGABB"
_MODIFIERS = {-2: "bb", -1: "b", 0: "n", 1: "#", 2: "##"}
_FINEST = (
    1920  # of a whole note. Odd tuplets are rounded to it, since readers take a common denominator.
)


class _Measure(NamedTuple):
    number: int
    bar: Bar
    downbeat: float  # in beats of the meters' denominators, from the first full bar
    time: int  # which playing of its bar it is, from 1

    def position(self, quarters: float) -> tuple[str, float]:
        """measure:beat,offset, and the time in beats."""
        unit = self.bar.meter.unit
        whole_notes = _fraction(quarters - self.bar.onset_quarters + self.bar.lead_in_quarters)
        beat, offset = divmod(whole_notes, Fraction(1, unit))
        return f"{self.number}:{beat + 1},{offset}", self.downbeat + float(whole_notes * unit)


def match_file(alignment: Alignment) -> bytes:
    return "".join(f"{line}.\n" for line in _lines(alignment)).encode(errors="replace")


def _lines(alignment: Alignment) -> Iterator[str]:
    score = alignment.score
    measures = list(_measures(alignment))
    yield "info(matchFileVersion,1.0.0)"
    for name, value in ("piece", score.title), ("composer", score.composer):
        yield f"info({name},{' '.join(re.sub(r'[(),]', ' ', value).split()) or '-'})"
    yield f"info(midiClockUnits,{_TICKS_PER_QUARTER})"
    yield f"info(midiClockRate,{_MICROSECONDS_PER_QUARTER})"
    for i, measure in enumerate(measures):
        if not i or measure.bar.meter != measures[i - 1].bar.meter:
            place, beats = measure.position(measure.bar.onset_quarters)
            yield f"scoreprop(timeSignature,{measure.bar.meter},{place},{beats:.4f})"

    has_repeats = any(measure.time > 1 for measure in measures)
    anchors: dict[str | None, list[tuple[float, str]]] = {}
    for note, played_bar, start, end, row in alignment.timed_score:
        anchor = _anchor(note.id) + f"-{measures[played_bar].time}" * has_repeats
        anchors.setdefault(note.id, []).append((start, anchor))
        played = "deletion" if row is None else _note(alignment, row, end)
        yield f"{_score_note(note, anchor, measures[played_bar])}-{played}"
    for row, aligned in enumerate(alignment.notes):
        if aligned.label == "ornament":
            _, anchor = min(
                (abs(start - (aligned.time or 0)), anchor)
                for start, anchor in anchors[aligned.note_id]
            )
            yield f"ornament({anchor},[generic_ornament])-{_note(alignment, row)}"
        elif aligned.label in ("wrong", "extra"):
            yield f"insertion-{_note(alignment, row)}"
    for seconds, message in alignment.pedals:
        yield f"{'sustain' if message.control == SUSTAIN_PEDAL else 'soft'}({_ticks(seconds)},{message.value})"


def _measures(alignment: Alignment) -> Iterator[_Measure]:
    """One for each played bar. The halves of a split bar share a number, and a pickup is measure 0."""
    times: Counter[int] = Counter()
    number = 0
    downbeat = 0.0
    filled = 0.0
    last = None
    for played in alignment.bars:
        bar = alignment.score.bars[played.bar - 1]
        if last is None:
            number, downbeat = (0, -bar.meter.count) if bar.lead_in_quarters else (1, 0)
        elif not (
            bar.lead_in_quarters
            and abs(bar.lead_in_quarters - filled) < 0.01
            and bar.meter == last.meter
        ):
            number = number + 1
            downbeat = downbeat + float(_fraction(filled) * last.meter.unit)
        times[played.bar] += 1
        filled = bar.lead_in_quarters + bar.duration_quarters
        last = bar
        yield _Measure(number, bar, downbeat, times[played.bar])


def _score_note(note: Note, anchor: str, measure: _Measure) -> str:
    letter = note.letter or _USUAL_LETTERS[note.pitch % 12]
    alter = (note.pitch - _NATURALS[letter] + 6) % 12 - 6
    if alter not in _MODIFIERS:
        letter = _USUAL_LETTERS[note.pitch % 12]
        alter = note.pitch % 12 - _NATURALS[letter]
    (place, onset) = measure.position(note.onset_quarters)
    length = _fraction(note.duration_quarters)
    attributes = [f"v{note.voice if note.voice.isdecimal() else 1}", f"staff{note.staff}"]
    attributes += ["grace"] * bool(note.grace) + [
        mark for mark in ("staccato", "accent") if mark in note.articulations
    ]
    beats = f"{onset:.4f},{onset + float(length * measure.bar.meter.unit):.4f}"
    name = f"[{letter},{_MODIFIERS[alter]}],{(note.pitch - alter) // 12 - 1}"
    return f"snote({anchor},{name},{place},{length},{beats},[{','.join(attributes)}])"


def _note(alignment: Alignment, row: int, end: float = 0) -> str:
    """A recording tells no release or velocity, so those are the score's end and a middling one."""
    note = alignment.notes[row]
    start = note.time or 0
    end = end if note.duration is None else start + note.duration
    return f"note(n{row},{note.pitch},{_ticks(start)},{_ticks(end)},{note.velocity or _UNHEARD_VELOCITY},0,0)"


def _anchor(note_id: str) -> str:
    """The format has no quoting."""
    return re.sub(r"[\s(),\[\]]", lambda found: f"_{ord(found[0]):x}", note_id)


def _fraction(quarters: float) -> Fraction:
    return Fraction(round(quarters / 4 * _FINEST), _FINEST)


def _ticks(seconds: float) -> int:
    return round(seconds * _TICKS_PER_SECOND)
