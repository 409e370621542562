import numpy as np
import pytest

from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.expectation import PlayedChord
from accompanist.accompany.replay import replay
from accompanist.render.phrasing import phrasing_of
from accompanist.settings.model import Settings, make_settings
from tests.accompany.music import EIGHTHS, MELODY, words
from tests.playing import evenly, take

LEFT = EIGHTHS.split(" | ")
RIGHT = MELODY.split(" | ")


def strikes(score, notes=(), expected=(), **given):
    """The time and velocity of each of the accompaniment's notes."""
    settings = make_settings(**given)
    source = assemble_for_midi(score, settings, expected, phrasing_of(score, settings))
    return np.array(
        [(when, m.velocity) for when, m in replay(source, take(notes)).accompaniment.key_presses()]
    ).T


@pytest.fixture
def song(score_of):
    """Four bars of introduction, which slow down."""
    left = [
        f"{{tempo 120}} {LEFT[0]}",
        LEFT[1],
        f"{{words rit.}} {LEFT[2]}",
        LEFT[3],
        f"{{words a tempo}} {LEFT[4]}",
    ]
    return score_of(" | ".join(["R:4"] * 4 + RIGHT[:1]), " | ".join(left))


def test_an_introduction_phrases_at_about_the_asked_tempo(song):
    plain, phrased = (
        np.diff(strikes(song, start="now", tempo=60, phrasing=p)[0]) for p in ("off", "on")
    )
    assert plain == pytest.approx(0.5, abs=0.002) and len(phrased) == len(plain) == 31
    assert phrased[:16].mean() == pytest.approx(0.5, rel=0.12) and phrased[:16].std() > 0.005
    assert phrased[-3:].mean() > 1.25 * phrased[:16].mean()


def test_rehearsals_overrule_the_rendering(song):
    steady = [PlayedChord(quarters / 2, quarters / 4, 70) for quarters in range(40)]
    assert np.diff(strikes(song, expected=[steady] * 2, start="now")[0]) == pytest.approx(
        0.25, abs=0.01
    )


def test_an_interlude_slows_as_written_from_the_soloists_tempo(score_of):
    left = [
        f"{{tempo 120}} {LEFT[0]}",
        *LEFT[1:3],
        f"{{words rit.}} {LEFT[3]}",
        LEFT[4],
        f"{{words a tempo}} {LEFT[5]}",
    ]
    score = score_of(" | ".join([*RIGHT[:2], "R:4", "R:4", "R:4", RIGHT[2]]), " | ".join(left))
    found = np.diff(strikes(score, evenly(words(MELODY, 0, 8), gap=0.7))[0])
    assert (
        found[16:24].mean() == pytest.approx(0.35, rel=0.12)
        and found[-3:].mean() > 1.25 * found[16:24].mean()
    )


@pytest.mark.parametrize("phrasing", ["on", "full", "off"])
@pytest.mark.parametrize("slows", [True, False])
def test_an_interlude_marked_a_tempo_takes_the_tempo_from_before_the_ritardando(
    score_of, slows, phrasing
):
    right = [*RIGHT[:2], f"{{words molto rit.}} {RIGHT[2]}", "{words a tempo} R:4", "R:4", "R:4"]
    times = 1 + np.cumsum([0, *[0.7] * 8, *0.7 + slows * np.array([0.1, 0.25, 0.4])])
    notes = [
        (when, key) for when, (_, key) in zip(times, evenly(words(MELODY, 0, 12)), strict=True)
    ]
    found = np.diff(strikes(score_of(" | ".join(right), EIGHTHS), notes, phrasing=phrasing)[0])
    assert found[24:36].mean() == pytest.approx(0.35, rel=0.08)


@pytest.mark.parametrize("slows", [True, False])
def test_in_full_a_written_ritardando_is_foreseen_but_the_soloist_decides(score_of, slows):
    score = score_of(
        f"{{tempo 100}} {' | '.join(RIGHT[:4])} | {{words rit.}} {' | '.join(RIGHT[4:])}", EIGHTHS
    )
    times = 1 + np.cumsum(
        [0, *0.6 * np.exp(0.45 * slows * np.maximum(np.arange(23) - 15.5, 0) / 8)]
    )
    notes = [(when, key) for when, (_, key) in zip(times, evenly(MELODY), strict=True)]
    between = (times[17:] + times[16:-1]) / 2
    plain, usual, phrased = (
        strikes(score, notes, phrasing=p)[0][33:47:2] - between for p in ("off", "on", "full")
    )
    assert usual.tolist() == plain.tolist()
    assert abs(phrased).max() < 0.06
    assert phrased.mean() > plain.mean()


def test_the_renderings_loudness_shapes_the_accompaniments(song):
    settings = make_settings(start="now")
    phrasing = phrasing_of(song, Settings())
    swelling = phrasing._replace(
        note_velocities=phrasing.note_velocities + 12 * (phrasing.note_quarters >= 8)
    )
    usual, louder = (
        np.array(
            [
                m.velocity
                for _, m in replay(
                    assemble_for_midi(song, settings, (), p), take([])
                ).accompaniment.key_presses()
            ]
        )
        for p in (phrasing, swelling)
    )
    assert (louder - usual)[:16].max() == 0 and (louder - usual)[16:].min() >= 3


def test_the_phrasing_is_cached_by_the_music(score_of, monkeypatch):
    first = phrasing_of(score_of(MELODY, EIGHTHS), Settings())
    slowed = phrasing_of(score_of(f"{MELODY},fermata", EIGHTHS), Settings())
    assert slowed.seconds[-1] > first.seconds[-1] + 0.3
    monkeypatch.setattr("accompanist.render.segmented_score.SegmentedScore", None)
    assert np.array_equal(phrasing_of(score_of(MELODY, EIGHTHS), Settings()).seconds, first.seconds)
