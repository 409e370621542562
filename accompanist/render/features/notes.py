"""The score features of each note: its place in its chord, in its voice and on its staff.

The units are those of `onsets.py`. A hand is what one staff strikes at one onset.
"""

import numpy as np

from accompanist.render.features.onsets import OnsetContext
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.support.arrays import Floats, Indices, window_means

_Columns = dict[str, Floats]  # by the name of a feature: its value for each note

_LENGTH_SECONDS = (0.04, 4)  # lengths are clipped to this range
_FURTHEST_NEIGHBOUR_SECONDS = 4
_NEIGHBOURS = {"last": -1, "next": 1, "second last": -2, "second next": 2}
_ACCENTS = frozenset({"accent", "strong-accent"})


def note_features(notes: UnfoldedNotes, onsets: OnsetContext) -> _Columns:
    seconds = onsets.seconds[notes.onset_of_note]
    columns = _pitch_features(notes, onsets, seconds)
    columns |= _hand_features(notes)
    columns |= _features_in_context(notes, onsets, seconds)
    columns |= _sign_features(notes)
    columns |= _voice_features(notes, seconds, columns)
    columns |= _staff_features(notes.staves, seconds, columns)
    return columns


def style_features(
    notes: UnfoldedNotes, onsets: OnsetContext, by_note: _Columns
) -> dict[str, float]:
    """What kind of piece it is. These are the same at every onset."""
    seconds = max(float(onsets.iois.sum()), 1.0)
    return {
        "has dynamics": float(any(mark.kind == "dynamic" for mark in notes.score.marks)),
        "slurs": float(by_note["slurred"].mean()),
        "thickness": float(by_note["hand size"].mean()),
        "range": float(by_note["pitch"].std()),
        "onset density": float(np.log(len(onsets.iois) / seconds)),
    }


def _pitch_features(notes: UnfoldedNotes, onsets: OnsetContext, seconds: Floats) -> _Columns:
    pitch = notes.pitches
    highest = onsets.highest_sounding[notes.onset_of_note]
    lowest = onsets.lowest_sounding[notes.onset_of_note]
    chord_top = onsets.highest_struck[notes.onset_of_note]
    return {
        "pitch": pitch / 12,
        "pitch in piece": (pitch - pitch.mean()) / 12,
        "pitch near": (pitch - window_means(pitch.astype(float), seconds, 1, 1)) / 12,
        "below highest": (highest - pitch) / 12,
        "above lowest": (pitch - lowest) / 12,
        "is highest": pitch >= highest,
        "is lowest": pitch <= lowest,
        "tops chord": pitch == chord_top,
        "doubles top": ((chord_top - pitch) % 12 == 0) & (pitch < chord_top),
    }


def _hand_features(notes: UnfoldedNotes) -> _Columns:
    pitch = notes.pitches
    staff = notes.staves
    # Grace notes make a hand of their own.
    hand_codes = notes.onset_of_note * (staff.max() + 1) + staff + 0.5 * notes.is_grace
    _, hand = np.unique(hand_codes, return_inverse=True)
    is_top = _is_greatest_in_group(pitch, hand)
    return {
        "upper staff": staff == 0,
        "tops upper staff": (staff == 0) & is_top,
        "tops hand": is_top,
        "bottom of hand": _is_greatest_in_group(-pitch, hand),
        "hand size": np.log(np.bincount(hand)[hand]),
    }


def _is_greatest_in_group(values: Indices, groups: Indices) -> Floats:
    greatest = np.full(groups.max() + 1, values.min())
    np.maximum.at(greatest, groups, values)
    return np.equal(values, greatest[groups])


