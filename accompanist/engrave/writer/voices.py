"""Voice separation: shares the notes of one staff between two voices, as chords."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby

from accompanist.engrave.writer.quantise import QuantisedNote
from accompanist.score.model import Note

_UPPER, _LOWER = range(2)
_ONSETS_AHEAD = 8


@dataclass
class VoiceChord:
    start: int
    end: int
    notes: list[Note]  # from the lowest
    graces: list[Note] = field(default_factory=list)

    @property
    def height(self) -> float:
        return (self.notes[0].pitch + self.notes[-1].pitch) / 2


def separate_voices(notes: Sequence[QuantisedNote]) -> tuple[list[VoiceChord], list[VoiceChord]]:
    """The upper voice and the lower. Where a third would be needed, a held note is cut short."""
    by_onset = [_chords(list(group)) for _, group in groupby(notes, lambda note: note.start)]
    voices: tuple[list[VoiceChord], list[VoiceChord]] = ([], [])
    for index, chords in enumerate(by_onset):
        start = chords[0].start
        ends = [chord.end for chord in chords]
        coming = list(chain.from_iterable(by_onset[index + 1 : index + 1 + _ONSETS_AHEAD]))
        held = [voice[-1] if voice and voice[-1].end > start else None for voice in voices]

        # A second voice is worth its stems only if one moves while the other holds.
        wants_two = len(chords) == 2 and bool(coming) and coming[0].start < max(ends)
        if wants_two and not any(held):
            voices[_LOWER].append(chords[0])
            voices[_UPPER].append(chords[1])
            continue
        together = [note for chord in chords for note in chord.notes]
        together.sort(key=lambda note: note.pitch)
        joined = VoiceChord(start, min(ends) if wants_two else max(ends), together)
        voice = voices[_choose_voice(joined, held, coming)]
        if voice:
            voice[-1].end = min(voice[-1].end, start)
        voice.append(joined)
    return voices


def _chords(together: Sequence[QuantisedNote]) -> list[VoiceChord]:
    """One chord, or two that part where the lengths differ most. The lower comes first."""
    start = together[0].start
    ends = sorted({each.end for each in together})
    if len(ends) == 1:
        return [VoiceChord(start, ends[0], [each.note for each in together])]
    cut = max(range(1, len(ends)), key=lambda i: (ends[i] - start) / (ends[i - 1] - start))
    short = VoiceChord(start, ends[0], [each.note for each in together if each.end < ends[cut]])
    long = VoiceChord(start, ends[cut], [each.note for each in together if each.end >= ends[cut]])
    return sorted((short, long), key=lambda chord: chord.height)


def _choose_voice(
    chord: VoiceChord, held: Sequence[VoiceChord | None], coming: Sequence[VoiceChord]
) -> int:
    upper, lower = held
    if upper and lower:
        is_lower = abs(lower.height - chord.height) < abs(upper.height - chord.height)
    elif upper or lower:
        is_lower = upper is not None
    else:
        meanwhile = [later for later in coming if later.start < chord.end]
        is_lower = sum(later.height - chord.height for later in meanwhile) > 0
    return _LOWER if is_lower else _UPPER
