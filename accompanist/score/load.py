"""Tells the format of a score by its contents, and hands it to that format's reader.

To add a format, write a reader in `score/formats/` and give it a row in `FORMATS`, at the end of
this file. The easiest reader builds a MusicXML tree and passes it to `read_musicxml`, as the ABC
reader does. Repeats, ties, movements and the engraved page then need no further work.
"""

import os
import re
from collections.abc import Callable
from typing import NamedTuple

from accompanist.midi.smf import is_midi, parse_midi
from accompanist.score.formats.contents import FileContents
from accompanist.score.formats.midi.reader import score_from_midi
from accompanist.score.formats.musicxml.document import EXPORT_ADVICE
from accompanist.score.formats.musicxml.reader import read_musicxml
from accompanist.score.formats.parsed_score import ParsedScore, pick_movement
from accompanist.score.model import Score
from accompanist.score.size import check_size
from accompanist.score.sources import source_path
from accompanist.support.collector import collector_paused
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import MIDI_SUFFIXES, read_bytes


def load_score(source: str | os.PathLike[str], *, movement: int | str | None = None) -> Score:
    """Read a score from a MusicXML, MuseScore, MIDI, kern, ABC or MEI file.

    The format is told from the file's contents, not from its name.

    Parameters
    ----------
    source : str or os.PathLike
        The path of a file; or ``example:NAME`` for a bundled example (``minuet``, ``prelude`` or
        ``silent-night``); or ``corpus:NAME`` for a work in music21's corpus.
    movement : int or str, optional
        One movement or tune of the file, by its number (counted from 1) or by a piece of its
        title. By default the whole file is read, or the first tune of a collection.

    Returns
    -------
    Score
        The score. Its `warnings` tell what was mended or left out on the way.

    Raises
    ------
    AccompanistError
        If the source cannot be read, or has no such movement. The message names the source and
        the cause.

    Examples
    --------
    >>> from accompanist import load_score
    >>> score = load_score("example:minuet")
    >>> len(score.bars), str(score.bars[0].meter)
    (32, '3/4')
    >>> score.warnings
    ()

    The second tune of an ABC file:

    >>> with open("tunes.abc", "w") as file:
    ...     print("X:1", "T:Up", "K:C", "CDEF GABc|", sep="\\n", file=file)
    ...     print("X:2", "T:Down", "K:C", "cBAG FEDC|", sep="\\n", file=file)
    >>> load_score("tunes.abc", movement=2)
    <Score 'Down': 1 bars, 8 notes>
    """
    return read_source(source, movement).score


def as_score(score: Score | str | os.PathLike[str]) -> Score:
    """For the public functions, which take a Score or whatever `load_score` takes."""
    return score if isinstance(score, Score) else load_score(score)


def read_source(source: str | os.PathLike[str], movement: int | str | None = None) -> ParsedScore:
    """As `load_score`, but with the MusicXML tree and the list of movements too."""
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise AccompanistError(f"a score is given by its path or its name, not as {kind}")
    path = source_path(os.fspath(source))
    with naming(os.fspath(source)), collector_paused():
        file = FileContents(read_bytes(path), fallback_title=path.stem)
        reading = pick_movement(_format_of(file).read(file), movement)
        check_size(reading.score)
        return reading


class ScoreFormat(NamedTuple):
    name: str
    suffixes: tuple[str, ...]  # by which its files are found in a folder
    matches: Callable[[FileContents], object]  # true for a file of this format
    read: Callable[[FileContents], ParsedScore]


def _format_of(file: FileContents) -> ScoreFormat:
    if file.is_picture:
        advice = "scan it to MusicXML first, for instance with Audiveris"
        raise AccompanistError(f"this is a picture of music; {advice}")
    for score_format in FORMATS:
        if score_format.matches(file):
            return score_format
    if file.root_tag:
        cause = f"it is XML, but not a MusicXML score (its root is <{file.root_tag}>)"
    else:
        *others, last = (score_format.name for score_format in FORMATS)
        cause = f"this is not {', '.join(others)} or {last}"
    raise AccompanistError(f"{cause}; {EXPORT_ADVICE}")


def _read_musicxml(file: FileContents) -> ParsedScore:
    return read_musicxml(file.root, file.fallback_title)


def _read_midi(file: FileContents) -> ParsedScore:
    return ParsedScore(score_from_midi(parse_midi(file.data), file.fallback_title), tree=None)


# The readers of the rarer formats are imported only when they are needed, for a quick start.
def _read_musescore(file: FileContents) -> ParsedScore:
    from accompanist.score.formats.musescore.reader import read_musescore

    return read_musescore(file.data, file.root, file.fallback_title)


def _read_kern(file: FileContents) -> ParsedScore:
    from accompanist.score.formats.kern import read_kern

    return read_kern(file.text, file.fallback_title)


def _read_abc(file: FileContents) -> ParsedScore:
    from accompanist.score.formats.abc.tunes import read_abc

    return read_abc(file.text, file.fallback_title)


def _read_mei(file: FileContents) -> ParsedScore:
    from accompanist.score.formats.mei import read_mei

    return read_mei(file.root, file.fallback_title)


_MUSICXML_ROOTS = ("score-partwise", "score-timewise")

# The first format that matches reads the file.
FORMATS = (
    ScoreFormat(
        "MusicXML",
        suffixes=(".musicxml", ".xml", ".mxl"),
        matches=lambda file: file.root_tag in _MUSICXML_ROOTS,
        read=_read_musicxml,
    ),
    ScoreFormat(
        "MuseScore",
        suffixes=(".mscz", ".mscx"),
        matches=lambda file: file.root_tag == "museScore",
        read=_read_musescore,
    ),
    ScoreFormat(
        "MIDI",
        suffixes=(*MIDI_SUFFIXES, ".kar"),
        matches=lambda file: is_midi(file.data),
        read=_read_midi,
    ),
    ScoreFormat(
        "kern",
        suffixes=(".krn",),
        matches=lambda file: re.search(r"(^|\t)\*\*kern", file.text, re.M),
        read=_read_kern,
    ),
    ScoreFormat(
        "ABC",
        suffixes=(".abc",),
        matches=lambda file: re.search("^K:", file.text, re.M),
        read=_read_abc,
    ),
    ScoreFormat(
        "MEI",
        suffixes=(".mei",),
        matches=lambda file: file.root_tag == "mei",
        read=_read_mei,
    ),
)
SCORE_SUFFIXES = frozenset(suffix for each in FORMATS for suffix in each.suffixes)
# Without MIDI files, which may as well be takes.
NOTATED_SUFFIXES = SCORE_SUFFIXES - {*MIDI_SUFFIXES, ".kar"}
