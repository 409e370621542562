"""Writes a result in the format that the suffix of its path names."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from accompanist.cli.inputs import soundfont_path
from accompanist.settings.model import Settings
from accompanist.support.files import MIDI_SUFFIXES, write_atomically

if TYPE_CHECKING:
    from accompanist.midi.performance import Performance
    from accompanist.support.arrays import Floats
    from accompanist.transcribe.transcription import Transcription

MUSIC_SUFFIXES = (*MIDI_SUFFIXES, ".wav")
NOTATION_SUFFIXES = (".musicxml", ".xml", *MIDI_SUFFIXES, ".svg")


def write_music(
    path: Path,
    tracks: Mapping[str, "Performance"],
    settings: Settings,
    recording: "Floats | None" = None,
) -> None:
    """Write the tracks to a MIDI file, or sound them together in a WAV file.

    In a WAV file, a `recording` of the soloist sounds in place of the first track.
    """
    from accompanist.midi.performance import merge
    from accompanist.midi.takes import write_take

    if path.suffix.lower() in MIDI_SUFFIXES:
        write_take(path, tracks)
    else:
        from accompanist.sound.wav import write_wav

        sounded = list(tracks.values())[0 if recording is None else 1 :]
        write_wav(path, merge(sounded), soundfont=soundfont_path(settings), beside=recording)


def write_notation(path: Path, transcription: "Transcription") -> None:
    suffix = path.suffix.lower()
    if suffix in MIDI_SUFFIXES:
        contents = transcription.midi()
    elif suffix == ".svg":
        contents = transcription.svg()
    else:
        contents = transcription.musicxml()
    write_atomically(path, contents)
