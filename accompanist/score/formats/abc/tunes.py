"""An ABC file's tunes, each read line by line."""

import re
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

from accompanist.score.formats.abc import signs
from accompanist.score.formats.abc.fields import FieldState, read_part_order, read_tempo
from accompanist.score.formats.abc.measures import write_measure
from accompanist.score.formats.abc.voice import AbcVoice
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.document import add
from accompanist.score.formats.musicxml.reader import read_musicxml
from accompanist.score.formats.parsed_score import ParsedScore, with_first_piece
from accompanist.score.model import Score
from accompanist.score.order.form import with_section_order
from accompanist.support.errors import AccompanistError
from accompanist.support.limits import MEGABYTE, PARTS, TEXT_SCORE_SIZE

_FIELD = re.compile(r"([A-Za-z+]):(?!\|)(.*)")
_INLINE_FIELD = re.compile(r"\[([A-Za-z]):([^\]]{0,200})\]")
# A tune that has only double bars and repeat signs counts as unbarred.
_PLAIN_BARLINE = re.compile(r"(?<![|:\[])\|(?![|:\]]|\s*\Z)")
_BEFORE_BARLINE = re.compile(r'(?:\s|![^!]*!|"[^"]*")*[|:]')
_BARE_NOTES = re.compile(r"[A-Ga-gz\d\s/,'^_=<>()\[\]-]+")  # a line of these cannot be prose
_COMMENT = re.compile(r"(?<!\\)%.*")


def read_abc(text: str, fallback_title: str) -> ParsedScore:
    """The first tune, with the others as its movements."""
    TEXT_SCORE_SIZE.check(len(text) / MEGABYTE)
    preamble, *tunes = re.split(r"^(?=X:)", text, flags=re.M)
    tunes = [tune for tune in tunes if re.search("^K:", tune, re.M)]
    if not tunes:
        return _read_tune("", text, fallback_title)
    shared = "\n".join(re.findall(r"^(?:[CLMU]:|%%).*", preamble, re.M))
    pieces = [(_title(tune), partial(_read_tune, shared, tune, fallback_title)) for tune in tunes]
    return with_first_piece(pieces, "tunes")


def _title(tune: str) -> str:
    title = re.search("^T:(.*)", tune, re.M)
    return " ".join(_COMMENT.sub("", title[1]).split()) if title else ""


def _read_tune(shared_fields: str, text: str, fallback_title: str) -> ParsedScore:
    _, _, from_key = text.partition("\nK:")
    _, _, body = from_key.partition("\n")
    body = _COMMENT.sub("", body)
    tune = _Tune(has_barlines=bool(_PLAIN_BARLINE.search(body)))
    has_ended = False
    for line in (*shared_fields.splitlines(), *text.splitlines()):
        # A blank line ends a tune, and prose may follow. But people leave them within tunes too.
        has_ended = (has_ended or not line.strip()) and "|" not in line and tune.has_music
        if not has_ended or _FIELD.match(line) or _BARE_NOTES.fullmatch(line):
            tune.read_line(line.strip())
    reading = read_musicxml(tune.musicxml(), _title(text) or fallback_title, tune.warnings)
    return ParsedScore(tune.in_order_of_parts(reading.score), reading.tree)


