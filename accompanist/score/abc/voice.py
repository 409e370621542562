"""The music of one ABC voice, read sign by sign."""

import re
from dataclasses import replace
from fractions import Fraction
from xml.etree.ElementTree import Element

from accompanist.score.abc import signs
from accompanist.score.abc.fields import ACCIDENTALS, Context
from accompanist.score.abc.measures import Chord, Measure, Pitch, attributes_for
from accompanist.score.doubts import Doubts
from accompanist.score.model import COMMON_TIME
from accompanist.support.limits import BARS

_LENGTH = r"\d{0,3}(?:/\d{0,3}){0,6}"
_NOTE = re.compile(rf"(\^\^?|__?|=)?(\d?/\d?)?([A-Ga-g])([,']{{0,9}})({_LENGTH})(-?)")
_PASSES = r"\d{1,2}(?:[-,]\d{1,2})*"
# Each kind of sign has a method of Voice, with "_read_" before its name. The first that fits is taken.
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
_TUPLET_TIMES = {
    2: 3,
    3: 2,
    4: 3,
    6: 2,
    8: 3,
}  # the others take the time of 2, or of 3 in a compound meter


class Voice:
    def __init__(self, context: Context, shorthands: dict[str, str], doubts: Doubts) -> None:
        self.context = context
        self.measures = [Measure()]
        self.accidentals_reach = "pitch"  # as %%propagate-accidentals has it: not, octave or pitch
        self._shorthands = shorthands
        self._doubts = doubts
        self._written_context: Context | None = None
        self._accidentals: dict[tuple[str, int | None], int] = {}
        self._notations: list[tuple[str, dict[str, str]]] = []  # for the next chord
        self._last_chords: dict[int, Chord] = {}  # by layer, without grace notes
        self._latest: Chord | None = None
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
        """Returns where the next one starts."""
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
        if self._filled_quarters >= meter.bar_quarters if meter else at_line_end:
            self._close_bar()

    def tie_over_barlines(self) -> None:
        """In a tune without barlines, the last note may reach beyond its bar."""
        meter = self.context.meter
        while meter and (chord := self._latest) and chord.tuplet == (1, 1):
            excess = self._filled_quarters - Fraction(meter.bar_quarters)
            if not 0 < excess < chord.written_quarters:
                return
            rest = Chord([replace(pitch, ends_tie=True) for pitch in chord.pitches], excess)
            chord.written_quarters -= excess
            for pitch in chord.pitches:
                pitch.starts_tie = True
            self._close_bar()
            self._add_chord(rest)

    def finish(self) -> list[Measure]:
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
        self._add_chord(Chord([], quarters, is_hidden=found[0].startswith("x")))

    def _read_bar_rests(self, found: re.Match[str]) -> None:
        quarters = Fraction((self.context.meter or COMMON_TIME).bar_quarters)
        for index in range(int(found["count"] or 1)):
            if index:
                self._close_bar()
            self._add_chord(Chord([], quarters, fills_bar=True))

    def _add_notes(self, text: str, multiple: Fraction) -> None:
        """A chord lasts as long as its first note."""
        notes = list(_NOTE.finditer(text))
        if not notes:
            self._doubt_sign()
            return
        unit = Fraction(1, 2) if self._grace is not None else self.context.unit()
        self._add_chord(
            Chord([self._pitch(note) for note in notes], unit * _length(notes[0][5]) * multiple)
        )

    def _pitch(self, note: re.Match[str]) -> Pitch:
        accidental, microtone, letter, octave_marks, _, tie = note.groups()
        octave = 4 + letter.islower() + octave_marks.count("'") - octave_marks.count(",")
        octave += self.context.octaves + self.context.clef_octaves
        letter = letter.upper()
        line = (letter, octave if self.accidentals_reach == "octave" else None)
        alter = self._accidentals.get(line, self.context.signature.get(letter, 0))
        before = self._last_chords.get(self._layer) if self._grace is None else None
        held = [
            p
            for p in (before.pitches if before else ())
            if p.starts_tie and (p.letter, p.octave) == (letter, octave)
        ]
        if accidental:
            alter = ACCIDENTALS[accidental]
            if self.accidentals_reach != "not":
                self._accidentals[line] = alter
            if microtone:
                self._doubts.add(self.bar, "microtones are played as whole sharps and flats")
        elif held:  # a tie carries its accidental over the barline
            alter = held[0].alter
        return Pitch(letter, octave, alter, starts_tie=bool(tie), ends_tie=bool(held))

    def _add_chord(self, chord: Chord) -> None:
        if self.context != self._written_context:
            if len(changes := attributes_for(self.context, self._written_context)):
                contents = self.measures[-1].contents
                contents.insert(len(contents) if self.measures[-1].chords() else 0, changes)
            self._written_context = replace(self.context)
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
        self._decorate(
            found["name"] or found["old_name"] or self._shorthands.get(found[0], found[0] + "?")
        )

    def _decorate(self, name: str) -> None:
        if name in signs.NOTATIONS:
            self._notations.append((signs.NOTATIONS[name], {}))
        elif (direction := signs.direction_for(name)) is not None:
            self.add(direction)
        elif not signs.is_soundless(name):
            self._doubts.add(self.bar, "a decoration that we do not know is left out")

    def _read_tuplet(self, found: re.Match[str]) -> None:
        actual = int(found["actual"])
        meter = self.context.meter or COMMON_TIME
        is_compound = meter.count > 3 and meter.count % 3 == 0
        self._tuplet = (
            actual,
            int(found["normal"] or _TUPLET_TIMES.get(actual, 3 if is_compound else 2)),
        )
        self._tuplet_notes_left = int(found["count"] or actual)
        self._notations.append(("tuplet", {"type": "start"}))

    def _read_broken_rhythm(self, found: re.Match[str]) -> None:
        if (
            self._grace is None
            and self._next_share == 1
            and (before := self._last_chords.get(self._layer))
        ):
            short = Fraction(1, 2 ** len(found[0]))
            self._filled_quarters -= before.quarters
            before.written_quarters *= 2 - short if ">" in found[0] else short
            self._filled_quarters += before.quarters
            self._next_share = short if ">" in found[0] else 2 - short

    def _read_grace(self, found: re.Match[str]) -> None:
        self._grace = {"{": {}, "{/": {"slash": "yes"}, "}": None}[found[0]]

    def _read_slur(self, found: re.Match[str]) -> None:
        if found[0] == "(":
            self._open_slurs += 1
            self._notations.append(("slur", {"type": "start", "number": str(self._open_slurs)}))
        elif self._open_slurs and self._latest:
            self._latest.notations.append(
                ("slur", {"type": "stop", "number": str(self._open_slurs)})
            )
            self._open_slurs -= 1

    def _read_tie(self, _: re.Match[str]) -> None:
        for pitch in self._latest.pitches if self._latest else ():
            pitch.starts_tie = True

    def _read_overlay(self, _: re.Match[str]) -> None:
        self._layer += 1
        self._accidentals.clear()

    def _read_unknown(self, _: re.Match[str]) -> None:
        self._doubt_sign()

    def _doubt_sign(self) -> None:
        self._doubts.add(self.bar, "a sign that is not ABC is skipped")

    def _read_barline(self, found: re.Match[str]) -> None:
        line = found["line"]
        if self._latest and ("fermata", {}) in self._notations:  # over the barline
            self._notations.remove(("fermata", {}))
            self._latest.notations.append(("fermata", {}))
        self._close_bar()
        style = (
            "light-heavy"
            if line.endswith("|]")
            else "light-light"
            if "||" in line or "[|" in line
            else ""
        )
        if self.bar and line != "[|]":
            closed = self.measures[-2]
            closed.style = style or closed.style
            if line.startswith(":"):
                self._close_repeat(
                    closed, times=2 if set(line) == {":"} else 1 + len(line) - len(line.lstrip(":"))
                )
            if self._ending and (closed.closes_repeat or not re.match(r"1\b", self._ending)):
                closed.closes_ending = self._ending
                self._ending = ""
            if closed.closes_repeat or closed.closes_ending or (style and not self._is_repeat_open):
                self._section_start = self.bar
        if line.endswith(":"):
            self.measures[-1].opens_repeat = True
            self._is_repeat_open = True
        if found["passes"]:
            self._read_ending(found)

    def _close_repeat(self, closed: Measure, times: int) -> None:
        """With no opening sign, ABC repeats from the last double bar."""
        closed.closes_repeat = times
        is_later_ending = bool(self._ending) and not re.match(r"1\b", self._ending)
        if not self._is_repeat_open and not is_later_ending and 0 < self._section_start < self.bar:
            self.measures[self._section_start].opens_repeat = True
        self._is_repeat_open = False

    def _read_ending(self, found: re.Match[str]) -> None:
        self._close_bar()
        self._ending = self.measures[-1].opens_ending = found["passes"]

    def _close_bar(self) -> None:
        if self.measures[-1].chords():
            self.measures.append(Measure())
            BARS.check(self.bar, "the score")
        self._accidentals.clear()
        self._filled_quarters = Fraction(0)
        self._layer = 1
        self._grace = None


def _length(text: str) -> Fraction:
    """As a multiple of the unit: 3, 3/2, / or //."""
    count, *divisors = text.split("/")
    length = Fraction(int(count or 1) or 1)
    for divisor in divisors:
        length /= int(divisor or 2) or 2
    return length
