import pytest

from accompanist import load_score
from tests.correct.tunes import TUNES, hummed, rows_of, write_midi
from tests.playing import run


@pytest.fixture
def correct(tmp_path, score_of):
    rows = rows_of(score_of(TUNES["4/4"]))
    write_midi(tmp_path / "sung.mid", hummed([(a, b, pitch - (a == 2)) for a, b, pitch in rows]))
    return lambda *arguments: run("correct", *arguments, cwd=tmp_path)


def test_it_prints_the_key_and_each_change(correct, tmp_path):
    assert correct("sung.mid", "-o", "a.mid", "-o", "a.musicxml").stdout.splitlines() == [
        "Key: G major",
        "  bar 1, beat 3: C#5 becomes D5",
        "Wrote 28 notes in 8 bars of 4/4, at 96 quarters a minute, with 1 change.",
    ]
    for name in ("a.mid", "a.musicxml"):
        assert rows_of(load_score(tmp_path / name)) == rows_of(
            load_score(tmp_path / "score.musicxml")
        )


def test_a_style_is_trained_and_used(correct):
    done = correct("--train", ".", "-o", "own.npz")
    assert (
        "28 notes in 1 tune" in done.stdout
        and "sung.mid: its notes are not quantised" in done.stderr
    )
    assert "1 change" in correct("sung.mid", "--style", "own.npz", "-o", "a.mid").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("-o a.mid", "either a melody"),
        ("sung.mid -o sung.mid", "input"),
        ("sung.mid -o a.mid --strength 3", "outside 0..2"),
        ("sung.mid -o a.mid --upbeat one", "upbeat 'one'"),
        ("sung.mid -o a.mid --style score.musicxml", "not a style"),
        ("--train nowhere -o a.npz", "no such folder"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(correct, tmp_path, arguments, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = correct(*arguments.split())
    assert done.returncode == 2 and cause in done.stderr and done.stderr.count("\n") == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
