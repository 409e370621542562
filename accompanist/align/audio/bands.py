"""From the survey to a time for every chord: each passage is decoded in a band around it, then in a narrower one."""

import numpy as np

from accompanist.align.audio.chords import Chords, begin_frames
from accompanist.align.audio.features import Features
from accompanist.align.audio.keys import keys_in_spans
from accompanist.align.audio.survey import Survey
from accompanist.align.route import Route
from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records

# For each pass: how far the band reaches along the path, and over how much the tempo is taken, in played seconds
_PASSES = ((1.5, 3.0), (0.5, 1.0))
_MARGIN_SECONDS = 0.4
_GRACE_SECONDS = 0.09
_NEAR_THE_END_SECONDS = 2.0  # the survey may miss a soft first or last note


def chord_seconds(
    route: Route, survey: Survey, features: Features, semitones: int, method: str
) -> Floats:
    """For each slot, when its chord begins; NaN outside what was played."""
    seconds = np.full(len(route.slots), np.nan)
    lengths = np.diff(route.visit_starts)
    surveyed = route.visit_starts[survey.visit] + survey.share * lengths[survey.visit]
    passages = np.array([visit.passage for visit in route.visits], np.int64)[survey.visit]
    for passage in np.unique(passages).tolist():
        written = surveyed[passages == passage]
        played = survey.seconds[passages == passage]
        stretch = (np.ptp(played) + survey.step_seconds) / (np.ptp(written) + survey.step_seconds)
        inside = _slots_played(
            route, passage, written[0], written[-1], survey.step_seconds, stretch
        )
        if not len(inside):
            continue
        slots = _with_timed_graces(route.slots[inside], stretch)
        onsets, firsts, chord_of = np.unique(
            slots["written_seconds"], return_index=True, return_inverse=True
        )
        struck, held = keys_in_spans(slots, onsets, semitones)
        is_grace = slots["grace_steps"][firsts] > 0
        is_free = is_grace | np.append(is_grace[1:], False)
        spans = np.diff(onsets, append=onsets[-1] + slots["written_length"][firsts[-1] :].max())
        for reach, smoothing in _PASSES:
            written = written + 1e-9 * np.arange(
                len(written)
            )  # through a hold, too, time is a function of it
            early, late = (
                _along(onsets + side * reach / stretch, written, played, stretch)
                for side in (-1, 1)
            )
            ends = np.clip((late + _MARGIN_SECONDS) / FRAME_SECONDS, 1, features.frames).astype(
                np.int64
            )
            begins = np.clip((early - _MARGIN_SECONDS) / FRAME_SECONDS, 0, ends - 1).astype(
                np.int64
            )
            expected = spans * _local_stretch(
                onsets + spans / 2, written, played, smoothing / stretch, stretch
            )
            frames = begin_frames(
                features,
                Chords(struck, held, expected / FRAME_SECONDS, is_free, begins, ends),
                method,
            )
            written = onsets
            played = frames * FRAME_SECONDS
        seconds[inside] = played[chord_of]
    return seconds


def _slots_played(
    route: Route, passage: int, first: float, last: float, step_seconds: float, stretch: float
) -> Indices:
    own = np.flatnonzero(route.passage == passage)
    presses = route.press[own]
    onsets = route.slots["written_seconds"][own]
    is_opening = len(own) and presses[0] == 0
    is_closing = len(own) and route.slots["bar"][own[-1]] in route.sheet.last_bars
    before = _NEAR_THE_END_SECONDS if is_opening else step_seconds
    after = _NEAR_THE_END_SECONDS if is_closing else step_seconds / 2
    return np.extract(
        (onsets >= first - before / stretch) & (onsets <= last + after / stretch), own
    )


def _with_timed_graces(slots: Records, stretch: float) -> Records:
    """Each step of a group of grace notes becomes a chord, in the later half of the time before its main note."""
    places = slots["place"] - slots["place"][0]
    onsets = slots["written_seconds"][np.unique(places, return_index=True)[1]]
    steps = np.zeros(len(onsets))
    np.maximum.at(steps, places, slots["grace_steps"])
    each = np.minimum(
        _GRACE_SECONDS / stretch, np.diff(onsets, prepend=-np.inf) / 2 / np.maximum(steps, 1)
    )
    slots["written_seconds"] = onsets[places] - slots["grace_steps"] * each[places]
    return slots


def _along(wanted: Floats, written: Floats, played: Floats, stretch: float) -> Floats:
    """Played seconds, going on at the passage's tempo beyond its ends."""
    beyond = wanted - np.clip(wanted, written[0], written[-1])
    return np.asarray(np.interp(wanted, written, played) + beyond * stretch)


def _local_stretch(
    wanted: Floats, written: Floats, played: Floats, reach: float, stretch: float
) -> Floats:
    """The median over several spans around each place, so that one hold does not slow its neighbours."""
    times = _along(wanted + reach * np.linspace(-1, 1, 6)[:, None], written, played, stretch)
    return np.asarray(
        np.maximum(np.median(np.diff(times, axis=0), axis=0) / (reach * 2 / 5), stretch / 10)
    )
