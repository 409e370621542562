"""How words such as "rit.", "accel." and "meno mosso" bend the tempo."""

import re

import numpy as np

from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.markings.tempo import A_TEMPO, SLOWING, TempoMap
from accompanist.score.model import SAME_ONSET_QUARTERS, Mark, Score
from accompanist.support.arrays import Floats

_QUICKENING = re.compile(r"\b(accel|string(\.|endo)|schneller|pi[uù] (mosso|vivo|allegro))", re.I)
_NEW_TEMPO = re.compile(r"\b(meno|pi[uù]) (mosso|vivo|lento|allegro)|langsamer|schneller", re.I)
_AT_ONCE = re.compile(r"\b(riten|retenu)", re.I)
_LITTLE = re.compile(r"\b(poco(?! a poco)(?<!a poco)|peu|etwas)\b", re.I)
_MUCH = re.compile(r"\b(molto|assai)\b", re.I)

# These are shares of a whole ritardando.
_ACCELERANDO = -0.6
_LITTLE_SHARE = 0.6
_MUCH_SHARE = 1.4
_SUDDEN_SHARE = 0.4  # a new tempo, or the start of a ritenuto
_WRITTEN_OUT_SHARE = 0.3  # where metronome marks already make the change
_LIMITS = (-1.5, 2)  # of overlapping words together

# A gradual change whose end is further off than _MOST_BARS lasts _USUAL_BARS.
_MOST_BARS = 8
_USUAL_BARS = 2


def slowing_curve(notes: UnfoldedNotes, quarters: Floats) -> Floats:
    """The slowing at some written positions: 1 at the end of a ritardando, and below 0 if quick."""
    score = notes.score
    tempo_map = TempoMap(score.tempos)
    section_ends = [notes.unfolding.bars[visit].end_quarters for visit in notes.section_ends()]
    words = _tempo_words(score)
    order = np.argsort(quarters)
    ordered = quarters[order]
    curve = np.zeros(len(quarters))
    for index, word in enumerate(words):
        size = _slowing_of(word.text)
        if not size:
            continue
        start = word.onset_quarters
        tempo_before = tempo_map.quarters_per_minute(start - SAME_ONSET_QUARTERS)
        along, against = _metronome_marks(score, tempo_before, size)
        if _NEW_TEMPO.search(word.text):
            end = _end_of_new_tempo(score, word, words[index + 1 :], against)
        else:
            end = _end_of_gradual_change(score, word, words[index + 1 :], section_ends + against)

        span = slice(*ordered.searchsorted([start, end]))
        progress = (ordered[span] - start) / max(end - start, SAME_ONSET_QUARTERS)
        change = size * _shape(word.text, progress)
        # A notation program may have written the change out in hidden metronome marks.
        if not any(start <= onset < end for onset in along):
            curve[order[span]] += change
        elif not _NEW_TEMPO.search(word.text):
            curve[order[span]] += change * _WRITTEN_OUT_SHARE
    return np.clip(curve, *_LIMITS)


def _tempo_words(score: Score) -> list[Mark]:
    """One for each position. "Rubato" neither starts a change nor ends one."""
    by_onset = {}
    for mark in score.marks:
        if mark.kind != "tempo word":
            continue
        if "rubato" not in mark.text.lower() or A_TEMPO.search(mark.text):
            by_onset[mark.onset_quarters] = mark
    return list(by_onset.values())


def _slowing_of(text: str) -> float:
    """How much a word slows the music, where a plain ritardando is 1."""
    if SLOWING.search(text) or "più lento" in text.lower():
        size = 1.0
    elif _QUICKENING.search(text):
        size = _ACCELERANDO
    else:
        return 0.0
    if _LITTLE.search(text):
        return size * _LITTLE_SHARE
    if _MUCH.search(text):
        return size * _MUCH_SHARE
    return size


def _shape(text: str, progress: Floats) -> Floats:
    """How much of a word's effect is heard, as `progress` goes from 0 to 1."""
    if _NEW_TEMPO.search(text):
        return np.full(len(progress), _SUDDEN_SHARE)
    if _AT_ONCE.search(text):
        return _SUDDEN_SHARE + _SUDDEN_SHARE * progress
    return progress


def _metronome_marks(
    score: Score, tempo_before: float, slowing: float
) -> tuple[list[float], list[float]]:
    """The onsets of the tempos that lie in a word's direction, and of the others."""
    along = []
    against = []
    for tempo in score.tempos:
        if slowing * (tempo_before - tempo.quarters_per_minute) > 0:
            along.append(tempo.onset_quarters)
        else:
            against.append(tempo.onset_quarters)
    return along, against


def _end_of_new_tempo(
    score: Score, word: Mark, later_words: list[Mark], stops: list[float]
) -> float:
    """A word such as "meno mosso" holds until the next tempo, through any gradual changes."""
    ends = [stop for stop in stops if stop > word.onset_quarters]
    for later in later_words:
        if _NEW_TEMPO.search(later.text) or not _slowing_of(later.text):
            ends.append(later.onset_quarters)
            break
    return min([*ends, score.bars[-1].end_quarters])


def _end_of_gradual_change(
    score: Score, word: Mark, later_words: list[Mark], stops: list[float]
) -> float:
    """It ends at a word that does not go its way, at a fermata, or at one of the `stops`."""
    start = word.onset_quarters
    size = _slowing_of(word.text)
    ends = [later.onset_quarters for later in later_words if size * _slowing_of(later.text) <= 0]
    ends += [mark.end_quarters for mark in score.marks if mark.kind == "fermata"]
    ends += stops
    end = min((end for end in ends if end > start + SAME_ONSET_QUARTERS), default=start)
    bar = next(bar for bar in reversed(score.bars) if bar.onset_quarters <= max(start, 0))
    if end - start > _MOST_BARS * bar.meter.bar_quarters:
        return start + _USUAL_BARS * bar.meter.bar_quarters
    return end
