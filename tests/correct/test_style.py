import numpy as np
import pytest

from accompanist import AccompanistError, train_style
from accompanist.correct.language.style import FAMILIES, read_style, shipped_style
from accompanist.correct.language.training import train
from accompanist.correct.sources import melody_of
from tests.correct.tunes import TUNES, hummed, rows_of, write_midi

HIJAZ = "D4:1 Eb4 F#4 G4 | A4:1 Bb4:.5 A4 G4:1 F#4 | G4:.5 F#4 Eb4:1 F#4 Eb4 | D4:4"


def test_the_chances_of_what_comes_next_add_up_to_one():
    for family in FAMILIES:
        assert shipped_style().chances(family, True).sum(axis=(3, 4)) == pytest.approx(1, abs=1e-3)


def test_training_finds_the_hidden_keys(score_of):
    tune = melody_of(score_of(TUNES["4/4"]), None)
    found = train([tune._replace(pitches=tune.pitches + up) for up in range(12)], rounds=3)
    assert found.beliefs.argmax(axis=1).tolist() == [(7 + up) % 12 for up in range(12)]
    assert found.log_likelihoods[-1] >= found.log_likelihoods[1] - 1e-6 > found.log_likelihoods[0]


def test_a_style_of_ones_own_keeps_its_scale(score_of, corrected, tmp_path):
    (tmp_path / "tunes" / "more").mkdir(parents=True)
    rows = rows_of(score_of(" | ".join([HIJAZ] * 3)))
    for up in range(8):
        write_midi(
            tmp_path / "tunes" / "more" / f"{up}.MID", [(a, b, pitch + up) for a, b, pitch in rows]
        )
    (tmp_path / "tunes" / "broken.mid").write_text("no")
    tunes, notes, warnings = train_style(tmp_path / "tunes", tmp_path / "own.npz")
    assert (tunes, notes) == (8, 8 * 45) and len(warnings) == 1 and "broken.mid" in warnings[0]
    sung = hummed(rows[:15])
    assert corrected(sung).changes and not corrected(sung, style=tmp_path / "own.npz").changes


def test_a_style_of_version_1_opens(tmp_path):
    places = {"2-4": 24, "3-4": 36, "4-4": 48, "6-8": 36}
    tables = {
        name + end: np.zeros((2, n, 13, n, 26), "f4")
        for name, n in places.items()
        for end in ("", "-rests")
    }
    tables["3-4-rests"][1, 2, 3, 4, 5] = 6
    np.savez_compressed(tmp_path / "own.npz", version=1, **tables)
    assert read_style(tmp_path / "own.npz").counts("3/4", True)[1, 2, 3, 4, 5] == 6


@pytest.mark.parametrize(
    ("contents", "cause"),
    [({"version": 2}, "newer"), ({"version": 1}, "not a style"), ({}, "not a")],
)
def test_another_file_is_no_style(tmp_path, contents, cause):
    np.savez(tmp_path / "other.npz", **contents)
    with pytest.raises(AccompanistError, match=cause):
        read_style(tmp_path / "other.npz")
