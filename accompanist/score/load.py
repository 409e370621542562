"""Finds out what kind of score a source is, by its contents, and reads it."""

import os
import re

from accompanist.midi.smf import is_midi, parse_midi
from accompanist.score.from_midi import score_from_midi
from accompanist.score.model import Score
from accompanist.score.musicxml.document import EXPORT_ADVICE, parse_xml, unpack_score, xml_text
from accompanist.score.musicxml.reader import read_musicxml
from accompanist.score.reading import Reading, pick_movement
from accompanist.score.size import check_size
from accompanist.score.sources import source_path
from accompanist.support.collector import collector_paused
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes

_PICTURE = re.compile(
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM....\0\0\0\0|RIFF....WEBP|....ftyp(hei|mif|avif)",
    re.S,
)


def load_score(source: str | os.PathLike[str], *, movement: int | str | None = None) -> Score:
    """Read a MusicXML, MuseScore, MIDI, kern, ABC or MEI file, `corpus:NAME` from music21, or an `example:NAME`.

    `movement` picks one of a file's movements or tunes, by its number from 1 or by a piece of its title. Without it
    the whole file is read, or the first tune of a collection.

    Raises AccompanistError, with the source's name and the cause, if it cannot be read.
    What was mended or left out on the way is told in `Score.warnings`.

    >>> load_score("corpus:beethoven/opus18no4", movement=3).bars[0].meter
    Meter(count=3, unit=4)
    """
    return read_source(source, movement).score


def as_score(score: Score | str | os.PathLike[str]) -> Score:
    """For the public functions, which take a Score or whatever `load_score` takes."""
    return score if isinstance(score, Score) else load_score(score)


def read_source(source: str | os.PathLike[str], movement: int | str | None = None) -> Reading:
    if not isinstance(source, str | os.PathLike):
        raise AccompanistError(
            f"a score is given by its path or its name, not as {type(source).__name__}"
        )
    path = source_path(os.fspath(source))
    with naming(os.fspath(source)), collector_paused():
        reading = pick_movement(_read(read_bytes(path), path.stem), movement)
        check_size(reading.score)
        return reading


def _read(data: bytes, fallback_title: str) -> Reading:
    if is_midi(data):
        return Reading(score_from_midi(parse_midi(data), fallback_title), None)
    if _PICTURE.match(data):
        raise AccompanistError(
            "this is a picture of music; scan it to MusicXML first, for instance with Audiveris"
        )
    text = xml_text(unpack_score(data) if data.startswith(b"PK") else data)
    if text.startswith("<"):
        root = parse_xml(text)
        if root.tag == "mei":  # the rarer formats are imported only when they are met
            from accompanist.score.convert import read_mei

            return read_mei(root, fallback_title)
        if root.tag == "museScore":
            from accompanist.score.musescore import read_musescore

            return read_musescore(data, root, fallback_title)
        return read_musicxml(root, fallback_title)
    text = re.sub(r"\r\n?", "\n", text)
    if re.search(r"(^|\t)\*\*kern", text, re.M):
        from accompanist.score.kern import read_kern

        return read_kern(text, fallback_title)
    if re.search("^K:", text, re.M):
        from accompanist.score.abc.tunes import read_abc

        return read_abc(text, fallback_title)
    raise AccompanistError(
        f"this is not MusicXML, MuseScore, MIDI, kern, ABC or MEI; {EXPORT_ADVICE}"
    )
