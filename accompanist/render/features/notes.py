"""The features of each note: its place in its chord and in its line."""

import numpy as np

from accompanist.render.features.onsets import Onsets
from accompanist.render.layout import Layout
from accompanist.support.arrays import Floats, Indices, window_means


def note_columns(layout: Layout, onsets: Onsets) -> dict[str, Floats]:
    onset = layout.onset_of_note
    pitch = layout.pitches
    tones = layout.tones
    seconds = onsets.seconds[onset]
    length = np.log(np.array([tone.written_seconds for tone in tones]).clip(0.04, 4))
    staff = layout.staves
    voice = np.unique(
        [f"{tone.note.part} {tone.note.voice}" for tone in tones], return_inverse=True
    )[1]
    written = np.log(layout.written_velocities)
    hand = np.unique(
        onset * (staff.max() + 1) + staff + 0.5 * layout.is_grace, return_inverse=True
    )[1]
    is_hand_top = pitch == _most(pitch, hand)
    is_hand_bottom = -pitch == _most(-pitch, hand)
    columns = {
        "pitch": pitch / 12,
        "pitch in piece": (pitch - pitch.mean()) / 12,
        "pitch near": (pitch - window_means(1.0 * pitch, seconds, 1, 1)) / 12,
        "below highest": (onsets.highest[onset] - pitch) / 12,
        "above lowest": (pitch - onsets.lowest[onset]) / 12,
        "is highest": pitch >= onsets.highest[onset],
        "is lowest": pitch <= onsets.lowest[onset],
        "tops chord": pitch == onsets.top[onset],
        "doubles top": ((onsets.top[onset] - pitch) % 12 == 0) & (pitch < onsets.top[onset]),
        "upper staff": staff == 0,
        "tops upper staff": (staff == 0) & is_hand_top,
        "tops hand": is_hand_top,
        "bottom of hand": is_hand_bottom,
        "hand size": np.log(np.bincount(hand)[hand]),
        "length": length,
        "length in chord": length - onsets.most(length)[onset],
        "length near": length - window_means(length, seconds, 1, 1),
        "outlasts gap": length - np.log(onsets.gaps[onset].clip(0.04, 4)),
        "strange note": -np.log(onsets.key[onset, pitch % 12] + 0.05),
        "written in chord": written - window_means(written, seconds, 0.3, 0.3),
        "accent": [
            not {"accent", "strong-accent"}.isdisjoint(tone.note.articulations) for tone in tones
        ],
        "staccato": [tone.articulation.is_detached for tone in tones],
        "slurred": [tone.note.slurred for tone in tones],
        "struck again": [not tone.articulation.rings for tone in tones],
        "tied": [bool(tone.note.tied_ids) for tone in tones],
        "small": [tone.note.optional for tone in tones],
        "ornamented": [tone.note.ornament is not None for tone in tones],
        "grace": layout.is_grace,
    }
    numbers = {name: np.asarray(values, float) for name, values in columns.items()}
    return (
        numbers
        | _line_columns(layout, voice, seconds, numbers)
        | _staff_columns(staff, seconds, numbers)
    )


def _most(values: Indices, groups: Indices) -> Indices:
    most = np.full(groups.max() + 1, values.min())
    np.maximum.at(most, groups, values)
    return most[groups]


def _line_columns(
    layout: Layout, voice: Indices, seconds: Floats, columns: dict[str, Floats]
) -> dict[str, Floats]:
    """A note beside the top notes of the chords before and after it in its voice."""
    keys = (voice * len(layout.onsets) + layout.onset_of_note) * 100 - layout.grace_seconds.clip(
        0, 9
    ) * 10
    chord = np.unique(keys, return_inverse=True)[1]
    order = np.lexsort((layout.pitches, chord))
    tops = order[np.flatnonzero(np.diff(chord[order], append=-1))]
    own = tops[chord]
    found = dict[str, Floats]()
    for name, shift in (("last", -1), ("next", 1), ("second last", -2), ("second next", 2)):
        other = tops[np.clip(chord + shift, 0, len(tops) - 1)]
        other = np.where((voice[other] == voice) & (abs(seconds[other] - seconds) < 4), other, own)
        step = np.clip(layout.pitches[own] - layout.pitches[other], -15, 15) / 12
        found |= {f"above {name}": step, f"same as {name}": 1.0 * (step == 0)}
        if abs(shift) == 1:
            first, second = (other, own) if shift < 0 else (own, other)
            found |= {
                f"leap to {name}": np.abs(step),
                f"semitone to {name}": 1.0 * (abs(step) == 1 / 12),
                f"longer than {name}": columns["length"][own] - columns["length"][other],
                f"rest to {name}": 1.0
                * ((layout.starts[second] > layout.ends[first] + 0.01) | (other == own)),
                f"{name} slurred": columns["slurred"][other],
            }
    return found


def _staff_columns(
    staff: Indices, seconds: Floats, columns: dict[str, Floats]
) -> dict[str, Floats]:
    """A note beside its own staff's recent and coming ones, and that staff beside the others."""
    names = ("pitch", "length", "hand size", "slurred")
    values = np.column_stack([columns[name] for name in names])
    near, far = np.zeros((2, *values.shape))
    for each in range(staff.max() + 1):
        mine = staff == each
        near[mine], far[mine] = (
            window_means(values[mine], seconds[mine], span, span) for span in (1, 4)
        )
    everyone = window_means(values, seconds, 1, 1)
    return {
        f"{name} {relation}": table[:, i]
        for relation, table in (
            ("in staff", values - near),
            ("of staff", near - everyone),
            ("of late", near - far),
        )
        for i, name in enumerate(names)
    }


def style_columns(layout: Layout, onsets: Onsets, notes: dict[str, Floats]) -> dict[str, float]:
    """What kind of piece it is."""
    marks = layout.score.marks
    seconds = max(float(onsets.gaps.sum()), 1.0)
    return {
        "has dynamics": float(any(mark.kind == "dynamic" for mark in marks)),
        "slurs": float(notes["slurred"].mean()),
        "thickness": float(notes["hand size"].mean()),
        "range": float(notes["pitch"].std()),
        "pace": float(np.log(len(onsets.gaps) / seconds)),
    }
