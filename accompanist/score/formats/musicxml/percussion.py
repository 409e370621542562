"""Which notes of a part are drums, and which General MIDI drum each one is."""

import re
from functools import cached_property
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number
from accompanist.score.parts.instruments import TIMPANI, program_of_name

_SNARE_DRUM = 38  # for a note that nothing else tells of
_GENERAL_MIDI_DRUMS = range(35, 82)
_BASS_DRUM_OCTAVE = 2  # where General MIDI has the bass drum, the snare and the hi-hat
# From the celesta to tubular bells; timpani; steel drums.
_TUNED_PROGRAMS = (*range(8, 15), TIMPANI, 114)
_TUNED_WORDS = re.compile(r"mallet|\b(pitched|tuned).perc", re.I)
_KIT = re.compile(r"^drums?$|drum.?(set|kit)|drum\.group|schlagzeug|batteri[ae]|bater[ií]a", re.I)
_UNTUNED_SOUND = re.compile(r"(drum|metal|wood|rattle)\.")
# General MIDI's drums, by the words of an instrument's name or sound. The first match is taken.
_NAMED_DRUMS = {
    "pedal.*hat|hat.*(pedal|foot)": 44, "open.*hat|hat.*open": 46, "hi.?hat": 42,
    "bass.?drum|kick": 36, "side.?stick|cross.?stick": 37, "snare|side.drum": 38, "ride": 51,
    "splash": 55, "chin(a|ese)": 52, "crash|cymbal": 49, "tambourine": 54, "cow.?bell": 56,
    "bongo": 60, "conga": 63, "timbale": 65, "agogo": 67, "cabasa": 69, "maraca|shaker": 70,
    "guiro": 73, "clave": 75, "block|castanet": 76, "triangle": 81, "clap": 39,
    "floor.?tom": 43, r"\btom": 47,
}  # fmt: skip
# A kit's usual places on the staff, for plain note heads and for crosses.
_KIT_DRUMS = {
    "D4": 44, "E4": 35, "F4": 36, "G4": 41, "A4": 43,
    "B4": 45, "C5": 38, "D5": 47, "E5": 48, "F5": 50,
}  # fmt: skip
_KIT_CYMBALS = {
    "D4": 44, "F4": 44, "C5": 37, "E5": 46, "F5": 51, "G5": 42, "A5": 49, "B5": 57, "C6": 52,
}  # fmt: skip
_ONE_LINE_PLACES = ("E4", "B4")  # where a staff of one line has its notes


class DrumMap:
    """Tells the drums of one part from its pitched notes, and finds the key of each drum."""

    def __init__(self, listing: Element, part: Element) -> None:
        self._by_id = _listed_drums(listing)
        name = listing.findtext("part-name", "").strip()
        instruments = [" ".join(each.itertext()) for each in listing.iter("score-instrument")]
        has_tuned_instruments = bool(instruments) and all(map(_is_tuned, instruments))
        self._is_tuned = _is_tuned(name) or has_tuned_instruments
        is_named_a_kit = any(_KIT.search(text.strip()) for text in (name, *instruments))
        self._is_kit = is_named_a_kit and not self._is_tuned
        self._named_drum = None if self._is_kit else _named_drum(name)
        is_untuned = self._is_kit or _has_untuned_sounds(listing) or _is_sent_as_drums(listing)
        self._is_untuned = is_untuned and not self._is_tuned
        self._part = part
        self._clefs: dict[int, str] = {}  # by staff

    def read_attributes(self, attributes: Element) -> None:
        for clef in attributes.findall("clef"):
            staff = int(number(clef.get("number"), 1))
            self._clefs[staff] = clef.findtext("sign", "").strip().lower()

    @cached_property
    def _is_numbered(self) -> bool:
        """Whether its pitches are General MIDI's numbers: some then lie far below the staff."""
        octaves = (number(octave.text, 4) for octave in self._part.iter("octave"))
        return any(octave <= _BASS_DRUM_OCTAVE for octave in octaves)

    def is_drum(self, note: Element, staff: int) -> bool:
        """Programs also write <pitch> for a drum, to give its place on the staff."""
        if note.find("unpitched") is not None or self._is_untuned:
            return True
        return self._clefs.get(staff) == "percussion" and not self._is_tuned

    def key(self, note: Element, pitch: int | None) -> int:
        """The General MIDI drum: by the instrument, the part's name, the pitch or the place."""
        instrument = note.find("instrument")
        if instrument is not None and instrument.get("id") in self._by_id:
            return self._by_id[instrument.get("id")]
        if len(self._by_id) == 1 and not self._is_kit:
            return next(iter(self._by_id.values()))
        if self._named_drum:
            return self._named_drum
        if self._is_numbered and pitch is not None and pitch in _GENERAL_MIDI_DRUMS:
            return pitch
        step_and_octave = (each for each in note.iter() if each.tag.endswith(("step", "octave")))
        place = "".join((each.text or "").strip() for each in step_and_octave)
        is_cross = note.findtext("notehead", "").strip() in ("x", "circle-x", "cross", "diamond")
        if is_cross or place not in _KIT_DRUMS:
            return _KIT_CYMBALS.get(place, _SNARE_DRUM)
        if place in _ONE_LINE_PLACES and not self._is_kit:
            return _SNARE_DRUM
        return _KIT_DRUMS[place]


def _has_untuned_sounds(listing: Element) -> bool:
    sounds = [sound.text or "" for sound in listing.iter("instrument-sound")]
    return bool(sounds) and all(_UNTUNED_SOUND.match(sound) for sound in sounds)


def _is_sent_as_drums(listing: Element) -> bool:
    """Whether it is on MIDI's drum channel, and has drum keys or a drum's name to confirm that."""
    if {channel.text for channel in listing.iter("midi-channel")} != {"10"}:
        return False
    name = listing.findtext("part-name", "").strip()
    has_drum_keys = listing.find("midi-instrument/midi-unpitched") is not None
    return has_drum_keys or bool(_named_drum(name)) or "perc" in name.lower()


def _listed_drums(listing: Element) -> dict[str | None, int]:
    """The key of each of the part's instruments, by its id."""
    drums = {}
    for instrument in listing.findall("score-instrument"):
        name = instrument.findtext("instrument-name", "")
        sound_name = instrument.findtext("instrument-sound", "")
        if key := _named_drum(f"{name} {sound_name}"):
            drums[instrument.get("id")] = key
    for sound in listing.findall("midi-instrument[midi-unpitched]"):
        drums[sound.get("id")] = int(number(sound.findtext("midi-unpitched"))) - 1
    return drums


def _is_tuned(name: str) -> bool:
    return program_of_name(name) in _TUNED_PROGRAMS or bool(_TUNED_WORDS.search(name))


def _named_drum(name: str) -> int | None:
    return next((key for words, key in _NAMED_DRUMS.items() if re.search(words, name, re.I)), None)