class _Tune:
    """Reads the fields and directives of one tune, and hands its music to the voices."""

    def __init__(self, *, has_barlines: bool) -> None:
        self.warnings = BarWarnings()
        self._has_barlines = has_barlines
        self._is_in_header = True
        self._is_in_text = False
        self._composer = ""
        self._context = FieldState()  # with which each voice starts
        self._opening: list[Element] = []  # tempo marks that come before any music
        self._shorthands = dict(signs.SHORTHANDS)
        self._accidentals_reach = "pitch"
        self._declared: dict[str, str] = {}  # the settings of each voice
        self._programs: dict[str, int] = {}
        self._voices: dict[str, AbcVoice] = {}
        self._voice_name: str | None = None
        self._part_order = ""
        self._part_starts: dict[int, str] = {}  # by bar

    @property
    def has_music(self) -> bool:
        return bool(self._voices)

    def read_line(self, line: str) -> None:
        if line.startswith("%%"):
            self._read_directive(line[2:])
            return
        line = _COMMENT.sub("", line)
        if self._is_in_text:
            return
        if field := _FIELD.match(line):
            self._read_field(field[1], field[2].strip())
        elif not self._is_in_header:
            self._read_music(line)

    def musicxml(self) -> Element:
        root = Element("score-partwise", version="4.0")
        add(root, "identification/creator", self._composer, type="composer")
        part_list = add(root, "part-list")
        voices = {}
        for name in dict.fromkeys((*self._declared, *self._voices)):
            measures = self._voices[name].finish() if name in self._voices else []
            if measures:
                voices[name] = measures
        if not voices:
            raise AccompanistError("the tune has no notes after its K: line")
        first_bars = [measures[0] for measures in voices.values()]
        first_quarters = max(measure.quarters() for measure in first_bars)
        meter = self._context.meter
        has_pickup = meter is not None and first_quarters < meter.bar_quarters
        first_bars[0].contents[1:1] = self._opening  # after the <attributes>
        for index, (name, measures) in enumerate(voices.items(), 1):
            self._list_voice(add(part_list, "score-part", id=f"P{index}"), name)
            part = add(root, "part", id=f"P{index}")
            for number, measure in enumerate(measures, 0 if has_pickup else 1):
                write_measure(add(part, "measure", number=str(number)), measure)
        return root

    def in_order_of_parts(self, score: Score) -> Score:
        """As a P: field in the header has it. Each part keeps its own repeats."""
        if not self._part_order or not set(self._part_order) <= set(self._part_starts.values()):
            return score
        names: list[str] = []  # the part that each bar is in
        for bar in range(len(score.bars)):
            names.append(self._part_starts.get(bar, names[-1] if names else ""))
        parts: dict[str, list[int]] = {name: [] for name in ("", *self._part_order, *names)}
        for bar in score.form.played_bars:
            parts[names[bar]].append(bar)
        sections = [parts[name] for name in ("", *self._part_order)]
        return replace(score, form=with_section_order(score.form, sections))

    def _list_voice(self, listing: Element, name: str) -> None:
        add(listing, "part-name", self._voice_label(name).replace("\\n", " "))
        program = self._programs.get(name, self._programs.get(""))
        if program is not None:
            instrument = add(listing, "midi-instrument", id=f"{listing.get('id')}-I1")
            add(instrument, "midi-program", program + 1)

    def _voice_label(self, name: str) -> str:
        """The name that its settings give it, else its identifier if that is a word."""
        given = re.search(r'\b(?:name|nm)=(?:"([^"]*)"|(\S+))', self._declared.get(name, ""))
        if given:
            return given[1] or given[2] or ""
        return name if len(name) > 2 and name.isalpha() else ""

    def _voice(self) -> AbcVoice:
        """The current voice, which is made when it is first needed."""
        name = self._voice_name or next(iter(self._declared), "1")
        self._voice_name = name
        if name not in self._voices:
            PARTS.check(len(self._voices) + 1, "the score")
            self._context.unit()  # from here on, a change of meter no longer changes the unit
            voice = AbcVoice(replace(self._context), self._shorthands, self.warnings)
            voice.context.read_clef(self._declared.get(name, ""))
            voice.accidentals_reach = self._accidentals_reach
            self._voices[name] = voice
        return self._voices[name]

    def _read_music(self, line: str) -> None:
        place = 0
        while place < len(line):
            if field := _INLINE_FIELD.match(line, place):
                self._read_field(field[1], field[2].strip())
                place = field.end()
                continue
            voice = self._voice()
            may_end_bar = not self._has_barlines and line[place].isspace()
            if may_end_bar and not _BEFORE_BARLINE.match(line, place):
                voice.tie_over_barlines()
                voice.close_bar_if_full(at_line_end=False)
            place = voice.read_sign(line, place)
        if self._voices and not self._has_barlines:
            self._voice().tie_over_barlines()
        if self._voices and line and not line.endswith("\\"):
            # Even in a tune with barlines, some collections leave out the one that ends a line.
            self._voice().close_bar_if_full(at_line_end=not self._has_barlines)

    def _read_field(self, letter: str, value: str) -> None:
        is_for_all = self._is_in_header or self._voice_name is None
        if letter in "KML":
            context = self._context if is_for_all else self._voice().context
            readers = {"K": context.read_key, "M": context.read_meter, "L": context.read_unit}
            readers[letter](value)
            if letter == "K" and self._is_in_header:
                self._is_in_header = False
                self._voice_name = None
        elif letter == "Q":
            mark = signs.tempo_mark(*read_tempo(value))
            if is_for_all:
                self._opening.append(mark)
            else:
                self._voice().add(mark)
        elif letter == "V" and value:
            name, *settings = value.split(maxsplit=1)
            self._voice_name = name
            self._declared[name] = " ".join((*settings, self._declared.get(name, "")))
            if name in self._voices:
                self._voices[name].context.read_clef(" ".join(settings))
        elif letter == "P" and self._is_in_header:
            self._part_order = read_part_order(value)
        elif letter == "P":
            self._part_starts.setdefault(0 if is_for_all else self._voice().bar, value[:1])
        elif letter == "C":
            self._composer = self._composer or value
        elif letter == "U":
            if shorthand := re.match(r"(\S)\s*=\s*[!+](.+)[!+]", value):
                self._shorthands[shorthand[1]] = shorthand[2]
        elif letter == "m":
            self.warnings.add(0, "the tune's macros are not expanded")

    def _read_directive(self, text: str) -> None:
        if text.startswith(("begin", "end")):
            self._is_in_text = text.startswith("begin")
        elif reach := re.match(r"propagate-accidentals +(not|octave|pitch)", text):
            self._accidentals_reach = reach[1]
        elif program := re.match(r"MIDI +program(?: +\d+)? +(\d{1,3})\b", text):
            self._programs[self._voice_name or ""] = int(program[1])
