"""Whether a melody keeps the bars and tempo of its file, or gets new ones."""

from dataclasses import replace

import numpy as np

from accompanist.correct.beat.finder import find_beat, own_log_likelihood
from accompanist.correct.language.style import Style
from accompanist.correct.melody import Barring, Melody
from accompanist.correct.singing.delay import on_the_beat
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER
from accompanist.score.bars import lay_out_bars
from accompanist.score.model import COMMON_TIME, Score, Tempo
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.transcribe.hints import NotationHints

# in log likelihood, for another beat than the file's
_LEAST_GAIN = 6.0
_GAIN_FOR_A_NOTE = 0.3
_TRIED_NOTES = 60
_NEW_BEAT = "its notes do not fit its tempo of 120, so the beat was found anew; --tempo 120 keeps the file's"


def framed(
    frame: Score, melody: Melody, is_recording: bool, style: Style, wishes: NotationHints
) -> tuple[Score, Melody]:
    """The score is given the tempos to write. Many transcribers know no beat, and leave MIDI's default tempo."""
    is_other_tempo = wishes.tempo and abs(wishes.tempo - melody.quarters_per_minute) > 0.6
    if is_recording or (is_other_tempo and not melody.is_written):
        return _in_new_bars(frame, find_beat(melody, style, wishes).melody)
    is_default = np.allclose(
        [60 / tempo.quarters_per_minute for tempo in frame.tempos], DEFAULT_SECONDS_PER_QUARTER
    )
    is_default = is_default and melody.barring.meter == COMMON_TIME
    if wishes.meter and any(bar.meter != wishes.meter for bar in frame.bars):
        melody = melody._replace(barring=Barring.of(wishes.meter))
    if (
        is_default
        and not (wishes.tempo or melody.is_written)
        and _has_another_beat(melody, style, wishes)
    ):
        frame = replace(frame, warnings=(*frame.warnings, _NEW_BEAT))
        return _in_new_bars(frame, find_beat(melody, style, wishes).melody)
    if wishes.tempo and is_other_tempo:
        frame = replace(frame, tempos=(Tempo(0.0, wishes.tempo),))
        melody = melody._replace(quarters_per_minute=wishes.tempo)
    if (place := wishes.opening_place(melody.barring.meter)) is not None:
        shift = place - 12 * round(on_the_beat(melody).starts[0] / 12)
        return _in_new_bars(
            frame, melody._replace(starts=melody.starts + shift, ends=melody.ends + shift)
        )
    return frame, melody


def _has_another_beat(melody: Melody, style: Style, wishes: NotationHints) -> bool:
    opening = melody.only(slice(_TRIED_NOTES))
    found = find_beat(opening, style, wishes._replace(upbeat_ticks=None)).log_likelihood
    return found - own_log_likelihood(
        on_the_beat(opening), style
    ) > _LEAST_GAIN + _GAIN_FOR_A_NOTE * len(opening.starts)


def _in_new_bars(frame: Score, melody: Melody) -> tuple[Score, Melody]:
    """A tune that begins in the second half of its bar has an upbeat, of whole sixteenths."""
    meter = melody.barring.meter
    bar = to_ticks(meter.bar_quarters)
    first = int(melody.starts[0] + 6) // 12 * 12
    origin = first if bar / 2 <= first < bar else first // bar * bar if first > 0 else 0
    upbeat = -origin % bar / TICKS_PER_QUARTER
    barring = Barring(lay_out_bars([("0", meter, upbeat)] * bool(upbeat) + [("1", meter, 0)]))
    frame = replace(frame, bars=(), tempos=(Tempo(0.0, float(round(melody.quarters_per_minute))),))
    return frame, melody._replace(
        starts=melody.starts - origin, ends=melody.ends - origin, barring=barring
    )
