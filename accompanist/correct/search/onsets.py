"""The ticks at which a corrected note may begin, with the evidence for each."""

import numpy as np

from accompanist.correct.language.model import (
    LanguageModel,
    degree_and_move,
    family_of,
    metrical_positions,
)
from accompanist.correct.melody import RESTORED, SIXTEENTH, TICKS_PER_POSITION, Melody
from accompanist.correct.search.posteriors import CandidatePosteriors
from accompanist.correct.search.repeats import repeat_evidence
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.support.arrays import Floats, Indices

RESTORED_SEMITONES = 5  # how far a restored note may lie from the one before it
_RESTORED_TICKS = 4 * TICKS_PER_QUARTER  # and how long after that one's onset
_LEAST_POSTERIOR = 0.003


class OnsetCandidates:
    """A row for each likely onset of a sung note, and for each sixteenth where one may be missing.

    Attributes
    ----------
    ticks : by row, in order
    roll : the posterior piano roll of onsets, by row and by pitch from `lowest_pitch`
    probabilities : the posterior of an onset at any pitch
    best_columns : the likeliest column of the roll
    sources : the sung note that most likely begins there, or RESTORED
    notes : the same, or else the sung note that sounds there
    before, after : the rows of the nearest likely onsets on either side
    insertion_ratios : by row and column, how much likelier the language model finds those two
        neighbours with such a note between them than without
    tune_repeats, rhythm_repeats : what similar places have, judged with and without the pitches
    """

    def __init__(
        self, melody: Melody, posteriors: CandidatePosteriors, language_model: LanguageModel
    ) -> None:
        self.melody = melody
        self.posteriors = posteriors
        is_likely = posteriors.probabilities > _LEAST_POSTERIOR
        pitches = posteriors.pitches[is_likely]
        probabilities = posteriors.probabilities[is_likely]
        self.ticks = np.union1d(_sixteenths_between(melody), posteriors.ticks[is_likely])
        rows = self.ticks.searchsorted(posteriors.ticks[is_likely])

        self.lowest_pitch = max(pitches.min() - RESTORED_SEMITONES, 0)
        highest_pitch = min(pitches.max() + RESTORED_SEMITONES, 127)
        self.roll = np.zeros((len(self.ticks), highest_pitch + 1 - self.lowest_pitch))
        np.add.at(self.roll, (rows, pitches - self.lowest_pitch), probabilities)
        self.probabilities = self.roll.sum(axis=1)
        self.best_columns = self.roll.argmax(axis=1)

        # The likeliest note of each row is assigned last, and so stays.
        order = np.argsort(probabilities)
        self.sources = np.full(len(self.ticks), RESTORED)
        self.sources[rows[order]] = posteriors.notes[is_likely][order]
        sounding = np.maximum(melody.starts.searchsorted(self.ticks + SIXTEENTH // 2) - 1, 0)
        self.notes = np.where(self.sources == RESTORED, sounding, self.sources)

        self.before, self.after = self._likely_neighbours()
        self.insertion_ratios = self._insertion_ratios(language_model)
        bar_ticks = to_ticks(melody.grid.meter.bar_quarters)
        self.tune_repeats = repeat_evidence(self.ticks, self.roll, bar_ticks)
        self.rhythm_repeats = repeat_evidence(self.ticks, self.probabilities[:, None], bar_ticks)

    def _likely_neighbours(self) -> tuple[Indices, Indices]:
        likely = np.flatnonzero(self.probabilities > min(0.5, self.probabilities.max() / 2))
        likely_ticks = self.ticks[likely]
        before = np.maximum(likely_ticks.searchsorted(self.ticks) - 1, 0)
        after = np.minimum(likely_ticks.searchsorted(self.ticks, "right"), len(likely) - 1)
        return likely[before], likely[after]

    def _insertion_ratios(self, language_model: LanguageModel) -> Floats:
        grid = self.melody.grid
        table = language_model.transition_probabilities(family_of(grid.meter), False)
        modes, tonics = np.divmod(self.posteriors.keys[self.notes, None], 12)

        def transition(source: tuple[Indices, Indices], target: tuple[Indices, Indices]) -> Floats:
            position, pitch = source
            next_position, next_pitch = target
            degree, move = degree_and_move(pitch, next_pitch, tonics)
            probabilities: Floats = table[modes, position, degree, next_position, move]
            return probabilities

        positions = metrical_positions(grid, self.ticks)[:, None]
        best_pitches = self.lowest_pitch + self.best_columns[:, None]
        before = (positions[self.before], best_pitches[self.before])
        between = (positions, self.lowest_pitch + np.arange(self.roll.shape[1]))
        after = (positions[self.after], best_pitches[self.after])
        with_note = transition(before, between) * transition(between, after)
        ratios: Floats = with_note / transition(before, after)
        return ratios


def _sixteenths_between(melody: Melody) -> Indices:
    """Those from each sung onset to the next."""
    nearest = np.rint(melody.starts[:-1] / SIXTEENTH).astype(np.intp) * SIXTEENTH
    ticks = nearest[:, None] + np.arange(0, _RESTORED_TICKS, TICKS_PER_POSITION)
    is_sixteenth = melody.grid.level(ticks) < 4
    between: Indices = ticks[is_sixteenth & (ticks < melody.starts[1:, None])]
    return between
