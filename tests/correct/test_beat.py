from itertools import pairwise, product

import numpy as np
import pytest
import soundfile

from accompanist import AccompanistError, correct_melody
from accompanist.correct.beat.bar_pointer import bar_pointer_viterbi
from accompanist.sound.voice import RATE, sing
from tests.correct.tunes import hummed, later, pitches, rows_of, transposed


def freely(rows, tempo, slowing=0.0):
    """The rows in seconds."""

    def seconds(quarters):
        return 0.73 + 60 / tempo * quarters * (1 + slowing * quarters / 64)

    return [(seconds(start), seconds(end), pitch) for start, end, pitch in rows]


def at_120(rows):
    return [(2 * start, 2 * end, pitch) for start, end, pitch in rows]


@pytest.mark.parametrize(("meter", "tempo"), [("4/4", 92), ("3/4", 108), ("6/8", 110)])
def test_a_file_that_knows_no_beat_gets_one(tune, corrected, meter, tempo):
    sung = at_120(freely(hummed(tune(meter)), tempo, slowing=0.08))
    correction = corrected(sung, written_tempo=120)
    assert rows_of(correction.score) == tune(meter)
    assert correction.meter == meter
    assert correction.tempo == pytest.approx(tempo / 1.04, rel=0.05)
    assert "found anew" in correction.warnings[0]


def test_a_file_that_was_sung_at_120_keeps_its_bars(tune, corrected):
    rows = later(tune(), 4)
    correction = corrected(hummed(rows), written_tempo=120)
    assert rows_of(correction.score) == rows
    assert not correction.warnings


def test_tempo_meter_and_upbeat_may_be_given(tune, corrected):
    rows = [(0, 1, 60), *later(tune("3/4"), 1)]
    sung = at_120(freely(hummed(rows), 170))
    correction = corrected(sung, written_tempo=120, tempo=160, meter="3/4", upbeat=1)
    assert rows_of(correction.score) == rows
    assert correction.score.bars[0].lead_in_quarters == 2


def test_a_breath_out_of_time_does_not_upset_the_rest(tune, corrected):
    sung = [(a + 0.45 * (a > 15), b + 0.45 * (a > 15), pitch) for a, b, pitch in hummed(tune())]
    correction = corrected(at_120(freely(sung, 92)), written_tempo=120, tempo=92)
    assert [row[::2] for row in rows_of(correction.score)] == [row[::2] for row in tune()]


@pytest.mark.parametrize(
    ("meter", "down", "options"), [("4/4", 0, {}), ("2/4", 12, {"tempo": 90, "meter": "2/4"})]
)
def test_a_simulated_voice_with_vibrato_and_glides_comes_back(tune, tmp_path, meter, down, options):
    rows = transposed(tune(meter), -down)
    soundfile.write(tmp_path / "voice", sing(freely(rows, 94, slowing=0.05)), RATE, format="FLAC")
    correction = correct_melody(tmp_path / "voice", **options)
    assert pitches(rows_of(correction.score)) == pitches(rows)
    assert correction.meter == meter
    assert len(set(rows) - set(rows_of(correction.score))) <= 2


@pytest.mark.parametrize(
    ("size", "cause"), [(RATE, "no singing"), (5, "no singing"), (0, "silent")]
)
def test_a_recording_with_no_voice_is_refused(tmp_path, size, cause):
    soundfile.write(tmp_path / "noise.wav", np.random.default_rng(0).normal(0, 0.1, size), RATE)
    with pytest.raises(AccompanistError, match=rf"noise\.wav: .*{cause}"):
        correct_melody(tmp_path / "noise.wav")


def slow_bar_pointer_step(scores, units, intervals, before, now):
    """From one onset to the next, for 3 tempos and 12 phases, by trying every transition."""
    ioi = now - before
    new = np.full(scores.shape, -np.inf)
    for tempo, unit in enumerate(units):
        advance = round(now / unit) - round(before / unit)
        near_tempos = [other for other in range(3) if abs(other - tempo) <= 1]
        previous = np.max([scores[other] - 1.5 * abs(other - tempo) for other in near_tempos], 0)
        for last, phase in product(range(12), repeat=2):
            slip = (phase - last - advance + 6) % 12 - 6
            length = advance + slip
            column = max(length, 0) if length < 36 else 24 + length % 12
            costs = [np.inf]
            if abs(slip) <= 4:
                costs.append((slip * unit / 0.022) ** 2 / 2 / (ioi + 0.1))
            if last == previous.argmax():
                costs.append(14 / (1 + ioi**0.5) + 20 * abs(slip) / (advance + 1))
            score = previous[last] + intervals[last, column] - min(costs) - np.log(unit)
            new[tempo, phase] = max(new[tempo, phase], score)
    return new


def test_the_kernel_agrees_with_trying_every_way():
    rng = np.random.default_rng(0)
    units = np.array([0.03, 0.025, 0.02])
    seconds = np.array([0, 0.2, 0.33, 1.9])
    intervals = rng.normal(0, 2, (12, 36))
    scores = rng.normal(0, 9, (3, 12))
    expected = scores
    for before, now in pairwise(seconds):
        expected = slow_bar_pointer_step(expected, units, intervals, before, now)
    backpointers = np.zeros((len(seconds), *scores.shape), np.int16)
    bar_pointer_viterbi(seconds, units, intervals, scores, np.empty_like(scores), backpointers)
    assert scores == pytest.approx(expected)


@pytest.mark.parametrize("tempo", [80, 110])
def test_plain_quarters_are_in_four_and_in_the_key_that_they_end_in(score_of, corrected, tempo):
    phrase = "C4 C4 G4 G4 | A4 A4 G4:2 | F4 F4 E4 E4 | D4 D4 C4:2"
    rows = rows_of(score_of(f"{phrase} | {phrase}"))
    correction = corrected(at_120(freely(rows, tempo)), written_tempo=120, tempo=tempo)
    assert (rows_of(correction.score), correction.meter, correction.key) == (rows, "4/4", "C major")


def test_an_upbeat_moves_only_the_barlines_of_a_file(tune, corrected):
    correction = corrected(tune("3/4"), "3/4", upbeat=1, strength=0)
    assert rows_of(correction.score) == tune("3/4")
    assert correction.meter == "3/4"
    assert correction.score.bars[0].lead_in_quarters == 2
    with pytest.raises(AccompanistError, match="not shorter than a bar of 3/4"):
        corrected(tune("3/4"), "3/4", upbeat=3.5)


@pytest.mark.parametrize("strength", [0, 1])
def test_one_late_note_of_an_exact_file_is_quantised(tune, corrected, strength):
    late = [(start + 0.1 * (start == 4), end, pitch) for start, end, pitch in tune()]
    assert rows_of(corrected(late, strength=strength).score) == tune()
