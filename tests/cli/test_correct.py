import pytest

from accompanist import load_score
from tests.cli.running import refusal, succeed
from tests.correct.tunes import TUNES, hummed, rows_of, write_midi


@pytest.fixture(autouse=True)
def tune(tmp_path, score_of):
    """Writes score.musicxml, and sung.mid, in which the third beat is a semitone flat."""
    rows = rows_of(score_of(TUNES["4/4"]))
    sung = [(onset, end, pitch - 1 if onset == 2 else pitch) for onset, end, pitch in rows]
    write_midi(tmp_path / "sung.mid", hummed(sung))
    return rows


def test_it_prints_the_key_and_each_change(tune):
    assert succeed("correct sung.mid -o a.mid -o a.musicxml").stdout.splitlines() == [
        "Key: G major",
        "  bar 1, beat 3: C#5 becomes D5",
        "Wrote 28 notes in 8 bars of 4/4, at 96 quarters a minute, with 1 change.",
    ]
    assert rows_of(load_score("a.mid")) == tune
    assert rows_of(load_score("a.musicxml")) == tune


def test_a_style_is_trained_and_used():
    done = succeed("correct --train . -o own.npz")
    assert "28 notes in 1 tune" in done.stdout
    assert "sung.mid: its notes are not quantised" in done.stderr
    assert "1 change" in succeed("correct sung.mid --style own.npz -o a.mid").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o a.mid", "either a melody"),
        ("sung.mid --train . -o a.npz", "either a melody"),
        ("sung.mid -o sung.mid", "input"),
        ("sung.mid -o a.mid --strength 3", "outside 0..2"),
        ("sung.mid -o a.mid --upbeat one", "upbeat 'one'"),
        ("sung.mid -o a.mid --style score.musicxml", "not a style"),
        ("--train nowhere -o a.npz", "no such folder"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    assert cause in refusal(f"correct {arguments}")
