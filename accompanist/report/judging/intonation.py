"""How well in tune each right note was, in a take that was heard through a microphone."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

import numpy as np

from accompanist.midi.performance import Performance
from accompanist.midi.pitch_wheel import wheel_cents
from accompanist.report.findings import Intonation
from accompanist.report.judging.notes import JudgedNote, with_verdict

_SAME_ONSET_SECONDS = 0.005
_STEP_CENTS = 5  # the measurement is no finer


def measure_intonation(take: Performance, rows: Sequence[JudgedNote]) -> Intonation | None:
    """A note's cents are in the pitch wheel message at its onset. A chord has none."""
    wheel = [timed for timed in take.messages if timed.message.type == "pitchwheel"]
    times = np.array([seconds for seconds, _ in wheel] + [np.inf])
    by_note = defaultdict(list)
    for row in with_verdict(rows, "match"):
        index = int(times.searchsorted(row.seconds - _SAME_ONSET_SECONDS))
        if row.note and times[index] < row.seconds + _SAME_ONSET_SECONDS:
            by_note[row.note.id].append(wheel_cents(wheel[index].message))
    if not by_note:
        return None
    cents = {note_id: median(playings) for note_id, playings in by_note.items()}
    usual = median(cents.values())
    beside = {
        note_id: _STEP_CENTS * round((each - usual) / _STEP_CENTS)
        for note_id, each in cents.items()
    }
    return Intonation(usual, beside)
