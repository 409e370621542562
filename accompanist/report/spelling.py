"""Names for keys, spelled as the score spells them."""

from collections import Counter, defaultdict

from accompanist.score.model import Note, Score

_LETTERS = "CDEFGAB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
_USUAL_LETTERS = "CCDEEFFGAABB"  # by pitch class


class Speller:
    def __init__(self, score: Score) -> None:
        self._uses: dict[tuple[int | None, int], Counter[str]] = defaultdict(
            Counter
        )  # by bar and pitch class
        for note in score.notes:
            if note.letter:
                self._uses[note.bar, note.pitch % 12][note.letter] += 1
                self._uses[None, note.pitch % 12][note.letter] += 1

    def degree(self, pitch: int, near: Note) -> int:
        """7 * octave + letter. The letter is the commonest for that key in the note's bar, else in the whole score."""
        uses = (
            self._uses[near.bar, pitch % 12]
            or self._uses[None, pitch % 12]
            or Counter(_USUAL_LETTERS[pitch % 12])
        )
        letter = _LETTERS.index(
            near.letter if near.letter and near.pitch == pitch else uses.most_common(1)[0][0]
        )
        return 7 * (round((pitch - _SEMITONES[letter]) / 12) - 1) + letter

    def name(self, pitch: int, near: Note) -> str:
        """Such as F♯4."""
        octave, letter = divmod(self.degree(pitch, near), 7)
        alter = pitch - 12 * (octave + 1) - _SEMITONES[letter]
        return f"{_LETTERS[letter]}{'♯' * alter}{'♭' * -alter}{octave}"
