"""The music of one ABC voice, read sign by sign."""

import re
from dataclasses import replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from accompanist.score.formats.abc import signs
from accompanist.score.formats.abc.fields import ACCIDENTALS, FieldState
from accompanist.score.formats.abc.measures import AbcChord, AbcMeasure, AbcPitch, attributes_for
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.model import COMMON_TIME
from accompanist.support.limits import BARS

_LENGTH = r"\d{0,3}(?:/\d{0,3}){0,6}"
_NOTE = re.compile(rf"(\^\^?|__?|=)?(\d?/\d?)?([A-Ga-g])([,']{{0,9}})(?P<length>{_LENGTH})(-?)")
_PASSES = r"\d{1,2}(?:[-,]\d{1,2})*"
# The first kind that matches is taken. It is read by the method named "_read_" and the kind.
_SIGNS = {
    "note": re.compile(rf"(?:(?:\^\^?|__?|=)(?:\d?/\d?)?)?[A-Ga-g][,']{{0,9}}{_LENGTH}"),
    "nothing": re.compile(r"[\s`\\$*]+|y\d*|\.(?=[|(-])"),
    "barline": re.compile(rf"(?P<line>:*\[?\|[|\]]*:*|::+|:\])(?: ?\[?(?P<passes>{_PASSES})\.?)?"),
    "ending": re.compile(rf"\[(?P<passes>{_PASSES})\.?"),
    "chord": re.compile(rf"\[(?P<notes>[^\[\]|]{{1,200}})\](?P<length>{_LENGTH})"),
    "old_chord": re.compile(
        r"\+(?![fp]+\+)(?P<notes>(?:[\^_=]*[A-Ga-g][,']{0,9}[\d/]{0,5}-? ?){2,20})\+(?P<length>)"
    ),
    "rest": re.compile(rf"[zx](?P<length>{_LENGTH})"),
    "bar_rests": re.compile(r"[ZX](?P<count>\d{0,5})"),
    "quoted": re.compile(r'"(?P<text>[^"]*)"'),
    "decoration": re.compile(
        r"!(?P<name>[^!\s|]{1,30})!|\+(?P<old_name>[^+\s|]{1,30})\+|[.~H-Wh-w]"
    ),
    "tuplet": re.compile(
        r"\((?P<actual>[2-9]\d?)(?::(?P<normal>[1-9]\d?)?(?::(?P<count>\d\d?)?)?)?"
    ),
    "broken_rhythm": re.compile(r">{1,3}|<{1,3}"),
    "grace": re.compile(r"\{/?|\}"),
    "slur": re.compile(r"[()]"),
    "tie": re.compile("-"),
    "overlay": re.compile("&"),
    "line_break": re.compile("!"),
    "unknown": re.compile(".", re.S),
}
# In the time of how many notes a tuplet is played. The others take 2, or 3 in a compound meter.
_TUPLET_TIMES = {2: 3, 3: 2, 4: 3, 6: 2, 8: 3}


