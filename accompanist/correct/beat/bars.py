"""Whether a melody keeps the bars and tempo of its file, or gets new ones."""

from dataclasses import replace

import numpy as np

from accompanist.correct.beat.tracking import log_likelihood_as_barred, track_beat
from accompanist.correct.error_model.delay import without_delay
from accompanist.correct.language.model import LanguageModel
from accompanist.correct.melody import SIXTEENTH, Melody, MetricalGrid
from accompanist.correct.sources import SungInput
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER
from accompanist.score.bars import lay_out_bars
from accompanist.score.model import COMMON_TIME, Score, Tempo
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.transcribe.hints import NotationHints

_SAME_TEMPO = 0.6  # quarters per minute
# What another beat must gain in log likelihood over the file's, in all and for each tried note
_LEAST_GAIN = 6.0
_LEAST_GAIN_PER_NOTE = 0.3
_TRIED_NOTES = 60
_NEW_BEAT_WARNING = (
    "its notes do not fit its tempo of 120, so the beat was found anew;"
    " --tempo 120 keeps the file's"
)


def choose_bars(
    sung: SungInput, language_model: LanguageModel, hints: NotationHints
) -> tuple[Score, Melody]:
    """The input's score with the tempos to write, and the melody in the bars to write."""
    score = sung.score
    melody = sung.melody
    new_tempo = hints.tempo
    if new_tempo and abs(new_tempo - melody.quarters_per_minute) <= _SAME_TEMPO:
        new_tempo = None
    if sung.is_recording or (new_tempo and not melody.is_quantised):
        return _in_new_bars(score, track_beat(melody, language_model, hints).melody)

    may_lack_beat = _has_midi_defaults(sung) and not (hints.tempo or melody.is_quantised)
    if hints.meter and any(bar.meter != hints.meter for bar in score.bars):
        melody = melody._replace(grid=MetricalGrid.of(hints.meter))
    if may_lack_beat and _has_another_beat(melody, language_model, hints):
        score = replace(score, warnings=(*score.warnings, _NEW_BEAT_WARNING))
        return _in_new_bars(score, track_beat(melody, language_model, hints).melody)

    if new_tempo:
        score = replace(score, tempos=(Tempo(0.0, new_tempo),))
        melody = melody._replace(quarters_per_minute=new_tempo)
    given_first_tick = hints.first_position(melody.grid.meter)
    if given_first_tick is not None:
        first_tick = SIXTEENTH * round(without_delay(melody).starts[0] / SIXTEENTH)
        return _in_new_bars(score, melody.shifted(given_first_tick - first_tick))
    return score, melody


def _has_midi_defaults(sung: SungInput) -> bool:
    """Many transcribers know no beat, and leave their files in 4/4 at 120."""
    seconds = [60 / tempo.quarters_per_minute for tempo in sung.score.tempos]
    is_default_tempo = np.allclose(seconds, DEFAULT_SECONDS_PER_QUARTER)
    return is_default_tempo and sung.melody.grid.meter == COMMON_TIME


def _has_another_beat(melody: Melody, language_model: LanguageModel, hints: NotationHints) -> bool:
    opening = melody.only(slice(_TRIED_NOTES))
    tracked = track_beat(opening, language_model, hints._replace(upbeat_ticks=None))
    as_barred = log_likelihood_as_barred(without_delay(opening), language_model)
    least_gain = _LEAST_GAIN + _LEAST_GAIN_PER_NOTE * len(opening.starts)
    return tracked.log_likelihood - as_barred > least_gain


def _in_new_bars(score: Score, melody: Melody) -> tuple[Score, Melody]:
    """A tune that begins in the second half of its first bar has an upbeat, of whole sixteenths."""
    meter = melody.grid.meter
    bar_ticks = to_ticks(meter.bar_quarters)
    first = int(melody.starts[0] + SIXTEENTH / 2) // SIXTEENTH * SIXTEENTH
    if bar_ticks / 2 <= first < bar_ticks:
        origin = first
        upbeat_quarters = (bar_ticks - first) / TICKS_PER_QUARTER
        bars = lay_out_bars([("0", meter, upbeat_quarters), ("1", meter, 0)])
    else:
        origin = max(first, 0) // bar_ticks * bar_ticks
        bars = lay_out_bars([("1", meter, 0)])
    tempo = Tempo(0.0, float(round(melody.quarters_per_minute)))
    barred = melody.shifted(-origin)._replace(grid=MetricalGrid(bars))
    return replace(score, bars=(), tempos=(tempo,)), barred
