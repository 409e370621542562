"""Which part of a MIDI file sings its words. They are timed events, often in a track of their own."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from statistics import fmean

from accompanist.midi.performance import DRUM_CHANNEL
from accompanist.midi.smf import MidiFile, Track
from accompanist.score.midi_lines import Line

_FEWEST_SYLLABLES = 6  # fewer texts are remarks
# karaoke shows a syllable a little before its note
_EARLY_SECONDS = 0.2
_LATE_SECONDS = 0.07
_LEAST_FIT = 0.35
_OWN_TRACK_GAIN = 0.1
# this only parts lines that have the same rhythm
_SUNG_PITCH = 67
_COST_PER_SEMITONE = 0.002
# Karaoke's headers, chord symbols, fingerings, bar numbers and line breaks.
_NO_SYLLABLE = re.compile(
    rb"[@%\[{].*|.*\d.*|[A-G][#b]?(m|maj|min|dim|aug|sus)?(/[A-G][#b]?)?|[^A-Za-z\x80-\xff]*", re.S
)


def count_syllables(file: MidiFile, lines: Sequence[Line]) -> list[int]:
    """For each line, how many of its notes have words. A track's words go to the line whose notes fit them best."""
    counts = [0] * len(lines)
    words = {
        index: ticks for index, track in enumerate(file.tracks) if (ticks := _syllable_ticks(track))
    }
    pitched = [index for index, line in enumerate(lines) if line.channel != DRUM_CHANNEL]
    if not words or not pitched:
        return counts
    onsets = {index: _onset_seconds(file, lines[index]) for index in pitched}
    pitches = {index: fmean(note.pitch for note in lines[index].notes) for index in pitched}
    for track, ticks in words.items():
        syllables = file.seconds(ticks)
        sung = {index: _notes_with_words(onsets[index], syllables) for index in pitched}
        fits = {
            index: 2 * sung[index] / (len(syllables) + len(onsets[index]))
            + _OWN_TRACK_GAIN * (lines[index].track == track)
            - _COST_PER_SEMITONE * abs(pitches[index] - _SUNG_PITCH)
            for index in pitched
        }
        best = max(fits, key=fits.__getitem__)
        if fits[best] >= _LEAST_FIT:
            counts[best] = max(counts[best], sung[best])
    return counts


def _syllable_ticks(track: Track) -> list[int]:
    for events in (track.lyrics, track.texts):
        ticks = sorted({tick for tick, text in events if not _NO_SYLLABLE.fullmatch(text.strip())})
        if len(ticks) >= _FEWEST_SYLLABLES:
            return ticks
    return []


def _onset_seconds(file: MidiFile, line: Line) -> list[float]:
    """One for each note of a chord, so chords fit words less well than a tune does."""
    return file.seconds(
        sorted(round(note.onset_quarters * file.ticks_per_quarter) for note in line.notes)
    )


def _notes_with_words(onsets: Sequence[float], syllables: Sequence[float]) -> int:
    firsts = ((bisect_left(onsets, seconds - _LATE_SECONDS), seconds) for seconds in syllables)
    return len(
        {i for i, seconds in firsts if i < len(onsets) and onsets[i] <= seconds + _EARLY_SECONDS}
    )
