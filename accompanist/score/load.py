"""Finds out what kind of score a source is, by its contents, and reads it."""

import os
import re

from accompanist.collector import collector_paused
from accompanist.errors import AccompanistError, naming
from accompanist.files import read_bytes
from accompanist.midi.smf import is_midi, parse_midi
from accompanist.score.convert import read_abc, read_kern, read_mei
from accompanist.score.from_midi import score_from_midi
from accompanist.score.model import Score
from accompanist.score.musicxml.document import EXPORT_ADVICE, parse_xml, unpack_mxl, xml_text
from accompanist.score.musicxml.reader import Reading, read_musicxml
from accompanist.score.size import check_size
from accompanist.score.sources import source_path

_PICTURE = re.compile(
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM....\0\0\0\0|RIFF....WEBP|....ftyp(hei|mif|avif)", re.S
)
_TEXT_READERS = {r"^\*\*kern|\t\*\*kern": read_kern, r"^K:": read_abc}


def load_score(source: str | os.PathLike[str]) -> Score:
    """Read a MusicXML, MIDI, kern, ABC or MEI file, `corpus:NAME` from music21, or a bundled `example:NAME`.

    Raises AccompanistError, with the source's name and the cause, if it cannot be read.
    What was mended or left out on the way is told in `Score.warnings`.
    """
    return read_source(source).score


def read_source(source: str | os.PathLike[str]) -> Reading:
    path = source_path(os.fspath(source))
    with naming(os.fspath(source)), collector_paused():
        reading = _read(read_bytes(path), path.stem)
        check_size(reading.score)
        return reading


def _read(data: bytes, fallback_title: str) -> Reading:
    if is_midi(data):
        return Reading(score_from_midi(parse_midi(data), fallback_title), None)
    if _PICTURE.match(data):
        raise AccompanistError("this is a picture of music; scan it to MusicXML first, for instance with Audiveris")
    text = xml_text(unpack_mxl(data) if data.startswith(b"PK") else data)
    if text.startswith("<"):
        root = parse_xml(text)
        if root.tag == "mei":
            return read_mei(root, fallback_title)
        return Reading(read_musicxml(root, fallback_title), root)
    for sign, read in _TEXT_READERS.items():
        if re.search(sign, text, re.M):
            return read(text, fallback_title)
    raise AccompanistError(f"this is not MusicXML, MIDI, kern, ABC or MEI; {EXPORT_ADVICE}")
