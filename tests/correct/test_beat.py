from itertools import pairwise, product

import numpy as np
import pytest
import soundfile

from accompanist import AccompanistError, correct_melody
from accompanist.correct.beat import pointer
from scripts.simulate.voice import RATE, sing
from tests.correct.tunes import hummed, rows_of


def freely(rows, tempo, slowing=0.0):
    """In seconds."""
    return [
        (*(0.73 + 60 / tempo * q * (1 + slowing * q / 64) for q in (a, b)), pitch)
        for a, b, pitch in rows
    ]


def at_120(rows):
    return [(2 * start, 2 * end, pitch) for start, end, pitch in rows]


@pytest.mark.parametrize(("meter", "tempo"), [("4/4", 92), ("3/4", 108), ("6/8", 110)])
def test_a_file_that_knows_no_beat_gets_one(tune, corrected, meter, tempo):
    found = corrected(at_120(freely(hummed(tune(meter)), tempo, slowing=0.08)), written_tempo=120)
    assert (rows_of(found.score), found.meter) == (
        tune(meter),
        meter,
    ) and "found anew" in found.warnings[0]
    assert found.tempo == pytest.approx(tempo / 1.04, rel=0.05)


def test_a_file_that_was_sung_at_120_keeps_its_bars(tune, corrected):
    rows = [(start + 4, end + 4, pitch) for start, end, pitch in tune()]
    found = corrected(hummed(rows), written_tempo=120)
    assert rows_of(found.score) == rows and not found.warnings


def test_tempo_meter_and_upbeat_may_be_given(tune, corrected):
    rows = [(0, 1, 60), *((start + 1, end + 1, pitch) for start, end, pitch in tune("3/4"))]
    found = corrected(
        at_120(freely(hummed(rows), 170)), written_tempo=120, tempo=160, meter="3/4", upbeat=1
    )
    assert rows_of(found.score) == rows and found.score.bars[0].lead_in_quarters == 2


def test_a_breath_out_of_time_does_not_upset_the_rest(tune, corrected):
    sung = [(a + 0.45 * (a > 15), b + 0.45 * (a > 15), pitch) for a, b, pitch in hummed(tune())]
    found = corrected(at_120(freely(sung, 92)), written_tempo=120, tempo=92)
    assert [row[::2] for row in rows_of(found.score)] == [row[::2] for row in tune()]


@pytest.mark.parametrize(
    ("meter", "down", "options"), [("4/4", 0, {}), ("2/4", 12, {"tempo": 90, "meter": "2/4"})]
)
def test_a_simulated_voice_with_vibrato_and_glides_comes_back(tune, tmp_path, meter, down, options):
    rows = [(start, end, pitch - down) for start, end, pitch in tune(meter)]
    soundfile.write(tmp_path / "voice", sing(freely(rows, 94, slowing=0.05)), RATE, format="FLAC")
    found = correct_melody(tmp_path / "voice", **options)
    assert [note.pitch for note in found.score.notes] == [
        pitch for *_, pitch in rows
    ] and found.meter == meter
    assert len(set(rows) - set(rows_of(found.score))) <= 2


@pytest.mark.parametrize(
    ("size", "cause"), [(RATE, "no singing"), (5, "no singing"), (0, "silent")]
)
def test_a_recording_with_no_voice_is_refused(tmp_path, size, cause):
    soundfile.write(tmp_path / "noise.wav", np.random.default_rng(0).normal(0, 0.1, size), RATE)
    with pytest.raises(AccompanistError, match=rf"noise\.wav: .*{cause}"):
        correct_melody(tmp_path / "noise.wav")


def test_the_kernel_agrees_with_trying_every_way():
    rng = np.random.default_rng(0)
    phases = 12
    units = np.array([0.03, 0.025, 0.02])
    seconds = np.array([0, 0.2, 0.33, 1.9])
    fits = rng.normal(0, 2, (phases, 36))
    first = rng.normal(0, 9, (3, phases))
    expected = first
    for before, now in pairwise(seconds):
        offers = np.full((3, phases), -np.inf)
        gap = now - before
        for (tempo, unit), phase, other, last in product(
            enumerate(units), range(phases), range(3), range(phases)
        ):
            step = round(now / unit) - round(before / unit)
            slip = (phase - last - step + 6) % phases - 6
            score = (
                expected[other, last]
                + fits[last, max(step + slip, 0) if step + slip < 36 else 24 + (step + slip) % 12]
            )
            costs = [np.inf]
            if abs(slip) <= 4 and abs(other - tempo) <= 1:
                costs.append(
                    (slip * unit / 0.022) ** 2 / 2 / (gap + 0.1) + 1.5 * abs(other - tempo)
                )
            changed = (expected - 1.5 * abs(np.arange(3) - tempo)[:, None])[
                max(tempo - 1, 0) : tempo + 2
            ]
            if abs(other - tempo) <= 1 and last == changed.max(axis=0).argmax():
                costs.append(
                    14 / (1 + gap**0.5) + 20 * abs(slip) / (step + 1) + 1.5 * abs(other - tempo)
                )
            offers[tempo, phase] = max(offers[tempo, phase], score - min(costs) - np.log(unit))
        expected = offers
    scores = first.copy()
    pointer.follow_bar(
        seconds, units, fits, scores, np.empty_like(scores), np.zeros((4, 3, phases), np.int16)
    )
    assert scores == pytest.approx(expected)


@pytest.mark.parametrize("tempo", [80, 110])
def test_plain_quarter_notes_are_in_four_and_in_the_key_that_they_end_in(
    score_of, corrected, tempo
):
    rows = rows_of(
        score_of(" | ".join(["C4 C4 G4 G4 | A4 A4 G4:2 | F4 F4 E4 E4 | D4 D4 C4:2"] * 2))
    )
    found = corrected(at_120(freely(rows, tempo)), written_tempo=120, tempo=tempo)
    assert (rows_of(found.score), found.meter, found.key) == (rows, "4/4", "C major")


def test_an_upbeat_moves_only_the_barlines_of_a_file(tune, corrected):
    found = corrected(tune("3/4"), "3/4", upbeat=1, strength=0)
    assert (rows_of(found.score), found.meter, found.score.bars[0].lead_in_quarters) == (
        tune("3/4"),
        "3/4",
        2,
    )
    with pytest.raises(AccompanistError, match="not shorter than a bar of 3/4"):
        corrected(tune("3/4"), "3/4", upbeat=3.5)


@pytest.mark.parametrize("strength", [0, 1])
def test_one_late_note_of_an_exact_file_is_quantised(tune, corrected, strength):
    late = [(start + 0.1 * (start == 4), end, pitch) for start, end, pitch in tune()]
    assert rows_of(corrected(late, strength=strength).score) == tune()
