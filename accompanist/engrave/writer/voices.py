"""Shares the notes of one staff between two voices, as chords."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from accompanist.engrave.writer.quantise import Placed
from accompanist.score.model import Note

_LOOK_AHEAD = 8  # onsets


@dataclass
class Chord:
    start: int
    end: int
    notes: list[Note]  # from the lowest
    graces: list[Note] = field(default_factory=list)

    @property
    def height(self) -> float:
        return (self.notes[0].pitch + self.notes[-1].pitch) / 2


def split_voices(placed: Sequence[Placed]) -> tuple[list[Chord], list[Chord]]:
    """The upper voice and the lower. Where a third would be needed, a held note is written shorter."""
    onsets = [_chords(list(group)) for _, group in groupby(placed, lambda each: each.start)]
    voices: tuple[list[Chord], list[Chord]] = ([], [])
    for index, chords in enumerate(onsets):
        start = chords[0].start
        following = [
            later for others in onsets[index + 1 : index + 1 + _LOOK_AHEAD] for later in others
        ]
        held = [voice[-1] if voice and voice[-1].end > start else None for voice in voices]
        if (
            len(chords) == 2
            and not any(held)
            and following
            and following[0].start < max(c.end for c in chords)
        ):
            voices[0].append(chords[1])
            voices[1].append(chords[0])
            continue
        # A second voice is worth its stems only if one moves while the other holds.
        end = max(c.end for c in chords)
        if len(chords) == 2 and following and following[0].start < end:
            end = min(c.end for c in chords)
        chord = Chord(start, end, [note for each in chords for note in each.notes])
        chord.notes.sort(key=lambda note: note.pitch)
        voice = voices[_choose_voice(chord, held, following)]
        if voice:
            voice[-1].end = min(voice[-1].end, start)
        voice.append(chord)
    return voices


def _chords(together: Sequence[Placed]) -> list[Chord]:
    """One, or two divided where the lengths differ most: the lower first."""
    start = together[0].start
    ends = sorted({each.end for each in together})
    if len(ends) == 1:
        return [Chord(start, ends[0], [each.note for each in together])]
    cut = max(range(1, len(ends)), key=lambda i: (ends[i] - start) / (ends[i - 1] - start))
    short = Chord(start, ends[0], [each.note for each in together if each.end < ends[cut]])
    long = Chord(start, ends[cut], [each.note for each in together if each.end >= ends[cut]])
    return sorted((short, long), key=lambda chord: chord.height)


def _choose_voice(chord: Chord, held: Sequence[Chord | None], following: Sequence[Chord]) -> int:
    upper, lower = held
    if upper and lower:
        return int(abs(lower.height - chord.height) < abs(upper.height - chord.height))
    if upper or lower:
        return int(upper is not None)
    return int(
        sum(later.height - chord.height for later in following if later.start < chord.end) > 0
    )
