"""Which part of a MIDI file sings its lyrics, which are often in a track of their own."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from statistics import fmean

from accompanist.midi.performance import DRUM_CHANNEL
from accompanist.midi.smf import MidiFile, Track
from accompanist.score.formats.midi.lines import MidiLine

_FEWEST_SYLLABLES = 6  # fewer texts are remarks
# How far a syllable may be from its note. Karaoke files show it a little early.
_EARLY_SECONDS = 0.2
_LATE_SECONDS = 0.07
# The fit of a line is the F-measure of its notes against the syllables. It gains a little if the
# two share a track. Of lines in the same rhythm, the one nearest to a singer's pitch wins.
_LEAST_FIT = 0.35
_OWN_TRACK_GAIN = 0.1
_SUNG_PITCH = 67
_COST_PER_SEMITONE = 0.002
# Karaoke's headers, chord symbols, fingerings, bar numbers and line breaks.
_NO_SYLLABLE = re.compile(
    rb"[@%\[{].*|.*\d.*|[A-G][#b]?(m|maj|min|dim|aug|sus)?(/[A-G][#b]?)?|[^A-Za-z\x80-\xff]*", re.S
)


def count_syllables(file: MidiFile, lines: Sequence[MidiLine]) -> list[int]:
    """How many notes of each line have words. A track's words go to the line that fits best."""
    counts = [0] * len(lines)
    ticks_by_track = enumerate(map(_syllable_ticks, file.tracks))
    words = {track: ticks for track, ticks in ticks_by_track if ticks}
    pitched = [index for index, line in enumerate(lines) if line.channel != DRUM_CHANNEL]
    if not words or not pitched:
        return counts
    onsets = {index: _onset_seconds(file, lines[index]) for index in pitched}
    pitches = {index: fmean(note.pitch for note in lines[index].notes) for index in pitched}
    for track, ticks in words.items():
        syllables = file.seconds(ticks)
        sung = {index: _notes_with_words(onsets[index], syllables) for index in pitched}
        fits = {}
        for index in pitched:
            fit = 2 * sung[index] / (len(syllables) + len(onsets[index]))
            if lines[index].track == track:
                fit += _OWN_TRACK_GAIN
            fits[index] = fit - _COST_PER_SEMITONE * abs(pitches[index] - _SUNG_PITCH)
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


def _onset_seconds(file: MidiFile, line: MidiLine) -> list[float]:
    """One for each note of a chord, so chords fit words less well than a tune does."""
    ticks = sorted(round(note.onset_quarters * file.ticks_per_quarter) for note in line.notes)
    return file.seconds(ticks)


def _notes_with_words(onsets: Sequence[float], syllables: Sequence[float]) -> int:
    sung = set()
    for seconds in syllables:
        index = bisect_left(onsets, seconds - _LATE_SECONDS)
        if index < len(onsets) and onsets[index] <= seconds + _EARLY_SECONDS:
            sung.add(index)
    return len(sung)
