"""Names for keys, spelled as the score spells them."""

from collections import Counter, defaultdict

from accompanist.score.model import Note, Score

_LETTERS = "CDEFGAB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
_USUAL_LETTERS = "CCDEEFFGAABB"  # by pitch class


class KeySpeller:
    def __init__(self, score: Score) -> None:
        # How often each letter is used, by bar and pitch class. The bar None is the whole score.
        self._uses: dict[tuple[int | None, int], Counter[str]] = defaultdict(Counter)
        for note in score.notes:
            if note.letter:
                self._uses[note.bar, note.pitch % 12][note.letter] += 1
                self._uses[None, note.pitch % 12][note.letter] += 1

    def degree(self, pitch: int, near: Note) -> int:
        """The key's step on the staff, as 7 * octave + letter."""
        letter = _LETTERS.index(self._letter(pitch, near))
        octave = round((pitch - _SEMITONES[letter]) / 12) - 1
        return 7 * octave + letter

    def name(self, pitch: int, near: Note) -> str:
        """Such as F♯4."""
        octave, letter = divmod(self.degree(pitch, near), 7)
        alter = pitch - 12 * (octave + 1) - _SEMITONES[letter]
        accidental = ("♯" if alter > 0 else "♭") * abs(alter)
        return f"{_LETTERS[letter]}{accidental}{octave}"

    def _letter(self, pitch: int, near: Note) -> str:
        """The commonest for that key in the note's bar, or else in the whole score."""
        if near.letter and near.pitch == pitch:
            return near.letter
        pitch_class = pitch % 12
        uses = self._uses[near.bar, pitch_class] or self._uses[None, pitch_class]
        return uses.most_common(1)[0][0] if uses else _USUAL_LETTERS[pitch_class]
