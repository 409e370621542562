"""The steps that quantise free playing: ornaments, meter and tempo, onsets, hands, note values."""

from collections.abc import Callable

from accompanist.midi.performance import Performance
from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.errors import AccompanistError
from accompanist.transcribe.cnn.network import NotePosteriors, RhythmCNN
from accompanist.transcribe.hands import separate_hands
from accompanist.transcribe.hints import NotationHints
from accompanist.transcribe.hmm.meter_selection import (
    MeterHypothesis,
    MeterScreening,
    as_commonly_written,
    best_hypothesis,
    usual_tick_seconds,
)
from accompanist.transcribe.hmm.model import CostWeights, cluster_emissions, decode_rhythm
from accompanist.transcribe.meters import METERS, allowed_strengths, bar_ticks, convert_tempo
from accompanist.transcribe.note_array import PerformedNotes, performed_notes
from accompanist.transcribe.note_values import written_offsets
from accompanist.transcribe.ornaments import remove_ornaments
from accompanist.transcribe.parser.search import LRParser
from accompanist.transcribe.score_builder import QuantisedTake

_BEAM_WIDTH = 200
_TEMPO_TOLERANCE = 1.35  # the factor by which a tempo that the user gives may be off


class LabelledTake:
    """A take without its ornaments, and the CNN's posteriors for the notes that remain."""

    def __init__(self, played: PerformedNotes) -> None:
        self._cnn = RhythmCNN(played)
        posteriors = self._cnn.posteriors()
        self.main = remove_ornaments(played, posteriors)
        self.notes = self.main.notes
        self.posteriors = posteriors.select(self.main.is_main)

    def posteriors_given(self, meter: Meter, tick_seconds: float) -> NotePosteriors:
        posteriors = self._cnn.posteriors(meter, tick_seconds * TICKS_PER_QUARTER)
        return posteriors.select(self.main.is_main)


def quantise_take(
    performance: Performance,
    hints: NotationHints,
    method: str,
    on_progress: Callable[[float], None],
) -> QuantisedTake:
    """`on_progress` is told the share of the parser's work that is done."""
    played = performed_notes(performance)
    if not len(played.onsets):
        raise AccompanistError("it has no notes to write down, other than drums")
    take = LabelledTake(played)
    meter, tick_seconds = _choose_meter_and_tempo(take, hints)

    posteriors = take.posteriors_given(meter, tick_seconds)
    emissions = cluster_emissions(take.notes, posteriors)
    rhythm = decode_rhythm(
        emissions,
        meter,
        tick_seconds,
        CostWeights(),
        beam_width=_BEAM_WIDTH,
        shortest_ticks=hints.shortest_ticks,
        first_position=hints.first_position(meter),
    )
    hands = separate_hands(take.notes, posteriors)

    strength_of = allowed_strengths(meter, hints.shortest_ticks)
    if method == "parser":
        parser = LRParser(take.notes, rhythm, emissions, tick_seconds, strength_of)
        # The parser's voices are not used: the MusicXML writer finds its own.
        starts, ends, _voices = parser.parse(hands, on_progress)
    else:
        starts = rhythm.ticks[take.notes.cluster]
        ends = written_offsets(take.notes, starts, hands, strength_of)

    tick_seconds = usual_tick_seconds([(emissions.onsets, rhythm.ticks)], tick_seconds)
    tempo = float(round(convert_tempo(tick_seconds)))
    if hints.tempo and _is_near(tempo, hints.tempo):
        tempo = hints.tempo
    return QuantisedTake(take.main, hands, starts, ends, meter, tempo)


def _choose_meter_and_tempo(take: LabelledTake, hints: NotationHints) -> tuple[Meter, float]:
    """The tempo is in seconds per tick."""
    meters = _possible_meters(hints)
    asked = convert_tempo(hints.tempo) if hints.tempo else None
    screening = MeterScreening(take.notes, take.posteriors, hints.shortest_ticks)
    emissions = cluster_emissions(take.notes, take.posteriors)
    best = best_hypothesis(screening.hypotheses(emissions, meters, asked))

    if asked and not _is_near(best.tick_seconds, asked):
        # The CNN has pulled the path away from the user's tempo, so it is conditioned on that.
        hypotheses: list[MeterHypothesis] = []
        for meter in meters:
            emissions = cluster_emissions(take.notes, take.posteriors_given(meter, asked))
            hypotheses += screening.hypotheses(emissions, [meter], asked)
        return best_hypothesis(hypotheses).meter, asked
    if hints.meter or hints.tempo or hints.upbeat_ticks:
        return best.meter, best.tick_seconds
    return as_commonly_written(best.meter, best.tick_seconds)


def _possible_meters(hints: NotationHints) -> list[Meter]:
    if hints.meter:
        return [hints.meter]
    allows_eighths = hints.shortest_ticks < TICKS_PER_QUARTER
    meters = [meter for meter in METERS if allows_eighths or meter.unit < 8]
    with_room = [meter for meter in meters if bar_ticks(meter) > (hints.upbeat_ticks or 0)]
    return with_room or meters  # an upbeat that fits no bar is refused later


def _is_near(found: float, asked: float) -> bool:
    return 1 / _TEMPO_TOLERANCE < found / asked < _TEMPO_TOLERANCE