class AbcVoice:
    """Reads the signs of one voice, and gathers them into `measures`."""

    def __init__(
        self, context: FieldState, shorthands: dict[str, str], warnings: BarWarnings
    ) -> None:
        self.context = context
        self.measures = [AbcMeasure()]
        self.accidentals_reach = "pitch"  # as %%propagate-accidentals has it: not, octave or pitch
        self._shorthands = shorthands
        self._warnings = warnings
        self._written_context: FieldState | None = None
        self._accidentals: dict[tuple[str, int | None], int] = {}
        self._notations: list[tuple[str, dict[str, str]]] = []  # for the next chord
        self._last_chords: dict[int, AbcChord] = {}  # by layer, without grace notes
        self._latest: AbcChord | None = None
        self._layer = 1
        self._filled_quarters = Fraction(0)  # of the bar
        self._grace: dict[str, str] | None = None
        self._tuplet = (1, 1)
        self._tuplet_notes_left = 0
        self._next_share = Fraction(1)  # of its length, after a broken rhythm
        self._open_slurs = 0
        self._ending = ""
        self._section_start = 0  # the bar to which a closing repeat returns
        self._is_repeat_open = False

    @property
    def bar(self) -> int:
        return len(self.measures) - 1

    def read_sign(self, line: str, start: int) -> int:
        """Read the sign at `start`, and return where the next one starts."""
        kind, found = next(
            (kind, found) for kind, sign in _SIGNS.items() if (found := sign.match(line, start))
        )
        if kind not in ("nothing", "line_break"):
            getattr(self, f"_read_{kind}")(found)
        return found.end()

    def add(self, element: Element) -> None:
        self.measures[-1].contents.append(element)

    def close_bar_if_full(self, *, at_line_end: bool) -> None:
        """Where no barline is written. With no meter either, each line is a bar."""
        meter = self.context.meter
        is_full = self._filled_quarters >= meter.bar_quarters if meter else at_line_end
        if is_full:
            self._close_bar()

    def tie_over_barlines(self) -> None:
        """In a tune without barlines, the last note may reach beyond its bar."""
        meter = self.context.meter
        while meter and self._latest and self._latest.tuplet == (1, 1):
            chord = self._latest
            excess = self._filled_quarters - Fraction(meter.bar_quarters)
            if not 0 < excess < chord.written_quarters:
                return
            remainder = AbcChord([replace(pitch, ends_tie=True) for pitch in chord.pitches], excess)
            chord.written_quarters -= excess
            for pitch in chord.pitches:
                pitch.starts_tie = True
            self._close_bar()
            self._add_chord(remainder)

    def finish(self) -> list[AbcMeasure]:
        if not self.measures[-1].chords():
            left_over = self.measures.pop().contents
            if self.measures:
                self.measures[-1].contents += left_over
        return self.measures

    def _read_note(self, found: re.Match[str]) -> None:
        self._add_notes(found[0], Fraction(1))

    def _read_chord(self, found: re.Match[str]) -> None:
        for name in re.findall(r"!([^!]*)!", found["notes"]):
            self._decorate(name)
        self._add_notes(re.sub(r'![^!]*!|"[^"]*"', "", found["notes"]), _length(found["length"]))

    _read_old_chord = _read_chord

    def _read_rest(self, found: re.Match[str]) -> None:
        quarters = self.context.unit() * _length(found["length"])
        self._add_chord(AbcChord([], quarters, is_hidden=found[0].startswith("x")))

    def _read_bar_rests(self, found: re.Match[str]) -> None:
        quarters = Fraction((self.context.meter or COMMON_TIME).bar_quarters)
        for index in range(int(found["count"] or 1)):
            if index:
                self._close_bar()
            self._add_chord(AbcChord([], quarters, fills_bar=True))

    def _add_notes(self, text: str, multiple: Fraction) -> None:
        """A chord lasts as long as its first note."""
        notes = list(_NOTE.finditer(text))
        if not notes:
            self._warn_of_sign()
            return
        unit = Fraction(1, 2) if self._grace is not None else self.context.unit()
        quarters = unit * _length(notes[0]["length"]) * multiple
        self._add_chord(AbcChord([self._pitch(note) for note in notes], quarters))

    def _pitch(self, note: re.Match[str]) -> AbcPitch:
        accidental, microtone, letter, octave_marks, _, tie = note.groups()
        octave = 5 if letter.islower() else 4
        octave += octave_marks.count("'") - octave_marks.count(",")
        octave += self.context.octaves + self.context.clef_octaves
        letter = letter.upper()
        line = (letter, octave if self.accidentals_reach == "octave" else None)
        alter = self._accidentals.get(line, self.context.signature.get(letter, 0))
        held = self._tied_pitch(letter, octave)
        if accidental:
            alter = ACCIDENTALS[accidental]
            if self.accidentals_reach != "not":
                self._accidentals[line] = alter
            if microtone:
                self._warnings.add(self.bar, "microtones are played as whole sharps and flats")
        elif held:  # a tie carries its accidental over the barline
            alter = held.alter
        return AbcPitch(letter, octave, alter, starts_tie=bool(tie), ends_tie=held is not None)

    def _tied_pitch(self, letter: str, octave: int) -> AbcPitch | None:
        """The note of the chord before that is tied to this one."""
        before = self._last_chords.get(self._layer)
        if before and self._grace is None:
            for pitch in before.pitches:
                if pitch.starts_tie and pitch.letter == letter and pitch.octave == octave:
                    return pitch
        return None

    def _add_attributes(self) -> None:
        """Write down any change of key, meter or clef since the last chord."""
        if self.context == self._written_context:
            return
        changes = attributes_for(self.context, self._written_context)
        if len(changes):
            measure = self.measures[-1]
            measure.contents.insert(len(measure.contents) if measure.chords() else 0, changes)
        self._written_context = replace(self.context)

    def _add_chord(self, chord: AbcChord) -> None:
        self._add_attributes()
        chord.layer = self._layer
        chord.grace = self._grace
        if self._grace is None:
            chord.notations = self._notations
            self._notations = []
            chord.written_quarters *= self._next_share
            self._next_share = Fraction(1)
            self._last_chords[self._layer] = chord
            if self._tuplet_notes_left:
                chord.tuplet = self._tuplet
                self._tuplet_notes_left -= 1
                if not self._tuplet_notes_left:
                    chord.notations.append(("tuplet", {"type": "stop"}))
        self._latest = chord
        self._filled_quarters += chord.quarters
        self.measures[-1].contents.append(chord)

    def _read_quoted(self, found: re.Match[str]) -> None:
        self.add(signs.quoted(found["text"]))

    def _read_decoration(self, found: re.Match[str]) -> None:
        if name := found["name"] or found["old_name"]:
            self._decorate(name)
        else:
            # The question mark makes a letter with no meaning unknown, even if it is a dynamic.
            self._decorate(self._shorthands.get(found[0], found[0] + "?"))

    def _decorate(self, name: str) -> None:
        if name in signs.NOTATIONS:
            self._notations.append((signs.NOTATIONS[name], {}))
            return
        direction = signs.direction_for(name)
        if direction is not None:
            self.add(direction)
        elif not signs.is_soundless(name):
            self._warnings.add(self.bar, "a decoration that we do not know is left out")

    def _read_tuplet(self, found: re.Match[str]) -> None:
        actual = int(found["actual"])
        meter = self.context.meter or COMMON_TIME
        is_compound = meter.count > 3 and meter.count % 3 == 0
        usual = _TUPLET_TIMES.get(actual, 3 if is_compound else 2)
        self._tuplet = (actual, int(found["normal"] or usual))
        self._tuplet_notes_left = int(found["count"] or actual)
        self._notations.append(("tuplet", {"type": "start"}))

    def _read_broken_rhythm(self, found: re.Match[str]) -> None:
        before = self._last_chords.get(self._layer)
        if before is None or self._grace is not None or self._next_share != 1:
            return
        short = Fraction(1, 2 ** len(found[0]))
        first_share = 2 - short if ">" in found[0] else short
        self._filled_quarters -= before.quarters
        before.written_quarters *= first_share
        self._filled_quarters += before.quarters
        self._next_share = 2 - first_share

    def _read_grace(self, found: re.Match[str]) -> None:
        self._grace = {"{": {}, "{/": {"slash": "yes"}, "}": None}[found[0]]

    def _read_slur(self, found: re.Match[str]) -> None:
        if found[0] == "(":
            self._open_slurs += 1
            self._notations.append(("slur", {"type": "start", "number": str(self._open_slurs)}))
        elif self._open_slurs and self._latest:
            stop = {"type": "stop", "number": str(self._open_slurs)}
            self._latest.notations.append(("slur", stop))
            self._open_slurs -= 1

    def _read_tie(self, _: re.Match[str]) -> None:
        if self._latest:
            for pitch in self._latest.pitches:
                pitch.starts_tie = True

    def _read_overlay(self, _: re.Match[str]) -> None:
        self._layer += 1
        self._accidentals.clear()

    def _read_unknown(self, _: re.Match[str]) -> None:
        self._warn_of_sign()

    def _warn_of_sign(self) -> None:
        self._warnings.add(self.bar, "a sign that is not ABC is skipped")

    def _read_barline(self, found: re.Match[str]) -> None:
        line = found["line"]
        if self._latest and ("fermata", {}) in self._notations:  # over the barline
            self._notations.remove(("fermata", {}))
            self._latest.notations.append(("fermata", {}))
        self._close_bar()
        if self.bar and line != "[|]":  # which is invisible
            self._end_previous_bar(line)
        if line.endswith(":"):
            self.measures[-1].opens_repeat = True
            self._is_repeat_open = True
        if found["passes"]:
            self._read_ending(found)

    def _end_previous_bar(self, line: str) -> None:
        """Give it the barline's style, and close the repeat or the ending that ends there."""
        closed = self.measures[-2]
        style = _barline_style(line)
        closed.style = style or closed.style
        if line.startswith(":"):
            self._close_repeat(closed, _repeat_times(line))
        if self._ending and (closed.closes_repeat or self._is_in_later_ending):
            closed.closes_ending = self._ending
            self._ending = ""
        if closed.closes_repeat or closed.closes_ending or (style and not self._is_repeat_open):
            self._section_start = self.bar

    @property
    def _is_in_later_ending(self) -> bool:
        return bool(self._ending) and not re.match(r"1\b", self._ending)

    def _close_repeat(self, closed: AbcMeasure, times: int) -> None:
        """With no opening sign, ABC repeats from the last double bar."""
        closed.closes_repeat = times
        lacks_opening = not self._is_repeat_open and not self._is_in_later_ending
        if lacks_opening and 0 < self._section_start < self.bar:
            self.measures[self._section_start].opens_repeat = True
        self._is_repeat_open = False

    def _read_ending(self, found: re.Match[str]) -> None:
        self._close_bar()
        self._ending = found["passes"]
        self.measures[-1].opens_ending = self._ending

    def _close_bar(self) -> None:
        if self.measures[-1].chords():
            self.measures.append(AbcMeasure())
            BARS.check(self.bar, "the score")
        self._accidentals.clear()
        self._filled_quarters = Fraction(0)
        self._layer = 1
        self._grace = None


def _barline_style(line: str) -> str:
    """MusicXML's name for it. It is empty for a plain barline."""
    if line.endswith("|]"):
        return "light-heavy"
    return "light-light" if "||" in line or "[|" in line else ""


def _repeat_times(line: str) -> int:
    """Each colon before the barline adds a pass. But "::" is short for ":|:"."""
    if set(line) == {":"}:
        return 2
    colons = len(line) - len(line.lstrip(":"))
    return 1 + colons


def _length(text: str) -> Fraction:
    """As a multiple of the unit: 3, 3/2, / or //."""
    count, *divisors = text.split("/")
    length = Fraction(int(count or 1) or 1)
    for divisor in divisors:
        length /= int(divisor or 2) or 2
    return length
