"""What the score shows at each place that makes players hurry, linger or lean on a note.

These are inputs of both networks, so a change here needs a new fit.
"""

import numpy as np

from accompanist.accompany.tempo_words import latest_tempo_words
from accompanist.playback.timeline import Timeline
from accompanist.score.markings.tempo import SLOWING
from accompanist.support.arrays import Floats

# Sizes, lengths and inter-onset intervals are logarithms. Pitches are in octaves.
COLUMNS = (
    # The meter and the form.
    "downbeat", "on_beat", "on_half_beat", "bar_share",
    "near_section_end", "after_fermata", "slowing", "tempo_change",
    # The soloist's notes.
    "solo_size", "solo_graces", "solo_ornament", "solo_arpeggio", "solo_length",
    "solo_longer_than_last", "solo_after_rest", "solo_leap", "solo_pitch", "solo_louder",
    # The accompaniment's notes.
    "size", "graces", "arpeggio", "length", "leap", "bass_falls",
    # Both parts.
    "ioi_before", "ioi_after",
)  # fmt: skip
_SLOWING_QUARTERS = 8
_SECTION_END_BEATS = 3
_SHORTEST_BEATS = 0.05  # keeps logarithms finite
_LONGEST_BEATS = 8

Columns = dict[str, Floats]


def find_score_features(timeline: Timeline) -> Floats:
    """A row of COLUMNS for each place."""
    table = np.zeros((len(timeline.places), len(COLUMNS)))
    columns = dict(zip(COLUMNS, table.T, strict=True))
    _fill_meter(timeline, columns)
    _fill_form(timeline, columns)
    _fill_solo(timeline, columns)
    _fill_accompaniment(timeline, columns)
    return table


def _log_beats(beats: Floats) -> Floats:
    return np.asarray(np.log(np.clip(beats, _SHORTEST_BEATS, _LONGEST_BEATS)))


def _beat_seconds(timeline: Timeline) -> Floats:
    return np.array([place.beat_seconds for place in timeline.places])


def _fill_meter(timeline: Timeline, columns: Columns) -> None:
    bars = timeline.score.bars
    meters = [bars[place.bar].meter for place in timeline.places]
    beats = np.array([bars[place.bar].beat_at(place.onset_quarters) for place in timeline.places])
    beats -= 1
    columns["downbeat"][:] = beats < 0.01
    columns["on_beat"][:] = (beats + 0.01) % 1 < 0.02
    columns["on_half_beat"][:] = (beats + 0.01) % 0.5 < 0.02
    columns["bar_share"][:] = beats / [meter.bar_quarters / meter.beat_quarters for meter in meters]
    beat_seconds = _beat_seconds(timeline)
    columns["ioi_before"][:] = _log_beats(np.diff(timeline.ats, prepend=-1.0) / beat_seconds)
    columns["ioi_after"][:] = _log_beats(np.diff(timeline.ats, append=np.inf) / beat_seconds)


def _fill_form(timeline: Timeline, columns: Columns) -> None:
    ats = timeline.ats
    beat_seconds = _beat_seconds(timeline)
    inner_ends = [entry.at for entry in timeline.entries if entry.at_fork or entry.after_fermata]
    ends = np.array([*inner_ends, ats[-1]])
    beats_to_end = (ends[ends.searchsorted(ats)] - ats) / beat_seconds
    columns["near_section_end"][:] = np.exp(-beats_to_end / _SECTION_END_BEATS)

    words, latest = latest_tempo_words(timeline)
    onsets = np.array([place.onset_quarters for place in timeline.places])
    word_onsets = np.array([word.onset_quarters for word in words])
    slows = np.array([bool(SLOWING.search(word.text)) for word in words])
    columns["slowing"][:] = slows[latest] & (onsets - word_onsets[latest] < _SLOWING_QUARTERS)
    has_new_tempo = np.abs(np.diff(np.log(beat_seconds))) > 0.1
    has_new_word = (np.diff(latest) > 0) & ~slows[latest[1:]]
    columns["tempo_change"][1:] = has_new_tempo | has_new_word


def _fill_solo(timeline: Timeline, columns: Columns) -> None:
    entries = []
    for entry in timeline.entries:
        if grace_steps := timeline.events[entry.event].grace_steps:
            columns["solo_graces"][entry.place] = np.log1p(grace_steps)
        else:
            columns["after_fermata"][entry.place] += entry.after_fermata
            entries.append(entry)
    if not entries:
        return
    places = np.array([entry.place for entry in entries])
    events = [timeline.events[entry.event] for entry in entries]
    columns["solo_size"][places] = np.log1p([len(event.notes) for event in events])
    columns["solo_arpeggio"][places] = [event.arpeggio_steps > 0 for event in events]
    columns["solo_ornament"][places] = [
        any(note.ornament for note in event.notes) for event in events
    ]
    columns["solo_louder"][places[1:]] = np.diff([entry.written_velocity for entry in entries]) / 20

    octaves = np.array([event.notes[-1].pitch / 12 for event in events])
    columns["solo_pitch"][places] = octaves - 6
    columns["solo_leap"][places[1:]] = np.abs(np.diff(octaves))

    starts = np.array([timeline.places[entry.place].played_quarters for entry in entries])
    quarters = np.array([max(note.duration_quarters for note in event.notes) for event in events])
    beats = np.array([timeline.score.bars[event.bar].meter.beat_quarters for event in events])
    lengths = _log_beats(quarters / beats)
    rest_beats = (np.diff(starts) - quarters[:-1]) / beats[1:]
    columns["solo_length"][places] = lengths
    columns["solo_longer_than_last"][places[1:]] = np.diff(lengths)
    columns["solo_after_rest"][places[1:]] = np.log1p(np.clip(rest_beats, 0, _LONGEST_BEATS))


def _fill_accompaniment(timeline: Timeline, columns: Columns) -> None:
    columns["graces"][[chord.place for chord in timeline.chords if chord.lead_seconds]] = 1
    chords = [chord for chord in timeline.chords if not chord.lead_seconds]
    if not chords:
        return
    places = np.array([chord.place for chord in chords])
    seconds = np.array([max(tone.written_seconds for tone in chord.tones) for chord in chords])
    bass_steps = np.diff([chord.tones[0].note.pitch / 12 for chord in chords])
    columns["size"][places] = np.log1p([len(chord.tones) for chord in chords])
    columns["arpeggio"][places] = [
        any(tone.note.arpeggio for tone in chord.tones) for chord in chords
    ]
    columns["length"][places] = _log_beats(seconds / _beat_seconds(timeline)[places])
    columns["leap"][places[1:]] = np.abs(bass_steps)
    columns["bass_falls"][places[1:]] = -bass_steps