def _features_in_context(notes: UnfoldedNotes, onsets: OnsetContext, seconds: Floats) -> _Columns:
    """A note's length, pitch class and written loudness, beside those of the notes around it."""
    onset = notes.onset_of_note
    length = np.log(np.clip([tone.written_seconds for tone in notes.tones], *_LENGTH_SECONDS))
    level = np.log(notes.written_velocities)
    return {
        "length": length,
        "length in chord": length - notes.max_by_onset(length)[onset],
        "length near": length - window_means(length, seconds, 1, 1),
        "outlasts IOI": length - np.log(onsets.iois[onset].clip(*_LENGTH_SECONDS)),
        "surprisal": -np.log(onsets.key_profile[onset, notes.pitches % 12] + 0.05),
        "level in chord": level - window_means(level, seconds, 0.3, 0.3),
    }


def _sign_features(notes: UnfoldedNotes) -> _Columns:
    written = [tone.note for tone in notes.tones]
    flags = {
        "accent": [not _ACCENTS.isdisjoint(note.articulations) for note in written],
        "staccato": [tone.articulation.is_detached for tone in notes.tones],
        "slurred": [note.slurred for note in written],
        "struck again": [not tone.articulation.rings for tone in notes.tones],
        "tied": [bool(note.tied_ids) for note in written],
        "small": [note.optional for note in written],
        "ornamented": [note.ornament is not None for note in written],
        "grace": notes.is_grace,
    }
    return {name: np.array(values, float) for name, values in flags.items()}


def _voice_features(notes: UnfoldedNotes, seconds: Floats, columns: _Columns) -> _Columns:
    """The top note of a note's chord, beside those of the chords before and after in its voice."""
    voice_names = [f"{tone.note.part} {tone.note.voice}" for tone in notes.tones]
    _, voice = np.unique(voice_names, return_inverse=True)
    # Chords are numbered by voice and then by time, with grace notes before their main note.
    chord_codes = (voice * len(notes.onsets) + notes.onset_of_note) * 100
    chord_codes = chord_codes - notes.grace_seconds.clip(0, 9) * 10
    _, chord = np.unique(chord_codes, return_inverse=True)
    order = np.lexsort((notes.pitches, chord))
    top_of_chord = order[np.flatnonzero(np.diff(chord[order], append=-1))]
    own = top_of_chord[chord]

    features: _Columns = {}
    for name, shift in _NEIGHBOURS.items():
        other = top_of_chord[np.clip(chord + shift, 0, len(top_of_chord) - 1)]
        is_near = abs(seconds[other] - seconds) < _FURTHEST_NEIGHBOUR_SECONDS
        # A note with no such neighbour is compared with itself.
        other = np.where((voice[other] == voice) & is_near, other, own)
        interval = np.clip(notes.pitches[own] - notes.pitches[other], -15, 15) / 12
        features[f"above {name}"] = interval
        features[f"same as {name}"] = interval == 0
        if abs(shift) > 1:
            continue
        earlier, later = (other, own) if shift < 0 else (own, other)
        has_rest = notes.starts[later] > notes.ends[earlier] + 0.01
        features[f"leap to {name}"] = np.abs(interval)
        features[f"semitone to {name}"] = abs(interval) == 1 / 12
        features[f"longer than {name}"] = columns["length"][own] - columns["length"][other]
        features[f"rest to {name}"] = has_rest | (other == own)
        features[f"{name} slurred"] = columns["slurred"][other]
    return features


def _staff_features(staves: Indices, seconds: Floats, columns: _Columns) -> _Columns:
    """A note beside the nearby notes of its staff, and that staff beside the others."""
    names = ("pitch", "length", "hand size", "slurred")
    values = np.column_stack([columns[name] for name in names])
    near = np.zeros_like(values)
    far = np.zeros_like(values)
    for staff in range(staves.max() + 1):
        rows = staves == staff
        near[rows] = window_means(values[rows], seconds[rows], 1, 1)
        far[rows] = window_means(values[rows], seconds[rows], 4, 4)
    differences = {
        "in staff": values - near,
        "of staff": near - window_means(values, seconds, 1, 1),
        "of late": near - far,
    }
    return {
        f"{name} {relation}": table[:, index]
        for relation, table in differences.items()
        for index, name in enumerate(names)
    }
