"""A finished transcription, and its forms as MusicXML, MIDI and SVG."""

from functools import cached_property
from xml.etree import ElementTree

from accompanist.engrave.markup import NOT_XML
from accompanist.engrave.writer.musicxml import write_musicxml
from accompanist.engrave.writer.spelling import Key, Keys, Spelling
from accompanist.score.model import Score
from accompanist.support.collector import collector_paused
from accompanist.transcribe.midi_export import score_midi

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)


class Transcription:
    """A score that was written down from MIDI. `transcribe_take` returns one.

    Attributes
    ----------
    score : Score
        The notes and bars, in quarter notes. The right hand is staff 1, and the left is staff 2.
        It may be given to anything that takes a score. Its `warnings` tell what could not be read.
    meter : str
        The opening meter, such as "3/4".
    tempo : float
        The opening tempo, in quarter notes per minute, whatever the meter's beat is.
    key : str
        The opening key, such as "F# minor".

    Examples
    --------
    >>> from pathlib import Path
    >>> import mido
    >>> from accompanist import transcribe_take
    >>> file = mido.MidiFile()
    >>> track = file.add_track()
    >>> track.append(mido.MetaMessage("time_signature", numerator=3, denominator=4))
    >>> for pitch in (60, 64, 67, 65, 62, 60):
    ...     track.append(mido.Message("note_on", note=pitch))
    ...     track.append(mido.Message("note_off", note=pitch, time=file.ticks_per_beat))
    >>> file.save("waltz.mid")
    >>> found = transcribe_take("waltz.mid")
    >>> found
    <Transcription 'waltz': 2 bars of 3/4>
    >>> found.meter, found.tempo, found.key
    ('3/4', 120.0, 'C major')
    >>> _ = Path("waltz.musicxml").write_bytes(found.musicxml())
    >>> found.midi()[:4]
    b'MThd'
    """

    def __init__(self, score: Score, key: Keys | None = None) -> None:
        self.score = score
        self.meter = str(score.bars[0].meter)
        self.tempo = score.tempos[0].quarters_per_minute
        self._given_key = key
        self._colours: dict[str, str] = {}  # by note id; a subclass may fill it

    def __repr__(self) -> str:
        size = f"{len(self.score.bars)} bars of {self.meter}"
        return f"<{type(self).__name__} {self.score.title!r}: {size}>"

    @cached_property
    def key(self) -> str:
        """The key that the score opens in, such as "F# minor"."""
        return str(self._keys[0])

    def musicxml(self) -> bytes:
        """Write the score for a notation program.

        Returns
        -------
        bytes
            The contents of an uncompressed MusicXML 4.0 file, in UTF-8.
        """
        with collector_paused():
            tree, notes = write_musicxml(self.score, key=self._given_key, every_tempo=True)
            for element, note in notes:
                if note.id in self._colours:
                    element.set("color", self._colours[note.id])
            ElementTree.indent(tree, " ")
            text = NOT_XML.sub("", ElementTree.tostring(tree, "unicode"))
            return f"{_PROLOGUE}{text}\n".encode()

    def svg(self) -> bytes:
        """Engrave the score as one long page.

        Returns
        -------
        bytes
            The contents of an SVG file, which needs no other file or font.

        Raises
        ------
        AccompanistError
            If Verovio cannot draw the score.
        """
        from accompanist.engrave.sheet import engrave_sheet  # Verovio is slow to load

        return engrave_sheet(self.musicxml().decode()).encode()

    def midi(self) -> bytes:
        """Write the quantised notes, with the velocities at which they were played.

        Returns
        -------
        bytes
            The contents of a Standard MIDI File, with a track for each staff. A trill is written
            as its main note.
        """
        return score_midi(self.score, self._keys)

    @cached_property
    def _keys(self) -> list[Key]:
        """One for each bar, or just the opening one."""
        key = self._given_key or Spelling(self.score).opening_key
        return [key] if isinstance(key, Key) else key
