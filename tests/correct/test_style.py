import numpy as np
import pytest

from accompanist import AccompanistError, train_style
from accompanist.correct.language.model import FAMILIES
from accompanist.correct.language.style_file import read_style, shipped_style
from accompanist.correct.language.training import train
from accompanist.correct.sources import melody_of
from tests.correct.tunes import TUNES, hummed, rows_of, transposed, write_midi

HIJAZ = "D4:1 Eb4 F#4 G4 | A4:1 Bb4:.5 A4 G4:1 F#4 | G4:.5 F#4 Eb4:1 F#4 Eb4 | D4:4"


def test_the_transition_probabilities_add_up_to_one():
    for family in FAMILIES:
        table = shipped_style().transition_probabilities(family, True)
        assert table.sum(axis=(3, 4)) == pytest.approx(1, abs=1e-3)


def test_training_finds_the_hidden_keys(score_of):
    tune = melody_of(score_of(TUNES["4/4"]), None)
    result = train([tune._replace(pitches=tune.pitches + up) for up in range(12)], rounds=3)
    assert result.key_posteriors.argmax(axis=1).tolist() == [(7 + up) % 12 for up in range(12)]
    assert (
        result.log_likelihoods[-1] >= result.log_likelihoods[1] - 1e-6 > result.log_likelihoods[0]
    )


def test_a_style_of_ones_own_keeps_its_scale(score_of, corrected, tmp_path):
    folder = tmp_path / "tunes"
    (folder / "more").mkdir(parents=True)
    rows = rows_of(score_of(" | ".join([HIJAZ] * 3)))
    for up in range(8):
        write_midi(folder / "more" / f"{up}.MID", transposed(rows, up))
    (folder / "broken.mid").write_text("no")
    tunes, notes, [warning] = train_style(folder, tmp_path / "own.npz")
    assert (tunes, notes) == (8, 8 * 45)
    assert "broken.mid" in warning
    with np.load(tmp_path / "own.npz") as file:
        assert file["version"] == 1
    sung = hummed(rows[:15])
    assert corrected(sung).changes
    assert not corrected(sung, style=tmp_path / "own.npz").changes


def test_a_style_of_version_1_opens(tmp_path):
    positions = {"2-4": 24, "3-4": 36, "4-4": 48, "6-8": 36}
    tables = {
        name + end: np.zeros((2, n, 13, n, 26), "f4")
        for name, n in positions.items()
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
