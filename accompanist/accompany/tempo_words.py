"""Words such as "rit." and "a tempo", at the places of the timeline."""

import numpy as np
from numpy.typing import NDArray

from accompanist.playback.timeline import Timeline
from accompanist.score.markings.tempo import A_TEMPO, SLOWING
from accompanist.score.model import Mark


def latest_tempo_words(timeline: Timeline) -> tuple[list[Mark], NDArray[np.intp]]:
    """The words, after a blank one, and for each place the index of the latest."""
    words = [Mark("tempo word", -np.inf, -np.inf, 0)]
    words += [mark for mark in timeline.score.marks if mark.kind == "tempo word"]
    word_onsets = np.array([word.onset_quarters for word in words])
    onsets = np.array([place.onset_quarters for place in timeline.places])
    return words, word_onsets.searchsorted(onsets + 0.01) - 1


def tempo_returns(timeline: Timeline) -> dict[int, float]:
    """For each place marked "a tempo" or the like, where the slowing that it ends began."""
    returns = {}
    slowed_at = None
    words, latest = latest_tempo_words(timeline)
    for place in np.flatnonzero(np.diff(latest)) + 1:
        text = words[latest[place]].text
        if SLOWING.search(text):
            slowed_at = slowed_at or timeline.places[place].at
            continue
        if slowed_at and A_TEMPO.search(text):
            returns[int(place)] = slowed_at
        slowed_at = None
    return returns
