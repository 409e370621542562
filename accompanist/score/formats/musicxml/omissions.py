"""Signs that change which notes sound, and that we do not play."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number
from accompanist.score.markings.ornaments import UNKNOWN_SIGNS

SILENT_SLASHES = "slashes stand for notes that are not written, so they are silent"
_MIDDLE_LINES = ("B4", "C4", "D3")  # under the treble, alto and bass clefs
_SKIPPED = {
    "glissando": "of a glissando, only the written notes are played",
    "slide": "of a glissando, only the written notes are played",
    "bend": "a bend is played at its written pitch",
    **dict.fromkeys(UNKNOWN_SIGNS, "an ornament that we do not know is left out"),
}


def skipped_signs(measure: Element) -> Iterator[str]:
    """The warning for each such sign in a measure."""
    for element in measure.iter():
        tag = element.tag
        if tag in _SKIPPED and element.get("type") != "stop":
            yield _SKIPPED[tag]
        elif tag == "alter" and number(element.text) % 1:
            yield "microtones are played as the nearest semitone"
        elif tag == "note" and "time-only" in element.attrib:
            yield "a note that is meant for some passes only is played on all"
        elif tag == "sound" and _jumps_on_several_passes(element):
            yield "a da capo or dal segno names its passes, but is taken just once"
        elif tag == "slash" and element.get("type") == "start":
            has_notes = measure.find("note/pitch") is not None
            if not has_notes:
                yield SILENT_SLASHES


def _jumps_on_several_passes(sound: Element) -> bool:
    is_jump = "dacapo" in sound.attrib or "dalsegno" in sound.attrib
    return is_jump and "," in sound.get("time-only", "")


def is_slash(note: Element) -> bool:
    """Whether it is only a stroke on the middle line, which asks for strumming or improvising."""
    if note.findtext("notehead", "").strip() != "slash" or note.find("chord") is not None:
        return False
    if note.find("unpitched") is not None:
        return note.findtext("stem", "").strip() == "none"
    return f"{note.findtext('pitch/step')}{note.findtext('pitch/octave')}" in _MIDDLE_LINES
