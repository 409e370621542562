"""The names and instruments of a MIDI file's parts, and its title."""

from collections.abc import Sequence
from dataclasses import replace

from accompanist.midi.performance import DRUM_CHANNEL
from accompanist.midi.smf import MidiFile
from accompanist.score.formats.midi.lines import MidiLine
from accompanist.score.formats.midi.lyrics import count_syllables
from accompanist.score.model import Part
from accompanist.score.parts.instruments import is_instrument_name, program_of_name, range_of
from accompanist.score.parts.names import complete_parts, placeholder_name, renamed


def midi_parts(file: MidiFile, lines: Sequence[MidiLine]) -> tuple[Part, ...]:
    """One part for each line. A part of unknown instrument is a piano, as on any synthesiser."""
    has_song_name = bool(_song_name(lines))
    names_tell = not has_song_name and _names_tell_instruments(lines)
    programs = {line.channel: line.program for line in reversed(lines) if line.program is not None}
    syllables = count_syllables(file, lines)
    parts = []
    for index, line in enumerate(lines):
        is_drums = line.channel == DRUM_CHANNEL
        program = line.program
        if program is None and not is_drums:
            telling_name = line.name if names_tell else ""
            instrument = file.tracks[line.track].instrument
            program = _unstated_program(telling_name, instrument, programs.get(line.channel))
        name = line.name or placeholder_name(index)
        part = Part(name, percussion=is_drums, program=program, syllables=syllables[index])
        parts.append(renamed(part, placeholder_name(index)) if has_song_name else part)
    return tuple(replace(part, program=part.program or 0) for part in complete_parts(parts))


def midi_title(file: MidiFile, lines: Sequence[MidiLine]) -> str:
    """The first track's name, unless that track is a part."""
    is_first_a_part = not file.tracks or any(line.track == 0 for line in lines)
    return file.karaoke_title or (_song_name(lines) if is_first_a_part else file.tracks[0].name)


def _song_name(lines: Sequence[MidiLine]) -> str:
    """Where the first track holds all the parts, as in a file of type 0, its name is the song's."""
    is_one_track = len(lines) > 1 and all(line.track == 0 for line in lines)
    if not is_one_track:
        return ""
    has_one_program = len({line.program for line in lines}) == 1
    name = lines[0].name
    return "" if has_one_program and is_instrument_name(name) else name


def _names_tell_instruments(lines: Sequence[MidiLine]) -> bool:
    """A lone track called "Violin Sonata" or "The Magic Flute" need not be that instrument."""
    has_several_tracks = len({line.track for line in lines}) > 1
    return has_several_tracks or all(is_instrument_name(line.name) for line in lines)


def _unstated_program(name: str, instrument: str, on_its_channel: int | None) -> int | None:
    """By the track's name, else by its instrument's, else as another track has set the channel."""
    for program in map(program_of_name, (name, instrument)):
        if program is not None:
            return program
    return None if range_of(name) else on_its_channel
