"""What the score shows at each place of the timeline that makes players hurry, linger or lean on a note."""

import numpy as np
from numpy.typing import NDArray

from accompanist.playback.timeline import Timeline
from accompanist.score.model import Mark
from accompanist.score.tempo import A_TEMPO, SLOWING
from accompanist.support.arrays import Floats

COLUMNS = (
    # the meter and the form
    "downbeat", "on_beat", "on_half_beat", "bar_share", "near_section_end", "after_fermata", "slowing", "tempo_change",
    # the soloist's notes; sizes and lengths are logarithms, and pitches are in octaves
    "solo_size", "solo_graces", "solo_ornament", "solo_arpeggio", "solo_length", "solo_longer_than_last",
    "solo_after_rest", "solo_leap", "solo_pitch", "solo_louder",
    # the accompaniment's
    "size", "graces", "arpeggio", "length", "leap", "bass_falls",
    # both
    "gap_before", "gap_after",
)  # fmt: skip
_SLOWING_QUARTERS = 8
_LENGTH_FLOOR = 0.05  # beats; keeps logarithms finite


def find_score_features(timeline: Timeline) -> Floats:
    """A row of COLUMNS for each place."""
    table = np.zeros((len(timeline.places), len(COLUMNS)))
    columns = dict(zip(COLUMNS, table.T, strict=True))
    _mark_meter(timeline, columns)
    _mark_form(timeline, columns)
    _mark_solo(timeline, columns)
    _mark_accompaniment(timeline, columns)
    return table


def tempo_returns(timeline: Timeline) -> dict[int, float]:
    """For each place marked "a tempo" or the like, the position where the slowing that it ends began."""
    returns = {}
    slowed_at = None
    words, latest = _tempo_words(timeline)
    for place in np.flatnonzero(np.diff(latest)) + 1:
        text = words[latest[place]].text
        if SLOWING.search(text):
            slowed_at = slowed_at or timeline.places[place].at
            continue
        if slowed_at and A_TEMPO.search(text):
            returns[int(place)] = slowed_at
        slowed_at = None
    return returns


def _tempo_words(timeline: Timeline) -> tuple[list[Mark], NDArray[np.intp]]:
    """The words, after a blank one, and the index of the latest at each place."""
    words = [
        Mark("tempo word", -np.inf, -np.inf, 0),
        *(m for m in timeline.score.marks if m.kind == "tempo word"),
    ]
    onsets = np.array([place.onset_quarters for place in timeline.places])
    return words, np.array([word.onset_quarters for word in words]).searchsorted(onsets + 0.01) - 1


def _log_beats(beats: Floats) -> Floats:
    return np.asarray(np.log(np.clip(beats, _LENGTH_FLOOR, 8)))


def _mark_meter(timeline: Timeline, columns: dict[str, Floats]) -> None:
    bars = [timeline.score.bars[place.bar] for place in timeline.places]
    beats = np.array(
        [
            bar.beat_at(place.onset_quarters) - 1
            for bar, place in zip(bars, timeline.places, strict=True)
        ]
    )
    columns["downbeat"][:] = beats < 0.01
    columns["on_beat"][:] = (beats + 0.01) % 1 < 0.02
    columns["on_half_beat"][:] = (beats + 0.01) % 0.5 < 0.02
    columns["bar_share"][:] = beats / [
        bar.meter.bar_quarters / bar.meter.beat_quarters for bar in bars
    ]
    beat_seconds = np.array([place.beat_seconds for place in timeline.places])
    columns["gap_before"][:] = _log_beats(np.diff(timeline.ats, prepend=-1.0) / beat_seconds)
    columns["gap_after"][:] = _log_beats(np.diff(timeline.ats, append=np.inf) / beat_seconds)
    columns["tempo_change"][1:] = np.abs(np.diff(np.log(beat_seconds))) > 0.1


def _mark_form(timeline: Timeline, columns: dict[str, Floats]) -> None:
    beat_seconds = np.array([place.beat_seconds for place in timeline.places])
    ends = np.array(
        [*(e.at for e in timeline.entries if e.at_fork or e.after_fermata), timeline.ats[-1]]
    )
    columns["near_section_end"][:] = np.exp(
        (timeline.ats - ends[ends.searchsorted(timeline.ats)]) / beat_seconds / 3
    )
    words, latest = _tempo_words(timeline)
    since = [place.onset_quarters for place in timeline.places] - np.array(
        [w.onset_quarters for w in words]
    )[latest]
    slows = np.array([bool(SLOWING.search(word.text)) for word in words])
    columns["slowing"][:] = slows[latest] & (since < _SLOWING_QUARTERS)
    columns["tempo_change"][1:] = np.maximum(
        columns["tempo_change"][1:], (np.diff(latest) > 0) & ~slows[latest[1:]]
    )


def _mark_solo(timeline: Timeline, columns: dict[str, Floats]) -> None:
    rows = []
    for entry in timeline.entries:
        event = timeline.events[entry.event]
        columns["after_fermata"][entry.place] += entry.after_fermata and not event.grace_steps
        if event.grace_steps:
            columns["solo_graces"][entry.place] = np.log1p(event.grace_steps)
            continue
        top = event.notes[-1]
        beat = timeline.score.bars[event.bar].meter.beat_quarters
        is_ornamented = any(note.ornament for note in event.notes)
        start = timeline.places[entry.place].played_quarters
        rows.append((entry.place, len(event.notes), is_ornamented, event.arpeggio_steps > 0, top.pitch / 12,
                     entry.written_velocity, start, max(n.duration_quarters for n in event.notes), beat))  # fmt: skip
    if not rows:
        return
    found, size, ornamented, rolled, pitch, velocity, starts, quarters, beats = np.array(rows).T
    places = found.astype(int)
    length = _log_beats(quarters / beats)
    columns["solo_size"][places] = np.log1p(size)
    columns["solo_ornament"][places] = ornamented
    columns["solo_arpeggio"][places] = rolled
    columns["solo_length"][places] = length
    columns["solo_pitch"][places] = pitch - 6
    columns["solo_longer_than_last"][places[1:]] = np.diff(length)
    columns["solo_after_rest"][places[1:]] = np.log1p(
        np.clip((np.diff(starts) - quarters[:-1]) / beats[1:], 0, 8)
    )
    columns["solo_leap"][places[1:]] = np.abs(np.diff(pitch))
    columns["solo_louder"][places[1:]] = np.diff(velocity) / 20


def _mark_accompaniment(timeline: Timeline, columns: dict[str, Floats]) -> None:
    rows = []
    for chord in timeline.chords:
        if chord.lead_seconds:
            columns["graces"][chord.place] = 1
            continue
        beats = (
            max(tone.written_seconds for tone in chord.tones)
            / timeline.places[chord.place].beat_seconds
        )
        rolled = any(tone.note.arpeggio for tone in chord.tones)
        rows.append((chord.place, len(chord.tones), rolled, beats, chord.tones[0].note.pitch / 12))
    if not rows:
        return
    found, size, arpeggio, lengths, bass = np.array(rows).T
    places = found.astype(int)
    columns["size"][places] = np.log1p(size)
    columns["arpeggio"][places] = arpeggio
    columns["length"][places] = _log_beats(lengths)
    columns["leap"][places[1:]] = np.abs(np.diff(bass))
    columns["bass_falls"][places[1:]] = -np.diff(bass)
