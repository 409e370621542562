"""Chooses the meter and the tempo.

Each likely pair is decoded on a few excerpts, and a linear model ranks the results.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.settings.checks import RANGES
from accompanist.support.arrays import Floats, window_means
from accompanist.transcribe.cnn.network import TEMPO_CLASSES, NotePosteriors
from accompanist.transcribe.hmm.model import (
    ClusterEmissions,
    CostWeights,
    DecodedRhythm,
    decode_rhythm,
)
from accompanist.transcribe.meters import (
    METERS,
    Strength,
    Ticks,
    bar_ticks,
    convert_tempo,
    pulse_ticks,
    strengths,
)
from accompanist.transcribe.note_array import PerformedNotes

# The CNN does not know the meter yet, so its IOIs count for less than in the final decoding.
_SCREENING_WEIGHTS = CostWeights(
    ioi=0.3, strength=0.5, prior_removal=0.5, transition=0.6, timing=0.8, onset=1.4
)
_BEAM_WIDTH = 48
_EXCERPTS = 4
_EXCERPT_CLUSTERS = 200
_COMMONEST_IOI_TICKS = (6, 8, 12, 16, 24, 48)  # what the commonest played interval may stand for
_USUAL_BAR_SECONDS = 1.9
_ODD_BAR_COST = 3.0
_FASTEST_QUARTERS_PER_MINUTE = 176
_IN_DOUBLED_VALUES = {Meter(2, 4): Meter(4, 4), Meter(3, 8): Meter(3, 4)}


class RankingFeatures(NamedTuple):
    """What speaks for a meter and tempo, or against them."""

    path_cost: float  # for each cluster
    meter_posterior: float  # the CNN's, as a logarithm
    tempo_posterior: float
    downbeat_agreement: float  # between the path and the CNN
    beat_agreement: float
    bar_similarity: float  # the self-similarity of the music at lags of one bar and of two
    beat_similarity: float
    odd_bar: float  # how far the bar's seconds are from the usual ones
    triplet_share: float


# From scripts/fit/transcriber_weights.py.
_RANKING_WEIGHTS = RankingFeatures(
    path_cost=-2.43,
    meter_posterior=1.25,
    tempo_posterior=0.54,
    downbeat_agreement=19.31,
    beat_agreement=3.42,
    bar_similarity=20.0,
    beat_similarity=3.72,
    odd_bar=0.12,
    triplet_share=3.52,
)


class MeterHypothesis(NamedTuple):
    meter: Meter
    tick_seconds: float
    features: RankingFeatures


def best_hypothesis(hypotheses: Iterable[MeterHypothesis]) -> MeterHypothesis:
    hypotheses = list(hypotheses)
    weights = _RANKING_WEIGHTS
    if len({each.meter for each in hypotheses}) == 1:
        # Two bars would pass for one slow bar, since music repeats itself after both.
        weights = weights._replace(odd_bar=-_ODD_BAR_COST)
    return max(hypotheses, key=lambda each: float(np.dot(each.features, weights)))


def as_commonly_written(meter: Meter, tick_seconds: float) -> tuple[Meter, float]:
    """Of the ways to write the same bars, the one that a pupil would expect at this tempo."""
    tempo = convert_tempo(tick_seconds)
    if meter in _IN_DOUBLED_VALUES and 2 * tempo < _FASTEST_QUARTERS_PER_MINUTE:
        return _IN_DOUBLED_VALUES[meter], tick_seconds / 2
    if meter == Meter(3, 4) and tempo > 1.4 * _FASTEST_QUARTERS_PER_MINUTE:
        return Meter(3, 8), tick_seconds * 2
    if meter == Meter(2, 2) and tempo < _FASTEST_QUARTERS_PER_MINUTE:
        return Meter(4, 4), tick_seconds
    return meter, tick_seconds


class MeterScreening:
    """Tries meters and tempos on one take. `posteriors` are those of the unconditioned CNN."""

    def __init__(
        self, notes: PerformedNotes, posteriors: NotePosteriors, shortest_ticks: int
    ) -> None:
        self._shortest_ticks = shortest_ticks
        by_meter = np.exp(posteriors.meter).mean(axis=0) + 0.02
        self._meter_posteriors = dict(zip(METERS, by_meter, strict=True))
        self._log_tempo_posteriors = np.log(np.exp(posteriors.tempo).mean(axis=0) + 0.005)
        self._commonest_ioi = _commonest_ioi_seconds(notes.cluster_onsets)
        self._descriptors = _cluster_descriptors(notes)
        self._excerpts = _excerpts(len(self._descriptors))

    def hypotheses(
        self,
        emissions: ClusterEmissions,
        meters: Sequence[Meter],
        rough_tick_seconds: float | None = None,
    ) -> Iterator[MeterHypothesis]:
        """Of meters that are counted alike, as 4/4 and 2/2 are, only the likelier is tried."""
        by_count: dict[tuple[int, int], list[Meter]] = {}
        for meter in meters:
            by_count.setdefault((bar_ticks(meter), pulse_ticks(meter)), []).append(meter)
        for alike in by_count.values():
            meter = max(alike, key=self._meter_posteriors.__getitem__)
            log_posterior = np.log(sum(self._meter_posteriors[each] for each in alike))
            guesses = [rough_tick_seconds] if rough_tick_seconds else self._tempo_guesses(meter)
            for guess in guesses:
                yield self._try(emissions, meter, guess, log_posterior)

    def _tempo_guesses(self, meter: Meter) -> list[float]:
        """In seconds per tick."""
        fitting = [ticks for ticks in _COMMONEST_IOI_TICKS if pulse_ticks(meter) % ticks == 0]
        return [self._commonest_ioi / ticks for ticks in fitting]

    def _try(
        self, emissions: ClusterEmissions, meter: Meter, guess: float, log_posterior: float
    ) -> MeterHypothesis:
        timings = []
        by_excerpt = []
        for clusters in self._excerpts:
            excerpt = emissions.excerpt(clusters)
            rhythm = decode_rhythm(
                excerpt,
                meter,
                guess,
                _SCREENING_WEIGHTS,
                beam_width=_BEAM_WIDTH,
                shortest_ticks=self._shortest_ticks,
            )
            timings.append((excerpt.onsets, rhythm.ticks))
            by_excerpt.append(_path_features(excerpt, self._descriptors[clusters], rhythm))
        tick_seconds = usual_tick_seconds(timings, guess)
        log_quarter = np.log(tick_seconds * TICKS_PER_QUARTER)
        # Both are negated because np.interp needs a rising axis.
        tempo_posterior = np.interp(-log_quarter, -TEMPO_CLASSES, self._log_tempo_posteriors)
        features = RankingFeatures(*np.mean(by_excerpt, axis=0))._replace(
            meter_posterior=log_posterior,
            tempo_posterior=float(tempo_posterior),
            odd_bar=np.log(tick_seconds * bar_ticks(meter) / _USUAL_BAR_SECONDS) ** 2,
        )
        return MeterHypothesis(meter, tick_seconds, features)


def usual_tick_seconds(timings: Sequence[tuple[Floats, Ticks]], default: float) -> float:
    """The median seconds per tick, from the onsets of some excerpts in seconds and in ticks."""
    local = np.concatenate([_local_tick_seconds(*timing) for timing in timings])
    median = float(np.median(local)) if len(local) else default
    slowest, fastest = RANGES["tempo"]
    return min(max(median, convert_tempo(fastest)), convert_tempo(slowest))


def _local_tick_seconds(onsets: Floats, ticks: Ticks) -> Floats:
    """Over each run of four inter-onset intervals."""
    ticks, firsts = np.unique(ticks, return_index=True)
    seconds = onsets[firsts]
    span = min(4, len(ticks) - 1)
    if not span:
        return np.zeros(0)
    local: Floats = (seconds[span:] - seconds[:-span]) / (ticks[span:] - ticks[:-span])
    return local


def _path_features(
    emissions: ClusterEmissions, descriptors: Floats, rhythm: DecodedRhythm
) -> RankingFeatures:
    """The features that one decoded excerpt gives. The others are 0."""
    ticks = rhythm.ticks
    bar = bar_ticks(rhythm.meter)
    strength = strengths(rhythm.meter)[ticks % bar]
    at_least = np.exp(-emissions.strength_costs).cumsum(axis=1)

    def agreement(level: Strength) -> float:
        """A soft F-measure between the path's clusters on this level and the CNN's."""
        on_level = strength <= level
        shared = at_least[on_level, level].sum()
        return float(2 * shared / (at_least[:, level].sum() + on_level.sum()))

    def similarity(lag: int) -> float:
        later = np.minimum(ticks.searchsorted(ticks + lag), len(ticks) - 1)
        has_partner = ticks[later] == ticks + lag
        likeness = 0.3 + 3 * (descriptors * descriptors[later]).mean(axis=1)
        possible = np.sum(ticks + lag <= ticks[-1])
        return float(likeness[has_partner].sum() / (possible + 5))

    return RankingFeatures(
        path_cost=rhythm.cost / len(ticks),
        meter_posterior=0,
        tempo_posterior=0,
        downbeat_agreement=agreement(Strength.DOWNBEAT),
        beat_agreement=agreement(Strength.BEAT),
        bar_similarity=(similarity(bar) + similarity(2 * bar)) / 2,
        beat_similarity=similarity(pulse_ticks(rhythm.meter)),
        odd_bar=0,
        triplet_share=float(np.mean(strength >= Strength.TRIPLET)),
    )


def _cluster_descriptors(notes: PerformedNotes) -> Floats:
    """How each cluster stands out from those around it. A figure that returns is known by these."""
    firsts = notes.cluster_firsts
    onsets = notes.cluster_onsets
    log_held = np.log(np.maximum(notes.releases - notes.onsets, 0) + 0.1)
    columns = [
        np.maximum.reduceat(notes.pitches, firsts),
        -np.minimum.reduceat(notes.pitches, firsts),
        np.maximum.reduceat(notes.velocities, firsts),
        np.maximum.reduceat(log_held, firsts),
        notes.cluster_sizes,
        np.log(np.diff(onsets, append=onsets[-1] + 1) + 0.05),
    ]
    least_spreads = np.array([1, 1, 2, 0.1, 0.1, 0.1])
    table = np.column_stack(columns)
    table -= window_means(table, np.arange(len(table), dtype=float), 12, 12)
    descriptors: Floats = np.tanh(table / (table.std(axis=0) + least_spreads))
    return descriptors


def _commonest_ioi_seconds(onsets: Floats) -> float:
    """The mode of the played inter-onset intervals, with a slight bias to longer ones."""
    if len(onsets) < 2:
        return 0.5
    log_iois = np.log(np.clip(np.diff(onsets), 0.001, 2))
    centres = np.arange(np.log(0.065), np.log(2.1), 0.03)
    densities = [np.exp(-0.5 * ((log_iois - centre) / 0.15) ** 2).sum() for centre in centres]
    return float(np.exp(centres[np.argmax(densities * np.exp(0.3 * centres))]))


def _excerpts(cluster_count: int) -> list[slice]:
    if cluster_count < _EXCERPTS * _EXCERPT_CLUSTERS:
        return [slice(None)]
    room = cluster_count - _EXCERPT_CLUSTERS
    firsts = [index * room // _EXCERPTS for index in range(_EXCERPTS)]
    return [slice(first, first + _EXCERPT_CLUSTERS) for first in firsts]
