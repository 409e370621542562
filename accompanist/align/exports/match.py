"""The match file format, version 1.0.0, as partitura reads it.

The score in the file is unfolded in the order in which it was played.
"""

import re
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from accompanist.align.alignment import Alignment
from accompanist.midi.performance import SUSTAIN_PEDAL
from accompanist.score.model import Bar, Note, Score

_TICKS_PER_QUARTER = 480
_MICROSECONDS_PER_QUARTER = 500_000
_TICKS_PER_SECOND = _TICKS_PER_QUARTER * 1e6 / _MICROSECONDS_PER_QUARTER
_RECORDING_VELOCITY = 64
_NATURALS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_USUAL_LETTERS = "CCDEEFFGGABB"
_MODIFIERS = {-2: "bb", -1: "b", 0: "n", 1: "#", 2: "##"}
# Odd tuplets are rounded to this part of a whole note, since readers take a common denominator.
_FINEST_DIVISION = 1920


class _MatchMeasure(NamedTuple):
    number: int
    bar: Bar
    downbeat: float  # in beats of the meters' denominators, from the first full bar
    playing: int  # which playing of its bar it is, from 1

    def position(self, quarters: float) -> tuple[str, float]:
        """A written time as "measure:beat,offset", and in beats."""
        unit = self.bar.meter.unit
        whole_notes = _whole_notes(quarters - self.bar.onset_quarters + self.bar.lead_in_quarters)
        beat, offset = divmod(whole_notes, Fraction(1, unit))
        return f"{self.number}:{beat + 1},{offset}", self.downbeat + float(whole_notes * unit)


def match_file(alignment: Alignment) -> bytes:
    measures = list(_measures(alignment))
    lines = [
        *_info_lines(alignment.score),
        *_meter_lines(measures),
        *_note_lines(alignment, measures),
        *_pedal_lines(alignment),
    ]
    return "".join(f"{line}.\n" for line in lines).encode(errors="replace")


def _info_lines(score: Score) -> Iterator[str]:
    yield "info(matchFileVersion,1.0.0)"
    for name, value in ("piece", score.title), ("composer", score.composer):
        words = re.sub(r"[(),]", " ", value).split()
        yield f"info({name},{' '.join(words) or '-'})"
    yield f"info(midiClockUnits,{_TICKS_PER_QUARTER})"
    yield f"info(midiClockRate,{_MICROSECONDS_PER_QUARTER})"


def _meter_lines(measures: list[_MatchMeasure]) -> Iterator[str]:
    meter = None
    for measure in measures:
        if measure.bar.meter != meter:
            meter = measure.bar.meter
            position, beats = measure.position(measure.bar.onset_quarters)
            yield f"scoreprop(timeSignature,{meter},{position},{beats:.4f})"


def _note_lines(alignment: Alignment, measures: list[_MatchMeasure]) -> Iterator[str]:
    """Matches and deletions in the order of the score, then ornaments and insertions."""
    has_repeats = any(measure.playing > 1 for measure in measures)
    # The start and the anchor of each playing of a note, by its id
    playings: dict[str | None, list[tuple[float, str]]] = {}
    for timed in alignment.timed_score:
        measure = measures[timed.played_bar]
        anchor = _anchor(timed.note.id)
        if has_repeats:
            anchor += f"-{measure.playing}"
        playings.setdefault(timed.note.id, []).append((timed.start, anchor))
        written = _score_note(timed.note, anchor, measure)
        if timed.match is None:
            yield f"{written}-deletion"
        else:
            yield f"{written}-{_performed_note(alignment, timed.match, timed.end)}"
    for row, note in enumerate(alignment.notes):
        if note.label == "ornament":
            time = note.time or 0
            _, nearest = min((abs(start - time), name) for start, name in playings[note.note_id])
            yield f"ornament({nearest},[generic_ornament])-{_performed_note(alignment, row)}"
        elif note.label in ("wrong", "extra"):
            yield f"insertion-{_performed_note(alignment, row)}"


def _pedal_lines(alignment: Alignment) -> Iterator[str]:
    for seconds, message in alignment.pedals:
        pedal = "sustain" if message.control == SUSTAIN_PEDAL else "soft"
        yield f"{pedal}({_ticks(seconds)},{message.value})"


def _measures(alignment: Alignment) -> Iterator[_MatchMeasure]:
    """One for each played bar. The halves of a split bar share a number, and a pickup is 0."""
    playings: Counter[int] = Counter()
    number = 1
    downbeat = 0.0
    previous = None
    for played in alignment.bars:
        bar = alignment.score.bars[played.bar - 1]
        if previous is None and bar.lead_in_quarters:
            number = 0
            downbeat = -bar.meter.count
        elif previous is not None and not _completes(previous, bar):
            number += 1
            downbeat += float(_whole_notes(_filled_quarters(previous)) * previous.meter.unit)
        playings[played.bar] += 1
        previous = bar
        yield _MatchMeasure(number, bar, downbeat, playings[played.bar])


def _completes(previous: Bar, bar: Bar) -> bool:
    """Whether the two are the halves of one measure, as around a repeat sign."""
    if not bar.lead_in_quarters or bar.meter != previous.meter:
        return False
    return abs(bar.lead_in_quarters - _filled_quarters(previous)) < 0.01


def _filled_quarters(bar: Bar) -> float:
    return bar.lead_in_quarters + bar.duration_quarters


def _score_note(note: Note, anchor: str, measure: _MatchMeasure) -> str:
    position, onset = measure.position(note.onset_quarters)
    length = _whole_notes(note.duration_quarters)
    end = onset + float(length * measure.bar.meter.unit)
    voice = note.voice if note.voice.isdecimal() else "1"
    attributes = [f"v{voice}", f"staff{note.staff}"]
    if note.grace:
        attributes.append("grace")
    attributes += [mark for mark in ("staccato", "accent") if mark in note.articulations]
    timing = f"{position},{length},{onset:.4f},{end:.4f}"
    return f"snote({anchor},{_spelling(note)},{timing},[{','.join(attributes)}])"


def _spelling(note: Note) -> str:
    """Such as "[F,#],4". A note with a triple sharp or flat is respelled."""
    letter = note.letter or _USUAL_LETTERS[note.pitch % 12]
    alter = (note.pitch - _NATURALS[letter] + 6) % 12 - 6
    if alter not in _MODIFIERS:
        letter = _USUAL_LETTERS[note.pitch % 12]
        alter = note.pitch % 12 - _NATURALS[letter]
    octave = (note.pitch - alter) // 12 - 1
    return f"[{letter},{_MODIFIERS[alter]}],{octave}"


def _performed_note(alignment: Alignment, row: int, written_end: float = 0) -> str:
    """A recording tells no release or velocity, so it gets the written end and a middling one."""
    note = alignment.notes[row]
    start = note.time or 0
    end = written_end if note.duration is None else start + note.duration
    velocity = note.velocity or _RECORDING_VELOCITY
    return f"note(n{row},{note.pitch},{_ticks(start)},{_ticks(end)},{velocity},0,0)"


def _anchor(note_id: str) -> str:
    """The format has no quoting, so its punctuation is replaced by character codes."""
    return re.sub(r"[\s(),\[\]]", lambda found: f"_{ord(found[0]):x}", note_id)


def _whole_notes(quarters: float) -> Fraction:
    return Fraction(round(quarters / 4 * _FINEST_DIVISION), _FINEST_DIVISION)


def _ticks(seconds: float) -> int:
    return round(seconds * _TICKS_PER_SECOND)
